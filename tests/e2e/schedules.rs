//! The example `schedule sync`.

mod round_trip;
mod times;

use std::sync::Mutex;

use harness::{Env, Fault, Proxy, Server, as_people_save, eventually};
use serde_json::{Value, json};

fn syncing(env: Env) -> Env {
    env.example("schedule sync");
    env
}

/// One that does not fire while the tests run.
fn file(id: &str, more: &str) -> String {
    format!("id: {id}\ncron: 0 0 29 2 *\nworkflow:\n  type: Echo\n  taskQueue: demo\n{more}")
}

fn described(env: &Env, id: &str) -> Value {
    env.official(&format!("schedule describe -s '{id}' -o json")).json()
}

fn wait_for_list(env: &Env, prefix: &str, count: usize) {
    eventually("the list of schedules", || {
        env.run(&format!("schedule sync export --prefix {prefix} -o json")).json().as_array().unwrap().len()
            == count
    });
}

#[test]
fn what_is_exported_is_unchanged_and_makes_the_same_schedule_elsewhere() {
    let env = syncing(Env::connected());
    for line in [
        r#"-s 'ex-a/b: c' --cron 'CRON_TZ=Asia/Tokyo 15 2 29 2 MON-FRI # leap' --interval 9000h/5m --jitter 30s
           -i '{"n": 12345678901234567890123, "s": "no"}' -i null --memo 'owner="x"' --search-attribute 'Team="a"'
           --schedule-search-attribute Size=3 --schedule-memo 'm=[1]' --run-timeout 1h --static-summary Hello
           --overlap-policy BufferOne --paused --notes 'not yet' --remaining-actions 2"#,
        r#"-s ex-A --calendar '{"dayOfMonth": "29", "month": "Feb", "second": "1,2,30", "year": "2090-2099/2"}'
           -i AAEC --input-base64 --input-meta encoding=binary/plain --end-time 2099-01-01T00:00:00Z"#,
        "-s ex-a",
    ] {
        env.official(&format!("schedule create --type Echo -t demo -w w {}", line.replace('\n', ""))).ok();
    }
    wait_for_list(&env, "ex-", 3);
    env.run(&format!("schedule sync export {} --prefix ex-", env.text_path("backup")))
        .ends(1, "working directory");
    assert_eq!(env.list("work"), [""; 0]);
    env.run("schedule sync export schedules --prefix ex-").ends(0, "3 written");
    assert_eq!(env.list("work/schedules"), ["ex-A.yaml", "ex-a-2.yaml", "ex-a_b__c.yaml"]);
    let text = env.read("work/schedules/ex-a_b__c.yaml");
    for line in [
        "  - \"15 2 29 FEB MON-FRI # leap\"",
        "  - 375d/5m",
        "timezone: Asia/Tokyo",
        "12345678901234567890123",
        "overlap: BufferOne",
    ] {
        assert!(text.contains(line), "{line} in {text}");
    }
    env.run("schedule sync diff schedules").ends(0, "0 to create, 0 to update, 0 to delete, 3 unchanged.");
    let stream = env.run("schedule sync export --prefix ex-");
    env.feed("schedule sync diff -", stream.ok()).ends(0, "3 unchanged");

    env.run("schedule sync apply schedules -n other").ends(0, "3 created");
    env.run("schedule sync diff schedules -n other").ends(0, "3 unchanged");
    let other = env.var("TEMPORAL_NAMESPACE", "other");
    let [here, there] = [&env, &other].map(|env| described(env, "ex-A")["info"]["futureActionTimes"].take());
    assert!(here == there && here.as_array().unwrap().len() == 6, "{here} {there}");
    for id in ["ex-A", "ex-a/b: c"] {
        let [here, there] = [&env, &other].map(|env| described(env, id));
        assert_eq!(here["schedule"]["policies"], there["schedule"]["policies"]);
        assert_eq!(here["schedule"]["state"]["paused"], there["schedule"]["state"]["paused"]);
    }

    let commented = format!("# Mine.\n{text}");
    env.write("work/schedules/ex-a_b__c.yaml", &commented).write(
        "work/schedules/ex-A.yaml",
        env.read("work/schedules/ex-A.yaml").replace("endTime", "# endTime"),
    );
    env.run("schedule sync export schedules --prefix ex-").ends(1, "ex-A.yaml:2 differs from the server");
    env.run("schedule sync export schedules --prefix ex- --force")
        .ends(0, "1 written to schedules, 2 unchanged");
    assert_eq!(env.read("work/schedules/ex-a_b__c.yaml"), commented);
}

#[test]
fn a_cron_string_means_what_it_means_to_the_server() {
    let env = syncing(Env::connected());
    let strings = [
        "5/20 1-9/4 29 feb 5-7 2090",
        "7 */7 3,1 29 February */3 2096",
        "0 0 29 2 1-7/2 2092-2100/4",
        "@every 900d/1h",
    ];
    for (n, cron) in strings.iter().enumerate() {
        env.official(&format!("schedule create -s cron-{n} --cron '{cron}' --type Echo -t demo -w w")).ok();
        env.feed("schedule sync diff -", format!("id: cron-{n}\ncron: '{cron}'")).ends(0, "1 unchanged");
    }
}

#[test]
fn apply_writes_only_what_differs_and_keeps_the_rest() {
    let proxy = Proxy::start(None);
    let env = syncing(Env::connected().var("TEMPORAL_ADDRESS", &proxy.address));
    env.official(
        r#"schedule create -s keep-1 --cron '0 0 29 2 *' --type Echo -t demo -w w --jitter 1m --memo 'a=1'"#,
    )
    .ok();
    env.official("schedule toggle -s keep-1 --pause --reason incident").ok();
    env.write(
        "work/a.yaml",
        file("keep-1", "  input: [{day: 1}]\n  memo: {b: 2}\npaused: false\nsearchAttributes: {Team: x}"),
    );
    env.write("work/b.yml", file("keep-2", "paused: true"));

    let diff = env.run("schedule sync diff a.yaml b.yml");
    diff.ends(2, "~ keep-1  a.yaml:1\n    workflow.input: (not set) -> [{\"day\":1}]\n    workflow.memo.b: (not set) -> 2\n");
    diff.says("stays paused, since no file paused it: incident")
        .says("+ keep-2")
        .says("1 to create, 1 to update");
    let plan: Value = serde_json::from_str(&env.run("schedule sync diff . -o json").stdout).unwrap();
    assert_eq!(plan[0]["changes"][1], json!({ "field": "workflow.memo.b", "from": null, "to": 2 }));
    env.run("extension run --dry-run -- schedule sync apply .").ends(0, "1 x UpdateSchedule");
    env.run("schedule sync diff .").ends(2, "1 to create, 1 to update");

    env.run("schedule sync apply .").ends(0, "1 created, 1 updated, 0 deleted, 0 unchanged.");
    let now = env.run("schedule sync export --prefix keep-1");
    now.ends(0, "jitter: 1m")
        .says("    a: 1\n    b: 2\n")
        .says("paused: true\nnote: incident")
        .says("Team: x");
    proxy.web.take();
    env.run("schedule sync apply .").ends(0, "2 unchanged");
    assert!(proxy.calls("UpdateSchedule").is_empty());

    env.write("work/b.yml", file("keep-2", "paused: false"))
        .run("schedule sync apply b.yml")
        .ends(0, "paused: true -> (not set)");
    assert_eq!(described(&env, "keep-2")["schedule"]["state"], json!({}));
}

#[test]
fn a_concurrent_edit_is_never_overwritten() {
    let operator = Env::connected();
    operator.official("schedule create -s race-1 --cron '0 0 29 2 *' --type Echo -t demo -w w").ok();
    let edits = Mutex::new(vec![
        ("UpdateSchedule", "schedule toggle -s race-1 --pause --reason meanwhile"),
        ("CreateSchedule", "schedule create -s race-2 --type Theirs -t demo -w w"),
    ]);
    let proxy = Proxy::faulty(None, move |seen| {
        let mut edits = edits.lock().unwrap();
        edits
            .extract_if(.., |(method, _)| seen.path.ends_with(*method))
            .for_each(|(_, line)| _ = operator.official(line).ok());
        Fault::None
    });
    let env = syncing(Env::connected().var("TEMPORAL_ADDRESS", &proxy.address));
    env.write("work/s.yaml", format!("{}---\n{}", file("race-1", "jitter: 5s\n"), file("race-2", "")));
    let applied = env.run("schedule sync apply s.yaml");
    applied.ends(1, "s.yaml:1: \"race-1\" was not applied: it was changed by someone else").says("2 failed");
    let schedule = &described(&env, "race-1")["schedule"];
    assert_eq!(
        (&schedule["state"]["notes"], schedule["spec"]["jitter"] == "5s"),
        (&json!("meanwhile"), false)
    );
    env.run("schedule sync diff s.yaml").ends(2, r#"workflow.type: "Theirs" -> "Echo""#);
    env.run("schedule sync apply s.yaml").ends(0, "2 updated").says("stays paused");
}

#[test]
fn only_prune_deletes_and_only_within_its_prefix() {
    let env = syncing(Env::connected());
    ["prune-a", "prune-b", "pruned"]
        .iter()
        .for_each(|id| _ = env.write(&format!("work/s/{id}.yaml"), file(id, "")));
    env.run("schedule sync apply s").ends(0, "3 created");
    wait_for_list(&env, "prune", 3);
    env.run("schedule sync apply s/prune-a.yaml --prefix prune-")
        .ends(0, "= prune-b  in no file")
        .says("0 deleted");
    env.write("work/empty.yaml", "")
        .write("work/bad.yaml", file("prune-a", "memo: {a: 1}") + "\n---\n" + &file("prune-c", ""));
    for (rest, message) in [
        ("s/prune-a.yaml --prune", "--prefix"),
        ("s/prune-a.yaml --prune --prefix=", "--prefix"),
        ("s/pruned.yaml --prune --prefix prune-", "would delete all"),
        ("s/prune-a.yaml empty.yaml --prune --prefix prune-", "empty.yaml holds no schedule"),
        ("bad.yaml --prune --prefix prune-", "kept until the other schedules are applied"),
        ("s/prune-a.yaml --prune --prefix prune- -n absent", "absent"),
    ] {
        env.run(&format!("schedule sync apply {rest}")).ends(1, message);
    }
    // The server refused the memo before anything else was sent.
    env.run("schedule sync diff bad.yaml").ends(2, "+ prune-c");
    env.run("schedule sync diff s/prune-a.yaml --prune --prefix prune-").ends(2, "- prune-b");
    env.run("schedule sync apply s/prune-a.yaml --prune --prefix prune-").ends(0, "1 deleted, 1 unchanged");
    env.run("schedule sync diff s")
        .ends(2, "+ prune-b")
        .says("1 to create, 0 to update, 0 to delete, 2 unchanged");
}

#[test]
fn every_file_is_checked_before_the_first_write() {
    let env = syncing(Env::connected());
    let good = file("check-a", "note: für später\n");
    env.write("work/s/a.yaml", &good).link("nowhere", "work/s/README");
    for (text, message) in [
        (file("check-z", "jiter: 1s"), "s/z.yaml:6: `jiter` is unknown; did you mean `jitter`?"),
        (file("check-z", "timezone: Berlin"), "s/z.yaml:6: expected a time zone"),
        (
            file("check-z", "  searchAttributes:\n    Taem: a"),
            "s/z.yaml:7: this namespace has no search attribute `Taem`",
        ),
        (file("check-z", "searchAttributes: {Size: big}"), "s/z.yaml:6: expected a value of the type Int"),
        (file("check-z", "searchAttributes: {WorkflowId: a}"), "no search attribute `WorkflowId` to set"),
        (
            file("check-z", "  retry: {backoffCoefficient: 0.5}"),
            "s/z.yaml:6: `backoffCoefficient` must be 1 or more",
        ),
        (file(&"z".repeat(991), ""), "s/z.yaml:1: `id` has 991 bytes, and the server takes 977"),
        (file("check-z", &format!("  id: {}", "z".repeat(991))), "`workflow.id` has 991 bytes"),
        (file("check-z", "").replace("demo", "/_sys/q"), "s/z.yaml:3: the server keeps task queues"),
        (file("check-z", "timezoneData: nonsense"), "s/z.yaml:6: expected a TZif file"),
        (file("check-z", "\tnote: a"), "this is not valid YAML"),
        ("\nid: check-z\nevery: 1h".into(), "s/z.yaml:2: this schedule needs `type`"),
        (file("check-a", ""), "s/z.yaml:1: \"check-a\" is also at s/a.yaml:1"),
        (" ".repeat(17 << 20), "larger than 16 MiB"),
    ] {
        env.write("work/s/z.yaml", text)
            .run("schedule sync apply s")
            .ends(1, message)
            .says("nothing was changed");
    }
    env.write("work/s/y.yaml", b"id: y\nnote: f\xfcr")
        .run("schedule sync apply s")
        .ends(1, "s/y.yaml: line 2 ")
        .says("2 mistakes");
    env.run("schedule sync apply absent.yaml").ends(1, "cannot read absent.yaml");
    env.run("schedule sync apply s/a.yaml").ends(0, "1 created");
    for saved in as_people_save(&good) {
        env.write("outside.yaml", saved).run("schedule sync diff ../outside.yaml").ends(0, "1 unchanged");
    }
}

#[test]
fn hidden_payloads_are_neither_exported_nor_overwritten() {
    let env = syncing(Env::connected());
    env.write("work/a.yaml", file("veiled", "  input: [secret]")).run("schedule sync apply a.yaml").ok();
    wait_for_list(&env, "veiled", 1);
    let hidden = |line: &str| env.run(&format!("extension run --hide-payloads -- schedule sync {line}"));
    hidden("export out --prefix veiled").ends(0, "without its payloads");
    hidden("diff out").ends(0, "1 unchanged");
    hidden("diff a.yaml").ends(1, "cannot be compared");
    env.write("work/b.yaml", "id: veiled\njitter: 1s");
    env.write("work/c.yaml", file("unveiled", ""));
    hidden("apply a.yaml c.yaml").ends(1, "nothing was changed");
    env.run("schedule sync diff c.yaml").ends(2, "1 to create");
    hidden("apply b.yaml").ends(1, "a payload that was hidden");
    env.run("schedule sync diff a.yaml").ends(0, "1 unchanged");
}

#[test]
fn a_thousand_schedules_work() {
    let server = Server::start("");
    let env = syncing(Env::new().var("TEMPORAL_ADDRESS", &server.address));
    let all = Vec::from_iter((0..1000).map(|n| file(&format!("many-{n}"), "paused: true\n")));
    env.write("work/all.yaml", all.join("---\n")).run("schedule sync apply all.yaml").ends(0, "1000 created");
    eventually("the list", || {
        env.run("schedule sync export out").status == 0 && env.list("work/out").len() == 1000
    });
    env.write("work/out/many-7.yaml", "id: many-7\njitter: 1s");
    std::fs::remove_file(env.path("work/out/many-8.yaml")).unwrap();
    env.run("schedule sync apply out --prune --prefix many-")
        .ends(0, "0 created, 1 updated, 1 deleted, 998 unchanged.");
}
