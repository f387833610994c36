//! `temporal config`, beside the official CLI's.

use std::os::unix::fs::PermissionsExt;

use harness::{Env, Server, as_people_save};

#[test]
fn both_clis_give_the_same_answers_and_read_each_others_files() {
    let (ours, theirs) = (Env::new(), Env::new());
    let changes = [
        "list",
        "set -p address -v a:1",
        "set -p api_key -v k --profile 'odd name.1'",
        "set -p tls -v true",
        "set -p tls.client_key_data -v 'two\nlines'",
        "set -p tls.disable_host_verification -v true",
        "set -p tls.disabled -v maybe",
        "set -p grpc_meta.X_Team -v a",
        "set -p codec.endpoint -v http://a",
        "set -p authority -v b",
        "set -p nope -v 1",
        "set -p grpc_meta -v 1",
        "delete -p tls.client_key_data",
        "delete -p grpc_meta.missing",
        "delete -p namespace",
        "set -p tls -v false",
        "delete -p tls.server_name",
        "delete -p address --profile missing",
        "delete-profile",
        "delete-profile --profile missing",
        "delete-profile --profile 'odd name.1'",
    ];
    let same = |line: &str, a: harness::Output, b: harness::Output| {
        assert_eq!(a.status, b.status, "{line}: {a:?} {b:?}");
        if a.status == 0 && line.contains("json") {
            assert_eq!(a.json(), b.json(), "{line}");
        }
    };
    for change in changes {
        let line = format!("config {change}");
        same(&line, ours.run(&line), theirs.official(&line));
        for line in ["config get -o json", "config list -o jsonl"] {
            same(&format!("{line} after {change}"), theirs.run(line), ours.official(line));
        }
        if change.contains("authority") {
            for key in [
                "address",
                "namespace",
                "tls",
                "tls.disabled",
                "tls.client_key_data",
                "tls.client_cert_data",
                "grpc_meta.x-team",
                "codec",
                "nope",
            ] {
                let line = format!("config get -p {key} -o json");
                same(&line, ours.run(&line), ours.official(&line));
            }
            let words = |output: harness::Output| {
                output.ok().split_whitespace().map(str::to_owned).collect::<Vec<_>>()
            };
            assert_eq!(words(ours.run("config get")), words(ours.official("config get")));
        }
    }
}

#[test]
fn a_change_touches_only_its_value() {
    let env = Env::new();
    let before = "# top\nmystery = [1, 2]\n\n[profile.default] # here\n  address   = 'a:1'  # why\n  unknown = { a = 1 }\n\n# end\n";
    env.write("dotfiles/real.toml", before).link(env.path("dotfiles/real.toml"), Env::CONFIG);
    std::fs::set_permissions(env.path("dotfiles/real.toml"), PermissionsExt::from_mode(0o640)).unwrap();
    env.run("config set -p address -v b:2").ok();
    assert_eq!(env.read("dotfiles/real.toml"), before.replace("'a:1'", "\"b:2\""));
    assert!(env.path(Env::CONFIG).is_symlink());

    env.run("config set -p address -v b:2 --config-file new/mine.toml").ok();
    let mode = |path| std::fs::metadata(env.path(path)).unwrap().permissions().mode() & 0o777;
    assert_eq!(
        [mode("dotfiles/real.toml"), mode("work/new/mine.toml"), mode("work/new")],
        [0o640, 0o600, 0o700]
    );
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let (env, address) = (Env::new().without("TEMPORAL_ADDRESS"), &Server::shared().address);
    let clean = format!("# café\n[profile.default]\naddress = \"{address}\"\n");
    for saved in as_people_save(&clean) {
        env.write(Env::CONFIG, saved).run("workflow count").ok();
        env.run("config set -p namespace -v other").ok();
        assert_eq!(env.read(Env::CONFIG).replace("\r\n", "\n"), format!("{clean}namespace = \"other\"\n"));
        env.official("workflow count").ok();
    }
    for saved in as_people_save(&format!("env:\n  dev:\n    address: {address}\n")) {
        env.write(Env::CONFIG, "")
            .write("work/env.yaml", saved)
            .run("workflow count --env dev --env-file env.yaml")
            .ok();
    }
}

#[test]
fn a_broken_file_is_named_with_its_line_and_never_overwritten() {
    let env = Env::new();
    for broken in [
        &b"[profile.default]\napi_key = \"hunter2\n"[..],
        b"[profile.default]\ntls = 'hunter2'\n",
        b"[profile.default]\na = '\xe9'",
    ] {
        env.write(Env::CONFIG, broken);
        for line in [
            "config set -p address -v a",
            "config delete-profile --profile default",
            "config get",
            "workflow list",
        ] {
            env.run(line).ends(1, "temporal.toml").says("line 2").never_says("hunter2");
        }
        assert_eq!(std::fs::read(env.path(Env::CONFIG)).unwrap(), broken);
    }
    env.run("config get --config-file /dev/zero").ends(1, "larger than");
}
