//! The activity log, and `extension log`.

use std::collections::BTreeSet;
use std::os::unix::fs::PermissionsExt;

use harness::{Env, Output, Proxy, Reply, Web, asking, eventually, guest, sha256, signal};
use serde_json::{Value, json};

use crate::review::{SIGNAL, recorded};

const DIR: &str = "home/.local/share/temporalio/log";
const FILE: &str = "home/.local/share/temporalio/log/activity.jsonl";

fn records(env: &Env, flags: &str, kind: &str) -> Vec<Value> {
    let all = env.run(&format!("extension log -o json {flags}")).json();
    all.as_array().unwrap().iter().filter(|record| record["kind"] == kind).cloned().collect()
}

#[test]
fn runs_writes_requests_and_denials_are_recorded_without_secrets() {
    let (env, web) = (
        Env::connected().var("TEMPORAL_API_KEY", "hunter2").var("TEMPORAL_TLS", "false"),
        Web::serve(None, |_| Reply::new(200, "")),
    );
    assert_eq!(env.run("extension log").ok(), "Nothing is logged for that.\n");
    let component = guest("call", &format!("completion = true\n{}", asking("client:read client:write")));
    env.write("bin/temporal-call.wasm", &component).run("extension approve call --yes").ok();
    env.run("__complete call ''").says("allowed");
    env.guest("echo", "").run("echo").ok();
    assert!(!env.path(DIR).exists());

    env.run("call each GetSystemInfo GetSystemInfo ListClusters").ok();
    let with_payload = SIGNAL
        .replace("}'", r#","input":{"payloads":[{"data":"hunter2A"}]}}'"#)
        .replace("w-#", r"a\u001b[2J");
    env.run(&format!("call json {with_payload} -n default")).refused("not found");
    env.approved("fetch", "net:127.0.0.1 env:TEMPORAL_API_KEY")
        .run(&format!("fetch GET {}/path?key=hunter2", web.url))
        .ok();
    env.run("fetch GET http://localhost:1/?key=hunter2").refused("");

    let [first, second] = &records(&env, "call", "run")[..] else { panic!("not two runs") };
    let facts = json!([
        first["format"],
        first["sha256"],
        first["namespace"],
        first["reads"],
        first["status"],
        second["status"]
    ]);
    assert_eq!(facts, json!([1, sha256(&component), "default", { "GetSystemInfo": 2 }, 0, 3]));
    let events = |kind| {
        Vec::from_iter(
            records(&env, "", kind)
                .iter()
                .map(|one| json!([one["extension"], one["method"], one["target"], one["outcome"]])),
        )
    };
    assert_eq!(events("write"), [json!(["call", "SignalWorkflowExecution", "a\x1b[2J", "sent"])]);
    assert_eq!(events("failure")[0][3], "failed");
    assert_eq!(events("http"), [json!(["fetch", "GET", format!("{}/path", web.url), "sent"])]);
    let denied =
        Vec::from_iter(events("denial").iter().map(|one| format!("{} {}", one[1], one[2]).replace('"', "")));
    assert_eq!(
        denied,
        [
            "ListClusters ",
            "grant env:TEMPORAL_API_KEY",
            "grant env:TEMPORAL_API_KEY",
            "GET http://localhost:1/"
        ]
    );

    env.run("extension log call --since 1h")
        .ends(0, r"a\x1b[2J")
        .says("exit 3")
        .never_says("fetch")
        .never_says("\x1b");
    assert!(!env.read(FILE).contains("hunter2"));
    assert_eq!(env.path(FILE).metadata().unwrap().permissions().mode() & 0o077, 0);
    env.approved("files", "fs:read:.")
        .in_dir(DIR)
        .run("files read activity.jsonl")
        .refused("the activity log");
}

/// This is format 1 as it was first written. Every later release must read it whole.
#[test]
fn records_of_format_1_are_read_and_picked_by_age() {
    let env = Env::new();
    let stored = [
        r#"{"format":1,"time":"2020-01-02T03:04:05.678Z","kind":"write","run":"0a1b2c3d","extension":"foo bar","address":"a:1","namespace":"n","method":"StartBatchOperation","target":"A = 1","outcome":"dry-run","count":7}"#,
        r#"{"format":1,"time":"2020-01-02T03:04:06.000Z","kind":"run","run":"0a1b2c3d","extension":"foo bar","address":"a:1","namespace":"n","sha256":"00","reads":{"GetSystemInfo":2},"writes":{"StartBatchOperation":1},"omitted":0,"dryRun":true,"status":0}"#,
    ];
    let stored = stored.join("\n") + "\n";
    let printed = stored.replace(r#""address""#, r#""via":"sandbox","address""#);
    assert_eq!(env.write(FILE, &stored).run("extension log foo bar -o jsonl").ok(), printed);
    env.run("extension log --time-format iso")
        .ends(0, "2020-01-02T03:04:05Z  foo bar    n          dry run  StartBatchOperation  7 of: A = 1");
    env.run("extension log --since 1d").ends(0, "Nothing is logged");
    env.write(FILE, stored.replacen(":1,", ":2,", 1))
        .run("extension log")
        .ends(0, "upgrade temporal")
        .says("exit 0");
}

#[test]
fn twenty_runs_at_once_lose_no_record() {
    let (env, _proxy) = recorded();
    // The records fill more than one of the two files, so these runs also change files under each other.
    env.approved("call", "client:write").write(Env::SETTINGS, "limits.log_size = '256KiB'");
    let runs: Vec<_> =
        (0..20).map(|_| env.spawn(&format!("extension run --dry-run -- call burst 35 {SIGNAL}"))).collect();
    runs.into_iter().for_each(|run| _ = Output::of(run).ok());
    let writes = records(&env, "", "write");
    let distinct = BTreeSet::from_iter(writes.iter().map(|one| format!("{} {}", one["run"], one["target"])));
    assert_eq!([writes.len(), distinct.len(), records(&env, "", "run").len()], [700, 700, 20]);
    assert_eq!(env.list(DIR).len(), 2);
}

#[test]
fn after_a_kill_every_write_that_the_server_saw_is_in_the_log() {
    let (env, proxy) = recorded();
    let run = env.approved("call", "client:write").spawn(&format!("call burst 9000 {SIGNAL}"));
    let mut seen = Vec::new();
    eventually("some writes", || {
        seen.extend(proxy.calls("SignalWorkflowExecution"));
        seen.len() > 20
    });
    signal(run.id().cast_signed(), libc::SIGKILL);
    assert_eq!(Output::of(run).status, -libc::SIGKILL);
    seen.extend(proxy.calls("SignalWorkflowExecution"));

    let torn = env.read(FILE) + r#"{"format":1,"time":"20"#;
    env.write(FILE, torn).run("extension log").ends(0, "passed over 1 damaged");
    env.run(&format!("call json {}", SIGNAL.replace("w-#", "later"))).refused("recorded");
    let logged = BTreeSet::from_iter(
        records(&env, "", "write").iter().map(|one| one["target"].as_str().unwrap().to_owned()),
    );
    assert!(logged.contains("later"));
    // The kill can fall between a request's head and its body.
    for text in seen.iter().map(|call| call.text()).filter(|text| !text.is_empty()) {
        let digits: String =
            text.split_once("w-").unwrap().1.chars().take_while(char::is_ascii_digit).collect();
        assert!(logged.contains(&format!("w-{digits}")), "w-{digits}");
    }
}

#[test]
fn a_run_is_recorded_however_it_ends() {
    let env = Env::new();
    env.approved("stall", "env:A").approved("hog", "env:A").approved("hoard", "env:A");
    env.terminal("exec temporal stall spin").expect("ready").send("\x03").finish().ends(130, "");
    let mut run = env.spawn("stall sleep");
    std::io::Read::read_exact(run.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    signal(run.id().cast_signed(), libc::SIGTERM);
    assert_eq!(Output::of(run).status, -libc::SIGTERM);
    env.run("stall spin --command-timeout 1s").ends(1, "timed out");
    env.run("hog panic 0").ends(134, "crashed");
    env.run("hoard bodies 1000").ends(134, "held_bytes");
    let statuses = Vec::from_iter(records(&env, "", "run").iter().map(|run| run["status"].as_u64().unwrap()));
    assert_eq!(statuses, [130, 143, 1, 134, 134]);

    // For a guest that can call, another thread starts to watch for signals.
    let proxy = Proxy::start(None);
    let env = Env::new().var("TEMPORAL_ADDRESS", &proxy.address);
    let run = env.approved("stall", "client:PollActivityTaskQueue").spawn("stall call");
    eventually("its call", || !proxy.calls("PollActivityTaskQueue").is_empty());
    signal(run.id().cast_signed(), libc::SIGTERM);
    assert_eq!(Output::of(run).status, -libc::SIGTERM);
    assert_eq!(records(&env, "", "run")[0]["status"], 143);
}

#[test]
fn a_flood_pushes_out_no_other_run_and_the_log_stays_in_its_size() {
    let (env, _proxy) = recorded();
    env.approved("call", "client:write").write(Env::SETTINGS, "limits.log_size = '64KiB'");
    env.run(&format!("call json {}", SIGNAL.replace("w-#", "first"))).refused("recorded");
    let flood = || env.run(&format!("extension run --dry-run -- call burst 1000 {SIGNAL}"));
    flood().ends(0, "its share of `log_size`").says("w-999");
    env.run("call burst 5000 ListClusters {}").ok();
    assert_eq!(records(&env, "", "write")[0]["target"], "first");
    let runs = records(&env, "", "run");
    assert!(
        runs[1]["writes"]["SignalWorkflowExecution"] == 1000 && runs[2]["omitted"].as_u64() > Some(4900),
        "{runs:?}"
    );

    (0..10).for_each(|_| _ = flood().ok());
    let size: u64 = env.list(DIR).iter().map(|name| env.path(DIR).join(name).metadata().unwrap().len()).sum();
    assert!((32 << 10..=64 << 10).contains(&size), "{size}");
}

#[test]
fn the_log_can_be_off_and_one_that_cannot_be_written_is_a_warning() {
    let (env, proxy) = recorded();
    let line = format!("call burst 3 {SIGNAL}");
    assert_eq!(
        env.approved("call", "client:write").write(Env::SETTINGS, "log = false").run(&line).stderr,
        ""
    );
    assert!(!env.path(DIR).exists());
    let output = env.write(Env::SETTINGS, "").write(DIR, "not a directory").run(&line);
    assert_eq!(output.ends(0, "Warning: this run is not logged").stderr.lines().count(), 1);
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 6);
}

#[test]
fn a_log_that_stays_locked_is_a_warning() {
    let env = Env::new();
    env.approved("echo", "env:A").run("echo").ok();
    let lock = std::fs::File::open(env.path(DIR).join(".activity.jsonl.lock")).unwrap();
    lock.lock().unwrap();
    env.run("echo").ends(0, "this run is not logged").says("keeps holding it");
}
