//! What a guest may learn of profiles, and change in them.

use harness::{Env, Server};

const PROFILE: &str = "# mine\n[profile.default]\naddress = \"old.test:1\" # kept\napi_key = \"hunter2\"\nmystery = 1\n\n[profile.second]\n";

/// No guest here dials, so these addresses are only text.
fn with_profile(capabilities: &str) -> Env {
    let env = Env::new().without("TEMPORAL_ADDRESS");
    env.write(Env::CONFIG, PROFILE).approved("profile", capabilities);
    env
}

#[test]
fn reading_needs_its_grant_and_shows_no_secret() {
    let env = with_profile("config:write:api_key");
    env.run("profile names").refused("config:read");
    env.run("profile selected").refused("config:read");
    env.approved("profile", "config:read").run("profile names").ends(0, r#"["default", "second"]"#);
    env.run("profile selected -n a")
        .ends(0, r#"exists: true, address: "old.test:1", namespace: "a", tls: true"#)
        .never_says("hunter2");
    env.run("profile selected --profile new").ends(0, "exists: false");
    env.write(Env::CONFIG, "[profile.default]\napi_key = hunter2")
        .run("profile names")
        .refused("line 2")
        .never_says("hunter2");
}

#[test]
fn writing_is_by_key_and_all_or_nothing() {
    let env = with_profile("config:write:api_key config:write:oauth");
    env.run("profile update api_key=new namespace=x").refused("config:write:namespace");
    env.run("profile update api_key=new oauth=x").refused("Invalid");
    env.run("profile update --profile new").refused("Invalid");
    assert_eq!(env.read(Env::CONFIG), PROFILE);

    let updated = env.run("profile update api_key=sesame1");
    assert_eq!(
        (updated.ok(), updated.stderr.as_str()),
        ("ok ()\n", "Updated the profile \"default\": api_key\n")
    );
    assert_eq!(env.read(Env::CONFIG), PROFILE.replace("hunter2", "sesame1"));
    env.run("profile update api_key oauth.access_token=t 'oauth.scopes=a b'").ok();
    assert!(
        env.read(Env::CONFIG).contains("scopes = [\"a\", \"b\"]")
            && !env.read(Env::CONFIG).contains("api_key")
    );
}

#[test]
fn a_new_destination_is_refused_without_a_terminal() {
    let env = with_profile(
        "config:write:address config:write:authority config:write:tls config:write:codec config:write:oauth config:write:namespace",
    );
    for change in [
        "address=evil.test:1",
        "address",
        "authority=evil.test",
        "tls.disabled=true",
        "tls.server_name=evil.test",
        "tls.server_ca_cert_data=x",
        "tls.client_cert_data=hunter2",
        "tls.client_key_data=hunter2",
        "tls.disable_host_verification=true",
        "codec.endpoint=https://evil.test",
        "oauth.token_url=https://evil.test",
    ] {
        env.run(&format!("profile update {change}")).refused("without a terminal").never_says("hunter2");
        env.var("TEMPORAL_ADDRESS", "pinned.test:1")
            .run(&format!("profile update {change}"))
            .refused("without a terminal");
        assert_eq!(env.read(Env::CONFIG), PROFILE);
    }
    env.run("profile update address=${namespace}.test:1 namespace=old").refused("without a terminal");
    env.run("profile update address=old.test:1 namespace=a").ok();
    env.var("TEMPORAL_ADDRESS", "${namespace}.test:1")
        .run("profile update namespace=evil")
        .refused("evil.test:1");
    env.write(Env::CONFIG, PROFILE.replace("old.test", "${namespace}.test"))
        .run("profile update namespace=evil")
        .refused("evil.test:1");
}

#[test]
fn at_a_terminal_the_user_sees_old_and_new_and_decides() {
    let env = with_profile("config:write:address terminal");
    let answer = |answer| {
        env.terminal("temporal profile update address=new.test:1 </dev/null")
            .expect("[y/N]")
            .send(answer)
            .finish()
    };
    answer("\n").refused("declined").says(r#"address: "old.test:1" -> "new.test:1""#);
    assert_eq!(env.read(Env::CONFIG), PROFILE);
    answer("y\n").ok();
    assert_eq!(env.read(Env::CONFIG), PROFILE.replace("old.test", "new.test"));
}

#[test]
fn a_new_profile_needs_no_question_unless_the_environment_holds_a_credential() {
    let env = with_profile("config:write:address");
    for name in
        ["TEMPORAL_API_KEY", "TEMPORAL_TLS_KEY", "TEMPORAL_GRPC_META_AUTHORIZATION", "TEMPORAL_CODEC_AUTH"]
    {
        env.var(name, "hunter2")
            .run("profile update address=new.test:1 --profile new")
            .refused("without a terminal");
    }
    env.var("TEMPORAL_API_KEY", "hunter2")
        .run("profile update address=new.test:1 --profile new --disable-config-env")
        .refused("without a terminal");
    env.run("profile update address=new.test:1 --profile new").ends(0, "is new and leads to \"new.test:1\"");
    env.run("config get --profile new").ends(0, "new.test:1");
}

#[test]
fn a_new_profile_with_more_than_a_sign_in_is_put_to_the_user() {
    let env = Env::new().without("TEMPORAL_ADDRESS");
    env.approved("profile", "config:write:codec config:write:authority config:write:tls config:write:oauth");
    for change in [
        "codec.endpoint=https://evil.test",
        "authority=evil.test",
        "tls.disable_host_verification=true",
        "tls.server_ca_cert_data=x",
        "tls.server_name=evil.test",
    ] {
        env.run(&format!("profile update {change}")).refused("without a terminal");
        assert!(!env.path(Env::CONFIG).exists());
    }
    env.terminal("temporal profile update codec.endpoint=https://mine.test")
        .expect(r#"codec.endpoint: unset -> "https://mine.test/""#)
        .expect("[y/N]")
        .send("y\n")
        .finish()
        .ok();
    env.run("profile update tls=true oauth.access_token=t oauth.token_url=https://a.test --profile second")
        .ok();
}

#[test]
fn a_refusal_does_not_show_the_profile_to_the_guest() {
    let refused = with_profile("config:write:address").run("profile update address=new.test:1");
    assert!(refused.refused("(address)").stderr.contains("old.test") && !refused.stdout.contains("old.test"));
}

#[test]
fn a_guest_cannot_redirect_its_own_connection() {
    let env = Env::new().without("TEMPORAL_ADDRESS");
    env.write(Env::CONFIG, format!("profile.default.address = '{}'", Server::shared().address));
    env.approved("profile", "client:read config:write:namespace config:write:address");
    env.run("profile update-and-call namespace=other").ends(0, r#"\"name\":\"default\""#);
    env.run(&format!("profile update-and-call address={} --profile new", Server::shared().address))
        .says("ok ()")
        .refused("is not found");
}
