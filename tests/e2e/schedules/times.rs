//! When a schedule will fire, and what the server alone has.

use harness::Env;
use serde_json::{Value, json};

use super::{described, file, syncing, wait_for_list};

/// The server's own next times for a schedule, in seconds since 1970.
fn future(env: &Env, id: &str) -> Vec<i64> {
    let reply = env.run(&format!(r#"api DescribeSchedule '{{"scheduleId": "{id}"}}'"#)).json();
    seconds(&reply["info"]["futureActionTimes"])
}

fn seconds(times: &Value) -> Vec<i64> {
    let times = times.as_array().into_iter().flatten().take(5);
    times.map(|time| time.as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second()).collect()
}

#[test]
fn the_times_in_a_diff_are_those_of_the_server_across_daylight_saving_time() {
    let env = syncing(Env::connected());
    env.example("api");
    // Each begins a little before the clocks change.
    let starts = [
        ("Europe/Berlin", ["2090-03-25T23:10:00Z", "2090-10-28T23:10:00Z"]),
        ("America/New_York", ["2090-03-12T05:10:00Z", "2090-11-05T04:10:00Z"]),
        ("Australia/Lord_Howe", ["2090-04-01T13:10:00Z", "2090-09-30T14:10:00Z"]),
        ("America/Santiago", ["2090-04-02T01:10:00Z", "2090-09-03T02:10:00Z"]),
    ];
    let specs = [
        "cron: 30 2 * * *",
        "cron: 30 1 * * *",
        "cron: 0 * * * *",
        "cron: '*/30 0-3,23 * * *'",
        "cron: [0 0 * * *, 45 2 * * SUN]\nskip: '* * * * * MON *'",
        "every: 50m/7m\nskip: '* * 2 * * * *'",
    ];
    let mut files = Vec::new();
    for (zone, start) in starts.iter().flat_map(|(zone, both)| both.map(|start| (zone, start))) {
        for spec in specs {
            let id = format!("dst-{:02}", files.len());
            files.push(
                file(&id, &format!("timezone: {zone}\nstartTime: {start}\n"))
                    .replace("cron: 0 0 29 2 *", spec),
            );
        }
    }
    env.write("work/all.yaml", files.join("---\n"));
    let plan: Value = serde_json::from_str(&env.run("schedule sync diff all.yaml -o json").stdout).unwrap();
    env.run("schedule sync diff all.yaml")
        .ends(2, "fires next (Europe/Berlin): Mon 2090-03-27 02:30 CEST, Tue 2090-03-28 02:30 CEST");
    env.run("schedule sync apply all.yaml").ends(0, "48 created");
    for (step, file) in plan.as_array().unwrap().iter().zip(files) {
        let ours = seconds(&step["nextTimes"]);
        assert_eq!((ours.len(), future(&env, step["id"].as_str().unwrap())), (5, ours), "{file}");
    }
}

#[test]
fn times_that_look_like_a_mistake_get_a_warning() {
    let env = syncing(Env::connected());
    let diff =
        |spec: &str| env.feed("schedule sync diff -", file("warned", "").replace("cron: 0 0 29 2 *", spec));
    for (spec, warning) in [
        ("cron: 30 2 * * *\nskip: 0 0 25 12 *", "the skip `0 0 25 DEC *` removes none of its times"),
        ("cron: 0 0 30 2 *", "never fire: no time to come matches it"),
        (
            "every: 1h\nstartTime: 2091-01-01T00:00:00Z\nendTime: 2090-01-01T00:00:00Z",
            "before its `startTime`",
        ),
        ("every: 1h\nendTime: 2020-01-01T00:00:00Z", "its `endTime` has passed"),
        ("cron: 0 0 1 1 *\nskip: '* * 1 * *'", "`skip` removes all of its times"),
        ("every: 1s\nskip: '* * * * * * *'", "`skip` removes its next 100000 times"),
        ("note: by hand", "it has no `cron` or `every`"),
        ("every: 1h\nremainingActions: 1", "the next `apply` would then run it again"),
    ] {
        diff(spec).ends(2, warning);
    }
    diff("cron: 30 2 * * *\nskip: '* * 25 12 *'\nendTime: 9999-12-31T23:59:59Z").never_says("Warning");
}

#[test]
fn a_deleted_line_is_listed_and_exact_removes_it() {
    let env = syncing(Env::connected());
    let more = "  id: w\n  memo: {a: 1}\npaused: true\nskip: '* * * * MON'\nendTime: 9999-12-31T00:00:00Z\n\
                overlap: AllowAll\nremainingActions: 3\nsearchAttributes: {Team: x}\nmemo: {kept: 1.0}";
    env.feed("schedule sync apply -", file("exact", more)).ends(0, "1 created");
    env.feed("schedule sync diff - --exact", file("exact", more)).ends(0, "1 unchanged");
    env.write("work/a.yaml", file("exact", "memo: {kept: 1.0}"));

    let diff = env.run("schedule sync diff a.yaml");
    diff.ends(0, "only on the server: paused: true")
        .says("endTime: \"9999-12-31T00:00:00Z\"")
        .says("--exact");
    let listed = env.run("schedule sync diff a.yaml -o json").json()[0]["serverOnly"].take();
    assert_eq!(listed.as_array().unwrap().len(), 8, "{listed}");
    env.run("schedule sync apply a.yaml").ends(0, "1 unchanged");
    assert_eq!(described(&env, "exact")["schedule"]["state"]["paused"], true);

    env.run("schedule sync apply a.yaml --exact").ends(0, "1 updated");
    env.feed("schedule sync apply -", file("exact-new", "  id: exact\nmemo: {kept: 1.0}")).ok();
    let [old, new] = ["exact", "exact-new"].map(|id| described(&env, id));
    assert_eq!(old["schedule"], new["schedule"]);
    assert_eq!(old["searchAttributes"]["indexedFields"]["Team"], Value::Null);
    env.run("schedule sync diff a.yaml").ends(0, "1 unchanged").never_says("only");

    env.feed("schedule sync apply -", file("exact-new", "  id: null")).ends(0, r#""exact" -> "exact-new""#);
    env.feed("schedule sync diff -", file("exact-new", "  id: null")).ends(0, "1 unchanged");
    env.feed("schedule sync apply - --exact", "id: exact").ends(1, "needs `type`");
}

#[test]
fn json_files_are_schedules_if_they_look_like_one() {
    let env = syncing(Env::connected());
    let schedule =
        json!({ "id": "json-a", "every": "900d", "workflow": { "type": "Echo", "taskQueue": "demo" } });
    let text = serde_json::to_string_pretty(&schedule).unwrap().replace("  ", "\t");
    env.write("work/s/a.json", text).write("work/s/b.yaml", file("json-b", ""));
    env.write("work/s/package.json", r#"{"id": 7, "name": "other"}"#);
    env.write("work/s/input.json", r#"{"id": "42"}"#)
        .write("work/s/deep.json", r#"{"a": {"id": 1, "cron": 2}}"#);
    env.run("schedule sync apply s").ends(0, "2 created");
    wait_for_list(&env, "json-", 2);
    env.run("schedule sync apply s --prefix json- --prune").ends(0, "0 deleted, 2 unchanged");
    let exported = env.run("schedule sync export --prefix json- -o json");
    env.feed("schedule sync diff - --exact", exported.ok()).ends(0, "2 unchanged");

    env.feed("schedule sync apply -", "id: json-a\njitter: 5s").ok();
    env.run("schedule sync export s --prefix json- --force").ends(0, "1 written");
    assert_eq!(serde_json::from_str::<Value>(&env.read("work/s/a.json")).unwrap()["jitter"], "5s");
    env.write("work/s/a.json", r#"{"id": "json-a", "every": "#);
    env.run("schedule sync apply s --prefix json- --prune").ends(1, "nothing was changed");
}
