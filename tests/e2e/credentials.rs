//! Temporal's credentials stay with the host, wherever they are kept and whatever they are called.

use harness::{Env, Output, Pki, as_people_save, asking, guest};

#[test]
fn a_guest_sees_only_the_variables_that_it_was_granted() {
    let secrets =
        ["TEMPORAL_API_KEY", "TEMPORAL_TLS_KEY_DATA", "TEMPORAL_GRPC_META_X", "TEMPORAL_CODEC_AUTH"];
    let env = secrets.iter().fold(Env::new(), |env, name| env.var(name, "hunter2"));
    let env = env.var("TZ", "UTC").var("LANG", "C").var("MINE", "1").var("LC_TUNNELLED", "hunter2");

    // `env` is a built-in's name.
    let see = |capabilities: &str| {
        env.write("bin/temporal-vars.wasm", guest("env", &harness::asking(capabilities)))
            .run("extension approve vars --yes")
            .ok();
        env.run("vars")
    };
    assert_eq!(see("").ok(), "LANG=C\nTZ=UTC\n");
    assert_eq!(see("env:MINE env:UNSET").ok(), "LANG=C\nTZ=UTC\nMINE=1\n");
    see(&secrets.map(|name| format!("env:{name}")).join(" "))
        .ends(0, "env:TEMPORAL_API_KEY is withheld")
        .never_says("hunter2");
}

#[test]
fn secret_flags_are_kept_from_a_guests_arguments_and_the_log() {
    let env = Env::new();
    let secrets = "--api-key hunter2 --tls-key-data=hunter2 --tls-cert-data hunter2 --grpc-meta a=hunter2 --codec-auth=hunter2 --codec-header a=hunter2";
    assert_eq!(
        env.guest("echo", "").run(&format!("{secrets} echo a {secrets} -n b -- --api-key mine")).ok(),
        "a\n-n\nb\n--\n--api-key\nmine\n"
    );
    env.run("echo -n --api-key hunter2").ends(1, "--namespace needs a value").never_says("hunter2");
    assert_eq!(env.run("echo --codec-endpoint https://user:hunter2@codec.test a").ok(), "a\n");
    env.run("echo --grpc-meta hunter2").ends(1, "KEY=VALUE").never_says("hunter2");
    env.approved("call", "client:read")
        .run(&format!("call {secrets} --log-level debug"))
        .refused("Unavailable")
        .never_says("hunter2");
}

/// Runs a guest that asks for the variable `name`, and prints what it sees.
fn see(env: &Env, name: &str, flags: &str) -> Output {
    env.write("bin/temporal-vars.wasm", guest("env", &asking(&format!("env:{name}"))));
    env.run("extension approve vars --yes").ok();
    env.run(&format!("vars {flags}"))
}

#[test]
fn a_variable_is_withheld_for_its_value() {
    let env = Env::new();
    let withheld = |env: &Env, name: &str, flags: &str| {
        assert_eq!(see(env, name, flags).says(&format!("env:{name} is withheld")).ok(), "");
    };
    let codec = |url| env.var("TEMPORAL_CODEC_ENDPOINT", url);
    withheld(&codec("https://me:hunter2@codec.test"), "TEMPORAL_CODEC_ENDPOINT", "");
    see(&codec("https://codec.test"), "TEMPORAL_CODEC_ENDPOINT", "").ends(0, "=https://codec.test");

    let env = env.var("COPY", "--key=hunter2");
    see(&env, "COPY", "--api-key another").ends(0, "COPY=--key=hunter2");
    withheld(&env, "COPY", "--api-key hunter2");
    withheld(&env, "COPY", "--grpc-meta 'authorization=Bearer hunter2'");
    withheld(&env, "COPY", "--codec-endpoint https://me:hunter2@codec.test");
    withheld(&env.var("TEMPORAL_API_KEY", "hunter2"), "COPY", "--api-key another");
    withheld(env.write(Env::CONFIG, "profile.unused.oauth.refresh_token = 'hunter2'"), "COPY", "");
    withheld(&env, "COPY", "--env misspelt");
    withheld(env.write(Env::CONFIG, "profile.unused.grpc_meta.authorization = 'Bearer hunter2'"), "COPY", "");
    withheld(env.write(Env::CONFIG, "[broken"), "COPY", "--api-key hunter2");

    Pki::new(&env, "pki");
    withheld(&env.var("PEM", env.read("pki/client.key")), "PEM", "--tls-key-path ../pki/client.key");
    let cloud = "--grpc-meta temporal-namespace=orders.acme";
    see(&env.var("TEMPORAL_NAMESPACE", "orders.acme"), "TEMPORAL_NAMESPACE", cloud).ends(0, "=orders.acme");
}

#[test]
fn a_file_of_credentials_at_the_top_of_a_tree_is_kept_and_the_rest_is_not() {
    let env = Env::new();
    env.write("work/a", "inside").approved("files", "fs:read:.");
    for (name, secret, harmless) in [
        (".env", "A=1\nexport TEMPORAL_API_KEY=hunter2\n", "TEMPORAL_ADDRESS=a:1\nTEMPORAL_API_KEY=\n"),
        (".env.local", "TEMPORAL_CODEC_ENDPOINT=https://me:hunter2@a.test\n", "OTHER_TOKEN=1\n"),
        ("temporal.toml", "[profile.p]\napi_key = 'hunter2'\n", "[profile.p]\naddress = 'a:1'\n"),
    ] {
        for saved in as_people_save(secret) {
            env.write(&format!("work/{name}"), saved)
                .run(&format!("files read {name}"))
                .refused("is withheld");
        }
        assert_eq!(env.run("files read a").ends(0, "inside").stderr, "");
        env.write(&format!("work/{name}"), harmless).run(&format!("files read {name}")).ok();
    }
    env.write("work/.env", "MINE=hunter2").run("files read .env").ok();
    env.run("files read .env --api-key hunter2").refused("is withheld");
}

#[test]
fn a_kept_file_cannot_be_reached_under_another_name() {
    let (env, secret) = (Env::new(), "TEMPORAL_API_KEY=hunter2");
    env.write("work/.env", secret).write("work/sub/a", "inside").link("../.env", "work/sub/soft");
    std::fs::hard_link(env.path("work/.env"), env.path("work/sub/hard")).unwrap();
    env.approved("files", "fs:write:.");
    for line in [
        "read sub/../.env",
        "read sub/soft",
        "read sub/hard",
        "write .env",
        "remove .env",
        "rename .env moved",
        "rename sub/a .env",
        "hard-link .env twin",
    ] {
        env.run(&format!("files {line}")).refused("is withheld").never_says("hunter2");
    }
    assert_eq!(env.read("work/.env"), secret);
    for line in ["write new", "hard-link new twin", "rename new moved", "remove moved"] {
        env.run(&format!("files {line}")).ok();
    }

    // Behind a link that the guest could move, the file cannot be kept, so the grant goes.
    let linked = env.write("linked/real", secret).link("real", "linked/.env").in_dir("linked");
    linked.run("files read real").refused("fs:write:. is withheld");
    let local = env.write("local/.env.local", secret).link(".env.local", "local/.env").in_dir("local");
    local.run("files read .env").refused("a file is withheld");
    local.run("files write new").ok();
    linked.approved("files", "fs:read:.").run("files read real").refused("a file is withheld");
}

#[test]
fn a_hard_link_to_the_config_file_is_kept() {
    let env = Env::new();
    env.write(Env::CONFIG, "profile.default.api_key = 'hunter2'").write("work/deep/a", "inside");
    std::fs::hard_link(env.path(Env::CONFIG), env.path("work/deep/copy")).unwrap();
    env.approved("files", "fs:read:.").run("files read deep/copy").refused("under another name");
    env.run("files read deep/a").ends(0, "inside");
}
