//! Finding credentials as Docker does.

use harness::{Env, Web, as_people_save};
use serde_json::json;

use super::stand_in::*;

/// `file:pw`
const AUTH: &str = "ZmlsZTpwdw==";
const NOT_FOUND: &str = "echo credentials not found in native keychain; exit 1";

/// Takes any password.
fn private() -> Web {
    serve(|seen| seen.header("authorization").is_empty().then(|| challenge("Basic realm=test")))
}

/// Wants a token, which anybody may have.
fn public() -> Web {
    let realm = issuer().url;
    serve(move |seen| demand_token(seen, &realm))
}

#[track_caller]
fn signs_in_as(env: &Env, registry: &Web, login: &str) {
    assert_eq!(install(env, registry).ends(0, "Installed").stderr, "");
    assert_eq!(authorizations(registry).pop().unwrap(), basic(login));
}

#[test]
fn a_registrys_helper_comes_before_the_store_and_the_store_before_the_file() {
    let (env, registry) = (Env::new(), private());
    let host = &address(&registry);
    for name in ["own", "store"] {
        let answer = format!(r#"printf '{{"Username":"{name}","Secret":"%s %s"}}' "$1" "$(cat)""#);
        env.script(&format!("bin/docker-credential-{name}"), &answer);
    }
    let auths = json!({ host: { "auth": AUTH } });
    for (helpers, store, login) in [
        (json!({ host: "own" }), "store", format!("own:get {host}")),
        (json!({ "other.test": "own" }), "store", format!("store:get {host}")),
        (json!({ host: "" }), "store", "file:pw".into()),
        (json!(null), "", "file:pw".into()),
    ] {
        env.write(CONFIG, json!({ "auths": auths, "credHelpers": helpers, "credsStore": store }).to_string());
        signs_in_as(&env, &registry, &login);
    }

    env.write(CONFIG, json!({ "auths": auths, "credsStore": "empty" }).to_string());
    env.script("bin/docker-credential-empty", NOT_FOUND);
    install(&env, &registry).ends(1, "docker login").never_says("Warning");
    assert_eq!(authorizations(&registry), ["", ""]);
    signs_in_as(&env.var("DOCKER_AUTH_CONFIG", json!({ "auths": auths }).to_string()), &registry, "file:pw");
}

#[test]
fn an_entry_is_found_however_it_is_written_and_saved() {
    let (env, registry) = (Env::new(), private());
    let host = &address(&registry);
    for auths in [
        json!({ format!("https://{host}/v2/"): { "auth": AUTH }, "other.test": { "auth": "?" } }),
        json!({ format!("http://{host}"): {}, format!("{host}/team"): { "auth": AUTH } }),
        json!({ format!("https://{host}"): { "auth": "YTpi" }, host: { "Auth": AUTH } }),
        json!({ host: { "auth": "", "identitytoken": "", "username": "file", "password": "pw" } }),
        json!({ host: { "auth": AUTH, "username": "stale", "password": "stale" } }),
    ] {
        signs_in_as(env.write(CONFIG, json!({ "auths": auths }).to_string()), &registry, "file:pw");
    }
    let config = format!("{:#}", json!({ "auths": { host: { "auth": AUTH } } }));
    for saved in as_people_save(&config) {
        signs_in_as(&env.write(CONFIG, saved).var("DOCKER_CONFIG", ""), &registry, "file:pw");
    }
    env.write("work/docker/config.json", config.replace(AUTH, "YTpi"));
    signs_in_as(&env.var("DOCKER_CONFIG", "docker"), &registry, "a:b");
}

#[test]
fn an_empty_entry_or_file_is_no_fault() {
    let (env, registry) = (Env::new(), public());
    for config in [json!({ "auths": { address(&registry): { "auth": "" } } }).to_string(), "\n".into()] {
        assert_eq!(install(env.write(CONFIG, config), &registry).ends(0, "Installed").stderr, "");
    }
}

#[test]
fn a_helpers_identity_token_is_exchanged_and_the_helper_is_asked_once() {
    let env = Env::new();
    let issuer =
        Web::serve(None, |_| harness::Reply::json(200, json!({ "token": "granted", "expires_in": 1 })));
    let realm = issuer.url.clone();
    env.write(CONFIG, r#"{"credsStore":"test"}"#)
        .script("bin/docker-credential-test", r#"echo >>asked; echo '{"Username":"<token>","Secret":"id"}'"#);
    push(&env, &serve(move |seen| demand_token(seen, &realm))).ok();
    assert_eq!(issuer.take().iter().filter(|seen| seen.text().ends_with("refresh_token=id")).count(), 4);
    assert_eq!(env.read("work/asked"), "\n");
}

#[test]
fn a_faulty_store_is_named_and_only_private_repositories_suffer() {
    let (env, private, public) = (Env::new(), private(), public());
    env.script(
        "bin/docker-credential-locked",
        r"echo keychain is locked; printf 'no\033[2J agent' >&2; exit 3",
    )
    .script("bin/docker-credential-bare", "echo hunter2")
    .script("bin/docker-credential-late", r#"echo '{"Secret":"hunter2"}'; echo lost hunter2 >&2; exit 1"#);
    let entries =
        |entry| json!({ "auths": { address(&private): &entry, address(&public): &entry } }).to_string();
    for (config, cause) in [
        (
            r#"{"credsStore":"locked"}"#.into(),
            r"locked failed (exit status: 3): keychain is locked no\x1b[2J agent",
        ),
        (r#"{"credsStore":"gone"}"#.into(), "docker-credential-gone is not on PATH"),
        (r#"{"credsStore":"bare"}"#.into(), "did not answer with a JSON object"),
        (r#"{"credsStore":"late"}"#.into(), "lost ***"),
        (r#"{"credsStore":"../locked"}"#.into(), "which is a path"),
        ("{\n\"auths\": hunter2".into(), "config.json: it is not valid JSON: expected value at line 2"),
        (entries(json!("hunter2")), "is not a JSON object"),
        (entries(json!({ "auth": "hunter2" })), "not USER:PASSWORD in base64"),
    ] {
        env.write(CONFIG, config);
        install(&env, &private).ends(1, cause).says("no credentials were sent").never_says("hunter2");
        install(&env, &public).ends(0, cause);
    }
}

#[test]
fn the_command_timeout_ends_the_wait_for_a_helper() {
    let (env, registry) = (Env::new(), private());
    env.write(CONFIG, r#"{"credsStore":"stuck"}"#)
        .script("bin/docker-credential-stuck", "while echo; do sleep 1; done");
    env.run(&format!("extension install oci://{}/foo --command-timeout 1s", address(&registry)))
        .ends(1, "timed out");
}
