//! Release 0.1.1.

use std::fs;

use harness::{Env, Output, Reply, Server, Tmux, Web, asking, guest, repository, with_manifest};
use serde_json::{Value, json};

use super::{DATA, Release, v0_1_0};
use crate::review::{SIGNAL, recorded};

const RELEASE: Release = Release("0.1.1");
const INDEXES: &str = "home/.config/temporalio/indexes.toml";
const LOCK: &str = "work/temporal-extensions.lock";

/// Asserts that `now` has each key and value of `then`. An object may have gained keys.
#[track_caller]
fn assert_keeps(now: &Value, then: &Value) {
    fn keeps(now: &Value, then: &Value) -> bool {
        match (now, then) {
            (Value::Object(now), Value::Object(then)) => {
                then.iter().all(|(key, then)| now.get(key).is_some_and(|now| keeps(now, then)))
            }
            (Value::Array(now), Value::Array(then)) => {
                now.len() == then.len() && now.iter().zip(then).all(|(now, then)| keeps(now, then))
            }
            _ => now == then,
        }
    }
    assert!(keeps(now, then), "{now:#}\ndoes not keep\n{then:#}");
}

fn parsed(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}

/// Puts a test guest on `PATH`, with the approval that the release stored for it.
fn with_approval<'a>(env: &'a Env, approval: &str, name: &str, capabilities: &str) -> &'a Env {
    let component = guest(name, &asking(capabilities));
    let stored = RELEASE.filled(env, &format!("approvals/{approval}.toml"), &component);
    env.write(&format!("{DATA}/approvals/{name}.toml"), stored)
        .write(&format!("bin/temporal-{name}.wasm"), component)
}

/// A project with the index and the very files that it and the lock file list. Each only exits with 0.
fn project() -> Env {
    let (env, component) =
        (Env::new(), |manifest: &str| with_manifest(RELEASE.bytes("component.hex"), manifest));
    env.write("work/key", v0_1_0::RELEASE.file("key"))
        .write("work/site/index.json", RELEASE.file("index.json"))
        .write("work/vendor/local.wasm", component("command = 'local'"));
    for version in ["1.0.0", "1.1.0", "2.0.0"] {
        let path = format!("site/{version}/temporal-team-greet.wasm");
        let manifest = format!(
            "command = 'team greet'\nversion = '{version}'\ndescription = 'Greets the team'\nrequires = '>=0.1.1'\n{}",
            asking("client:read-metadata")
        );
        env.write(&format!("work/{path}"), component(&manifest))
            .run(&format!("extension sign {path} --key key"))
            .ok();
    }
    env
}

fn add_index(env: &Env) -> &Env {
    env.write(INDEXES, RELEASE.filled(env, "indexes.toml", &[]))
}

#[test]
fn a_guest_of_its_wit_gets_every_answer_and_the_terminal() {
    let env = Env::connected();
    let capabilities = "client:read config:read config:write:api_key terminal:interactive";
    with_approval(&env, "interactive", "released_0_1_1", capabilities)
        .write(Env::CONFIG, v0_1_0::RELEASE.file("temporal.toml"));
    let tmux = Tmux::new(&env, 120, 30);
    tmux.launch("temporal released-0-1-1 2>errors")
        .shows("next-event")
        .resize(130, 40)
        .shows("redraw")
        .keys("q")
        .ends(0);
    tmux.shows(&RELEASE.file("output.txt"));
}

/// The settings, where the guard that names a port has that of `address`.
fn settings(address: &str) -> String {
    RELEASE.file("extensions.toml").replace("{{PORT}}", address.rsplit_once(':').unwrap().1)
}

#[test]
fn each_guard_refuses_and_allows_what_it_did() {
    let (env, proxy) = recorded();
    env.approved("call", "client:write").write(Env::SETTINGS, settings(&proxy.address));
    let (_, other_port) = recorded();
    for (server, flags, sent, reason) in [
        (&proxy, "", 3, ""),
        (&proxy, "--client-authority eu.prod.test", 0, "denies writes"),
        (&other_port, "--client-authority eu.prod.test:1", 3, ""),
        (&proxy, "--client-authority prod.test", 3, ""),
        (&proxy, "--client-authority staging.test -n payments", 0, "no terminal to ask on"),
        (&other_port, "--client-authority Staging.Test -n PAY", 0, "no terminal to ask on"),
        (&proxy, "--client-authority staging.test -n prepay", 3, ""),
        (&proxy, "-n payments", 3, ""),
        (&proxy, "-n batch", 2, "max_writes = 2"),
        (&proxy, "--client-authority eu.prod.test -n batch", 0, "denies writes"),
    ] {
        env.run(&format!("call burst 3 {SIGNAL} --address {} {flags}", server.address)).ends(0, reason);
        assert_eq!(server.calls("SignalWorkflowExecution").len(), sent, "{flags}");
    }
    env.terminal(&format!("temporal call burst 1 {SIGNAL} --client-authority staging.test -n payments"))
        .expect("[q]uit: ")
        .send("y\n")
        .finish()
        .ok();
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 1);
}

/// Starts a workflow with a memo, and tells whether the guest `call` can read that.
fn sees_payloads(env: &Env, id: &str) -> bool {
    env.run(&format!(r#"workflow start -w {id} --type Any -t nobody --memo 'm="secret"'"#)).ok();
    let reply =
        env.run(&format!(r#"call json DescribeWorkflowExecution {{"execution":{{"workflowId":"{id}"}}}}"#));
    // `"secret"` in base64.
    reply.ok().contains("InNlY3JldCI=")
}

#[test]
fn a_guard_hides_payloads_where_it_did() {
    let env = Env::connected();
    env.approved("call", "client:read").write(Env::SETTINGS, settings(&Server::shared().address));
    assert!(sees_payloads(&env, "released-guarded"));
    assert!(!sees_payloads(&env.var("TEMPORAL_NAMESPACE", "other"), "released-guarded"));
}

#[test]
fn each_approval_keeps_its_reach() {
    let (env, reads) = (Env::connected(), "client:read-metadata client:read-all-namespaces");
    let (other_namespace, other_server) =
        (env.var("TEMPORAL_NAMESPACE", "other"), env.var("TEMPORAL_ADDRESS", env.closed_address()));
    let statuses = || [&env, &other_namespace, &other_server].map(|env| env.run("call namespace").status);

    with_approval(&env, "metadata-of-all", "call", reads).run("call json ListNamespaces {}").ends(0, "other");
    assert_eq!(statuses(), [0; 3]);
    assert!(!sees_payloads(&env, "released-approved"));

    with_approval(&env, "metadata-and-send-here", "call", &format!("{reads} net:127.0.0.1"));
    assert_eq!(statuses(), [0, 126, 126]);
    env.run("call json ListWorkflowExecutions {}").ok();
    env.run("call json ListNamespaces {}").refused("Denied");

    with_approval(&env, "named-files", "files", "fs:arguments")
        .write("elsewhere/a", "named")
        .write("elsewhere/b", "");
    env.in_dir("elsewhere").run("files read a").ends(0, "named");
    env.in_dir("elsewhere").run("files guess ._b a").refused("");
}

#[test]
fn the_index_is_found_searched_and_installed_from() {
    let env = project();
    add_index(&env).run("extension index list").ends(0, "team").says(&env.text_path("work/site"));
    let found = env.run("extension search greets");
    assert_eq!(found.ends(0, "team-greet").says("2.0.0").says("Greets the team").stderr, "");
    for (wanted, version) in
        [("team-greet@1.0.0", "1.0.0"), ("team-greet@^1", "1.1.0"), ("team/team-greet", "2.0.0")]
    {
        env.run(&format!("extension install {wanted} --yes")).ok();
        assert_eq!(env.run("extension inspect team greet -o json").json()["version"], version);
    }
    env.run("team greet").ok();
    env.run("extension index build site").ok();
    assert_keeps(&parsed(&env.read("work/site/index.json")), &parsed(&RELEASE.file("index.json")));
}

#[test]
fn the_lock_file_syncs_its_files_with_their_range_and_pin() {
    let env = project();
    env.write(LOCK, RELEASE.file("temporal-extensions.lock")).run("extension sync --yes").ok();
    for (words, source) in
        [("local", "vendor/local.wasm"), ("team greet", "site/1.0.0/temporal-team-greet.wasm")]
    {
        let installed = format!("{}/temporal-{}.wasm", Env::INSTALLED, words.replace(' ', "-"));
        assert_eq!(fs::read(env.path(&installed)).unwrap(), fs::read(env.path("work").join(source)).unwrap());
        env.run(words).ok();
    }
    add_index(&env)
        .run("extension upgrade --all")
        .ends(0, "`local` is pinned by its hash")
        .says("1.0.0 -> 1.1.0")
        .says("2.0.0 is outside the range ^1");
}

#[test]
fn a_receipt_keeps_its_source_index_range_and_signer() {
    let (env, source) = (project(), "work/site/1.0.0/temporal-team-greet.wasm");
    add_index(&env)
        .write(&format!("{}/temporal-team-greet.wasm", Env::INSTALLED), fs::read(env.path(source)).unwrap())
        .write(&format!("{DATA}/receipts/team-greet.toml"), RELEASE.filled(&env, "receipt.toml", &[]))
        .write(&format!("{DATA}/approvals/team-greet.toml"), RELEASE.file("approvals/installed.toml"));
    let listed = json!([{
        "name": "team greet", "version": "1.0.0", "source": env.text_path(source), "approval": "approved",
    }]);
    assert_keeps(&env.run("extension list -o json").json(), &listed);

    // Only the receipt can now tell which index it came from.
    fs::remove_dir_all(env.path("work/site/1.0.0")).unwrap();
    env.run("extension index build site").ok();
    env.run("extension upgrade team greet").ends(0, "1.0.0 -> 1.1.0").says("2.0.0 is outside the range ^1");
    env.run("team greet").ok();
}

#[test]
fn the_log_keeps_each_key_and_value_and_is_added_to() {
    let env = Env::connected();
    for file in ["log/activity.1.jsonl", "log/activity.jsonl"] {
        env.write(&format!("{DATA}/{file}"), RELEASE.file(file));
    }
    let records = |lines: &str| Value::from_iter(lines.lines().map(parsed));
    let (printed, before) = (env.run("extension log -o jsonl"), RELEASE.file("log/printed.jsonl"));
    assert_keeps(&records(printed.ok()), &records(&before));
    assert_eq!(printed.stderr, "");
    assert_eq!(env.run("extension log").ok().lines().count(), 1 + before.lines().count());
    env.run("extension log fetch").ends(0, "/page").never_says("order-1");

    env.approved("call", "client:read").run("call").ok();
    let after = env.run("extension log -o jsonl");
    assert_eq!(after.ok().strip_prefix(printed.ok()).unwrap().lines().count(), 1);
}

#[test]
fn an_exported_schedule_makes_the_same_one() {
    let env = Env::connected();
    env.example("schedule sync").write("work/report.yaml", RELEASE.file("schedule.yaml"));
    env.run("schedule sync apply report.yaml").ends(0, "1 created");
    let described = env.official("schedule describe -s released-report -o json").json();
    assert_keeps(&described, &parsed(&RELEASE.file("schedule.json")));
    env.run("schedule sync diff report.yaml").ends(0, "1 unchanged");
}

/// Runs a program of an SDK as an extension, with a page to fetch.
fn run_program(built: &str, file: &str) -> Output {
    let (env, web) = (Env::connected(), Web::serve(None, |_| Reply::new(200, "hello")));
    env.link(repository(built), &format!("bin/{file}"))
        .write(Env::CONFIG, "[profile.default]\n[profile.cloud]");
    if file.ends_with(".wasm") {
        env.run("extension approve released --yes").ok();
    }
    let output = env.run(&format!("released {} -n default", web.url));
    assert!(env.read(Env::CONFIG).contains("orders"), "{output:#?}");
    output
}

#[test]
fn a_program_of_its_rust_sdk_runs_as_both_kinds() {
    for (built, file) in [
        ("target/debug/released-sdk-0_1_1", "temporal-released"),
        ("target/guests/wasm32-wasip2/guest/released-sdk-0_1_1.wasm", "temporal-released.wasm"),
    ] {
        let output = run_program(built, file);
        assert_eq!(
            output.ends(7, "that was all").says("run it again").stdout,
            RELEASE.file("rust/output.txt")
        );
    }
}

/// Its module for the sandbox is only built, since that takes a debug host minutes to compile.
#[test]
fn a_program_of_its_go_sdk_runs() {
    assert_eq!(
        run_program("target/go/released-0.1.1", "temporal-released").ok(),
        RELEASE.file("go/output.txt")
    );
}
