//! Answers to `__complete`.

use std::net::TcpListener;

use harness::{Env, asking, eventually, guest, official};

/// The candidates and the directive, with spaces between them. `''` is an empty last word.
#[track_caller]
fn tab(env: &Env, line: &str) -> String {
    let output = env.run(&format!("__completeNoDesc {line}"));
    assert_eq!(output.stderr, "");
    output.ok().trim().replace('\n', " ")
}

#[test]
fn commands_flags_and_values_at_any_depth() {
    let env = Env::new();
    env.script("bin/temporal-workflow-sweep", "")
        .script("bin/temporal-acme-deep-er", "")
        .script("bin/temporal-schedule-top", "");
    env.write(Env::CONFIG, "[profile.dev]\n[profile.prod]")
        .write("work/e.wasm", guest("echo", "command = 'workflow echo'"));
    env.run("extension install e.wasm").ok();
    for (line, expected) in [
        ("work", "worker workflow :4"),
        ("--v", "--version :4"),
        ("-n x workflow sw", "sweep :4"),
        ("workflow update ''", "describe execute result start :4"),
        ("workflow update --na", "--name --namespace :4"),
        ("ac", "acme activity :4"),
        ("acme deep ''", "er :4"),
        ("help workflow sw", "sweep :4"),
        ("schedule t", "toggle top trigger :4"),
        ("workflow list --l", "--limit --log-format --log-level :4"),
        ("workflow start --id-conflict-policy U", "UseExisting :4"),
        ("workflow start --input-file ''", ":0"),
        ("workflow signal -w x ''", "--name :4"),
        ("--output=j", "json jsonl :4"),
        ("acme deep er --time-format ''", "relative iso raw :4"),
        ("--profile p", "prod :4"),
        ("config set -p tls.server_n", "tls.server_name :4"),
        ("extension remove ''", "workflow :4"),
        ("extension upgrade workflow ''", "echo :4"),
        ("extension link workflow echo --dir ''", ":16"),
    ] {
        assert_eq!(tab(&env, line), expected, "{line}");
    }
    env.run("__complete workflow lis").ends(0, "list\tList workflows\n:4\n");
    let env = env.var("TEMPORAL_OFFICIAL_CLI", official());
    assert_eq!(tab(&env, "schedule create --interv"), "--interval :4");
    assert_eq!(tab(&env, "workflow reset --type Last"), "LastWorkflowTask LastContinuedAsNew :4");
}

#[test]
fn workflow_ids_and_namespaces_are_live() {
    let env = Env::connected();
    env.example("workflow show-diagram")
        .link(harness::repository("target/debug/temporal-workflow-show_diagram"), "bin/temporal-drawn");
    env.write(Env::SETTINGS, "complete = ['drawn']").run("workflow show-diagram --help").ok();
    env.shell(r#"temporal workflow start -w "tab-it's" --type Any -t nobody -n other"#).ok();
    eventually("the list", || tab(&env, "workflow show -n other -w tab-") != ":4");
    for command in [
        "workflow describe -w",
        "workflow reset --workflow-id",
        "workflow show-diagram --workflow-id",
        "drawn -w",
    ] {
        let line = format!(r#"temporal __complete -n other {command} "tab-it'""#);
        eventually(command, || env.shell(&line).ok() == "tab-it's\tAny, Running\n:36\n");
    }
    assert_eq!(tab(&env, "workflow describe -w tab-it"), ":4");
    env.run("__complete workflow list -n ot").ends(0, "other\tRegistered");
}

#[test]
fn a_dead_server_or_a_hanging_extension_offers_nothing() {
    let (env, silent) = (Env::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    for address in [env.closed_address(), silent.local_addr().unwrap().to_string()] {
        assert_eq!(
            tab(&env, &format!("workflow show --address {address} --client-connect-timeout 1h -w ''")),
            ":4"
        );
    }
    env.script("bin/temporal-slow", "").script("bin/temporal_complete-slow", "sleep 3600");
    assert_eq!(tab(&env, "slow ''"), ":5");

    let spinning = r#"(component
        (core module $m (func (export "run") (result i32) (loop (br 0)) i32.const 0))
        (core instance $i (instantiate $m))
        (func $run (result (result)) (canon lift (core func $i "run")))
        (instance $command (export "run" (func $run)))
        (export "wasi:cli/run@0.2.0" (instance $command)))"#;
    env.write(
        "bin/temporal-spin.wasm",
        harness::with_manifest(wat::parse_str(spinning).unwrap(), "completion = true"),
    );
    assert_eq!(tab(&env, "spin ''"), ":5");
}

#[test]
fn a_native_extension_runs_on_tab_only_if_it_opted_in() {
    let env = Env::new();
    env.script("bin/temporal-terminate-all", r#": >ran; echo "own:$*"; echo :2"#);
    assert_eq!(tab(&env, "terminate all ''"), ":0");
    assert_eq!(tab(&env, "terminate all --prof"), "--profile :4");

    env.script("bin/temporal_complete-terminate-all", r#"echo "completer:$*"; echo noise >&2; echo :4"#);
    assert_eq!(tab(&env, "-n x terminate all a b"), "completer:-n x a b :4");
    assert_eq!(tab(&env.var("TEMPORAL_EXTENSIONS", "sandboxed"), "terminate all a"), ":5");
    assert_eq!(env.list("work"), [""; 0]);

    std::fs::remove_file(env.path("bin/temporal_complete-terminate-all")).unwrap();
    assert_eq!(
        tab(env.write(Env::SETTINGS, "complete = ['terminate all']"), "terminate all a"),
        "own:__complete a :2"
    );
}

#[test]
fn a_component_completes_only_by_its_manifest_and_with_its_approved_reads() {
    let env = Env::connected();
    assert_eq!(tab(env.approved("call", "client:read client:write"), "call ''"), ":0");

    env.write(
        "bin/temporal-call.wasm",
        guest("call", &format!("completion = true\n{}", asking("client:read client:write"))),
    );
    env.run("call --help").refused("");
    env.terminal("temporal __completeNoDesc call ''")
        .finish()
        .ends(0, "GetSystemInfo-denied\nDeleteSchedule-denied\n:4");
    env.run("extension approve call --yes").ok();
    assert_eq!(tab(&env, "call ''"), "GetSystemInfo-allowed DeleteSchedule-denied :4");
    for line in ["call -n other ''", "call -n other --tls=nonsense ''", "call --help ''"] {
        assert_eq!(tab(&env, line), "GetSystemInfo-denied DeleteSchedule-denied :4", "{line}");
    }
    env.run("extension approve call --yes -n other").ok();
    assert_eq!(tab(&env, "call -n other ''"), "GetSystemInfo-allowed DeleteSchedule-denied :4");

    env.write("bin/temporal-echo.wasm", guest("echo", "completion = true")).run("echo").ok();
    assert_eq!(tab(&env, "echo --api-key hunter2 a"), "__complete a :0");
    assert_eq!(tab(&env, "echo --api-key=hunter2"), ":4");
}

#[test]
fn tab_gets_no_directory_that_a_run_would_not() {
    let env = Env::new();
    env.write("outside/c", "hunter2").link("../outside", "shared/data");
    let (shared, data) = (env.text_path("shared"), env.text_path("shared/data"));
    for (grants, expected) in
        [(format!("fs:read:{data}"), "ok"), (format!("fs:read:{data} fs:write:{shared}"), "refused")]
    {
        env.write(
            "bin/temporal-files.wasm",
            guest("files", &format!("completion = true\n{}", asking(&grants))),
        );
        env.run("extension approve files --yes").ok();
        env.run(&format!("files read {data}/c")).says(expected);
        assert!(tab(&env, &format!("files {data}/c")).starts_with(expected));
    }
}
