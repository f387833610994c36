//! What the question, the plan and the log say of a write, and how far an "all" reaches.

use harness::{Env, Tmux, eventually};
use serde_json::json;

use super::{SIGNAL, recorded, sequence, start};

#[test]
fn a_question_shows_what_will_be_sent_and_takes_yes_no_all_or_quit() {
    let (env, proxy) = recorded();
    env.approved("call", "client:write");
    let confirm = |line: &str| env.terminal(&format!("temporal extension run --confirm -- call {line}"));
    let start = r#"{"workflowId":"a\u001b[2J\nb","workflowIdConflictPolicy":3,"input":{"payloads":[{"metadata":{"encoding":"anNvbi9wbGFpbg=="},"data":"WzFd"}]}}"#;
    let asked =
        confirm(&format!("json StartWorkflowExecution '{start}'")).expect("[q]uit").send("\n").finish();
    for line in [
        "  workflow id conflict policy: terminate existing\n",
        "  input: \"[1]\"\n",
        "  Acts as    TerminateWorkflowExecution\n",
        "  Namespace  \"default\" at 127.0.0.1",
        "  Target     \"a\\x1b[2J\\nb\"\n",
    ] {
        asked.refused("denied").says(line);
    }

    let mut terminal = confirm(&format!("burst 6 {SIGNAL}"));
    for (target, answer, sent) in [("w-0", "n", 0), ("w-1", "y", 1), ("w-2", "n", 0), ("w-3", "a", 3)] {
        terminal.expect(target).expect("[q]uit: ");
        assert_eq!(
            proxy.calls("SignalWorkflowExecution").len(),
            0,
            "one got ahead of the question about {target}"
        );
        terminal.send(&format!("{answer}\n"));
        let mut arrived = 0;
        eventually("the writes", || {
            arrived += if sent > 0 { proxy.calls("SignalWorkflowExecution").len() } else { 0 };
            arrived == sent
        });
    }
    terminal.finish().ends(0, "4 of 6 were let through");
    confirm(&format!("burst 6 {SIGNAL}"))
        .expect("[q]uit")
        .send("q\n")
        .finish()
        .ends(126, "you stopped")
        .never_says("let through");
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 0);
}

#[test]
fn a_guest_can_neither_hide_a_question_nor_take_its_answer() {
    let (env, proxy) = recorded();
    let line = format!("temporal extension run --confirm -- call heckle {SIGNAL}");
    let shown =
        env.approved("call", "client:write terminal").terminal(&line).expect("[q]uit: ").send("y\n").finish();
    let (before, after) = shown.ends(0, "heard nothing").stdout.split_once("wants to signal").unwrap();
    assert!(before.rsplit_once("\x1b[8m").unwrap().1.contains("\x1b[!p"), "{before:?}");
    assert!(!after.split_once("[q]uit: y").unwrap().0.contains('\x1b'), "{after:?}");
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 1);
}

#[test]
fn neither_a_pipe_nor_padding_hides_what_a_question_is_about() {
    let (env, _proxy) = recorded();
    let asked = |line: &str| {
        let line = format!("temporal extension run --confirm -- call {line}");
        env.approved("call", "client:write").terminal(&line).expect("[q]uit: ").send("n\n").finish()
    };
    let piped = asked(&format!("heckle {SIGNAL} | cat"));
    assert!(piped.stdout.split_once("wants to signal").unwrap().0.contains("\x1b[!p"), "{piped:?}");

    let payloads = [r#"{"data":"AA=="}"#; 12].join(",");
    asked(&format!(
        r#"json SignalWorkflowExecution '{{"signalName":"refund-all","input":{{"payloads":[{payloads}]}}}}'"#
    ))
    .says("  signal name: \"refund-all\"\n  input: 1 bytes, 1 bytes, 1 bytes and 9 more\n")
    .never_says("\x1b");
}

#[test]
fn a_long_query_is_flagged_and_a_long_list_is_whole_in_the_log() {
    let env = Env::connected();
    env.approved("call", "client:write");
    let batch = |selection: &str| {
        format!(r#"json StartBatchOperation '{{{selection},"terminationOperation":{{}}}}'"#)
    };
    for (length, is_cut) in [(500, false), (900, true)] {
        let query = format!(r#""visibilityQuery":"WorkflowId = \"{}\"""#, "x".repeat(length));
        let mut run = env.terminal(&format!("temporal extension run --confirm -- call {}", batch(&query)));
        assert_eq!(run.expect("[q]uit: ").send("n\n").finish().stdout.contains("too long to show"), is_cut);
    }

    let ids = Vec::from_iter((0..300).map(|number| format!("{number:040}")));
    let listed = Vec::from_iter(ids.iter().map(|id| format!(r#"{{"workflowId":"{id}"}}"#))).join(",");
    env.run(&format!("extension run --dry-run -- call {}", batch(&format!(r#""executions":[{listed}]"#))))
        .ok();
    let log = env.run("extension log -o jsonl");
    assert!(ids.iter().all(|id| log.ok().contains(&format!(r#""target":"{id}""#))));
}

#[test]
fn the_question_the_plan_and_the_log_say_the_same() {
    let (env, _proxy) = recorded();
    env.approved("call", "client:write client:admin");
    let batch = |operation: &str, options| json!({ "jobId": "j", "executions": [{ "workflowId": "a" }], operation: options });
    let backfill = json!([{ "startTime": "2020-01-01T00:00:00Z", "endTime": "2026-01-01T00:00:00Z" }]);
    let callback = json!({ "namespace": "prod", "completionCallbacks": [{ "nexus": { "url": "https://hooks.test/hunter2" } }] });
    for (method, request, effect) in [
        ("StartBatchOperation", batch("deletionOperation", json!({})), "for each: delete a workflow"),
        (
            "StartBatchOperation",
            batch("signalOperation", json!({ "signal": "s" })),
            "for each: signal a workflow",
        ),
        (
            "StartWorkflowExecution",
            start("a", json!({ "workflowIdConflictPolicy": 3 })),
            "terminate existing",
        ),
        ("PatchSchedule", json!({ "scheduleId": "a", "patch": { "pause": "hunter2" } }), "pause: yes"),
        (
            "PatchSchedule",
            json!({ "scheduleId": "a", "patch": { "backfillRequest": backfill } }),
            "backfill: 2192d from 2020-01-01",
        ),
        (
            "UpdateTaskQueueConfig",
            json!({ "taskQueue": "a", "updateQueueRateLimit": { "rateLimit": {} } }),
            "per second: 0",
        ),
        ("StartWorkflowExecution", start("a", callback), "callback: https://hooks.test"),
    ] {
        let line = sequence(&[(method, request)]);
        let asked = env
            .terminal(&format!("temporal extension run --confirm -- {line}"))
            .expect("[q]uit: ")
            .send("y\n")
            .finish();
        let plan = env.run(&format!("extension run --dry-run -- {line}"));
        asked.says(effect);
        plan.ends(0, effect).never_says("hunter2");

        let log = env.run("extension log -o json").never_says("hunter2").json();
        let mut writes = log.as_array().unwrap().iter().rev().filter(|record| record["kind"] == "write");
        let (pretended, sent) = (writes.next().unwrap(), writes.next().unwrap());
        assert!(
            sent["effect"].as_str().unwrap().contains(effect) && sent["effect"] == pretended["effect"],
            "{log:#}"
        );
        if effect.starts_with("callback") {
            asked.says("Namespace  \"prod\" and perhaps others at ").never_says("hunter2");
            plan.says("in prod; callback");
            assert_eq!(sent["namespace"], "prod");
        }
    }
    env.run("extension log").ends(0, r#"a  [for each: signal a workflow; job id: "j"; signal: "s"]"#);
}

#[test]
fn all_covers_other_targets_and_no_other_effect() {
    let (env, proxy) = recorded();
    env.approved("call", "client:write client:admin");
    let signal = |id: &str, name: &str| json!({ "workflowExecution": { "workflowId": id }, "signalName": name, "control": id });
    let patch = |id: &str, patch| json!({ "scheduleId": id, "patch": patch });
    let trigger = || json!({ "triggerImmediately": {} });
    for (method, [first, alike, other]) in [
        ("SignalWorkflowExecution", [signal("a", "ping"), signal("b", "ping"), signal("a", "finish")]),
        (
            "PatchSchedule",
            [patch("a", trigger()), patch("b", trigger()), patch("a", json!({ "backfillRequest": [{}] }))],
        ),
    ] {
        let line = sequence(&[(method, first), (method, alike), (method, other)]);
        let mut terminal = env.terminal(&format!("temporal extension run --confirm -- {line}"));
        terminal
            .expect("[a]ll like it, [d]etails, [q]uit: ")
            .send("a\n")
            .expect("[q]uit: ")
            .send("n\n")
            .finish()
            .ok();
        assert_eq!(proxy.calls(method).len(), 2);
    }
    for (method, request) in [
        ("UpdateNamespace", json!({ "updateInfo": { "description": "new" } })),
        ("StartBatchOperation", json!({ "executions": [{ "workflowId": "a" }], "terminationOperation": {} })),
    ] {
        let line = sequence(&[(method, request.clone()), (method, request)]);
        let mut terminal = env.terminal(&format!("temporal extension run --confirm -- {line}"));
        terminal.expect("[q]uit: ").send("a\n").expect("[q]uit: ").send("y\n").finish().never_says("[a]ll");
        assert_eq!(proxy.calls(method).len(), 1);
    }
}

#[test]
fn a_question_fits_80_by_24_and_details_show_the_rest() {
    let (env, proxy) = recorded();
    let long = "注文 \u{1b}[2J ".repeat(40);
    let options = json!({
        "workflowIdConflictPolicy": 3, "cronSchedule": long, "workflowRunTimeout": "1s", "workflowTaskTimeout": "2s",
        "workflowExecutionTimeout": "3s", "workflowStartDelay": "4s", "memo": { "fields": { long.as_str(): {} } },
        "priority": { "priorityKey": 1, "fairnessKey": long, "fairnessWeight": 2 }, "timeSkippingConfig": { "enabled": true },
        "retryPolicy": { "maximumAttempts": 5, "initialInterval": "6s", "maximumInterval": "7s", "nonRetryableErrorTypes": ["Last"] },
    });
    let line = sequence(&[("StartWorkflowExecution", start(&long, options))]);
    env.approved("call", "client:write")
        .script("bin/ask", &format!("exec temporal extension run --confirm -- {line}"));
    let tmux = Tmux::new(&env, 80, 24);
    tmux.launch("ask").shows("[q]uit:");
    for needed in [
        "`temporal call` wants to start a workflow:",
        "terminate existing",
        "more options",
        "Namespace  \"default\"",
        r"\x1b[2J",
    ] {
        assert!(tmux.screen().contains(needed), "{needed} is not in:\n{}", tmux.screen());
    }
    tmux.enter("d").until("the request", |screen| {
        screen.contains("\"timeSkippingConfig\"") && screen.trim_end().ends_with("[q]uit:")
    });
    assert_eq!(proxy.calls("StartWorkflowExecution").len(), 0);
    tmux.enter("y").ends(0);
    assert_eq!(proxy.calls("StartWorkflowExecution").len(), 1);
}

#[test]
fn an_update_of_a_schedule_is_shown_as_what_changes() {
    let env = Env::in_namespace("review-schedule");
    let write = |input: &str, overlap: &str| {
        let workflow = format!("workflow: {{type: Echo, taskQueue: demo, id: w, input: [{input}]}}");
        env.write(
            "work/a.yaml",
            format!("format: 1\nid: report\ncron: 30 2 29 2 *\noverlap: {overlap}\n{workflow}\n"),
        );
    };
    let ask = || {
        env.terminal("temporal extension run --confirm -- schedule sync apply a.yaml")
            .expect("[q]uit: ")
            .send("y\n")
            .finish()
    };
    env.example("schedule sync");
    write("1", "skip");
    ask().ends(0, "  cron: \"30 2 29 FEB *\"\n");
    write("2", "skip");
    ask().ends(0, "wants to change a schedule:\n  workflow input: \"1\" -> \"2\"\n  Method");
    eventually("the change", || env.run("schedule sync diff a.yaml").status == 0);
    write("2", "allow-all");
    let change = "overlap policy: (not set) -> allow all";
    env.run("extension run --dry-run -- schedule sync apply a.yaml")
        .ends(0, &format!("1 x UpdateSchedule, {change}\n      report\n"));
    env.run("schedule sync apply a.yaml").ok();
    let log = env.run("extension log -o jsonl");
    assert_eq!(
        log.says(r#""effect":"workflow input: changed""#)
            .ok()
            .matches(&format!(r#""effect":"{change}""#))
            .count(),
        2
    );
}
