//! Dry runs: what they change, what they answer, and their plan. `go::dry_run` has them with a real client.

use harness::{Env, Proxy, Reply, Web, eventually};
use serde_json::{Value, json};

use super::{SIGNAL, replies, sequence, start, update};

#[test]
fn a_dry_run_changes_no_file_or_profile_and_sends_no_http() {
    let (env, web) = (Env::new(), Web::serve(None, |_| Reply::new(200, "hello")));
    env.write("work/a", "inside").approved("files", "fs:write:.").approved("fetch", "net:127.0.0.1");
    env.approved("profile", "config:write:api_key");
    let dry = |line: &str| env.run(&format!("extension run --dry-run -- {line}"));
    let fetch = format!("fetch POST {}/path?hunter2", web.url);

    dry("files read a").ends(0, "inside").says("no write would have been sent");
    dry("files write a")
        .refused("")
        .says("refused, so the plan may end early:\n  1 x file operation\n      open a\n");
    dry("files rename a b")
        .refused("")
        .says("rename a to b")
        .says("(status 3), so this plan may be incomplete");
    env.run("extension log files").ends(0, "denied   open").says("a  (a dry run changes no file");
    dry(&fetch).refused("HttpRequestDenied").says(&format!("POST {}/path\n", web.url));
    dry("profile update api_key=hunter2")
        .ends(0, "1 x UpdateProfile\n      default: api_key")
        .never_says("hunter2");
    assert_eq!(
        (env.read("work/a").as_str(), web.take().len(), env.path(Env::CONFIG).exists()),
        ("inside", 0, false)
    );

    for line in ["files write a", &fetch, "profile update api_key=hunter2"] {
        env.run(&format!("extension run -- {line}")).ok();
    }
    assert_eq!(
        (env.read("work/a").as_str(), web.take().len(), env.path(Env::CONFIG).exists()),
        ("written", 1, true)
    );
}

#[test]
fn a_plan_of_5000_fits_a_screen_and_is_whole_in_the_log() {
    let (env, terminate) =
        (Env::connected(), SIGNAL.replace("Signal", "Terminate").replace(r#","signalName":"s""#, ""));
    let plan = env
        .approved("call", "client:write")
        .run(&format!("extension run --dry-run -- call burst 5000 {terminate}"));
    plan.ends(0, "5000 x TerminateWorkflowExecution\n      w-0\n").says("`temporal extension log call`");
    assert!(plan.stderr.lines().count() <= 22, "{}", plan.stderr);
    let log = env.run("extension log call -o jsonl");
    assert_eq!(log.says("\"w-4999\"").ok().matches(r#""outcome":"dry-run""#).count(), 5000);

    env.write(Env::SETTINGS, "log = false")
        .run(&format!("extension run --dry-run -- call burst 50 {terminate}"))
        .says("w-49");
    // An update has an outcome, or its sender would never stop. A run that is cut short still has a plan.
    env.run("extension run --dry-run -- call json UpdateWorkflowExecution {}").ends(0, "STAGE_COMPLETED");
    env.approved("stall", "terminal")
        .run("extension run --dry-run --command-timeout 1s -- stall spin")
        .ends(1, "Dry run");
}

/// The paths of a reply's values, without the payloads that only a worker could supply.
fn shape(value: &Value, path: &str, paths: &mut Vec<String>) {
    match value {
        Value::Object(fields) if !path.ends_with(".success") && !path.ends_with(".result") => {
            fields.iter().for_each(|(key, own)| shape(own, &format!("{path}.{key}"), paths))
        }
        Value::Array(items) => items.iter().for_each(|item| shape(item, &format!("{path}[]"), paths)),
        Value::Object(_) => paths.push(path.into()),
        // These differ from run to run.
        _ if ["Id", "Time", "Token", ".id", "Prefix"].iter().any(|end| path.ends_with(end)) => {
            paths.push(path.into())
        }
        _ => paths.push(format!("{path}={value}")),
    }
}

#[test]
fn each_reply_has_the_shape_of_the_servers_own() {
    let env = Env::in_namespace("dry-shapes");
    env.approved("call", "client:read client:write client:admin");
    env.run("workflow start -w running --type Counter -t demo").ok();
    env.run("workflow execute -w done --type Echo -t demo").ok();
    let running = || json!({ "workflowId": "running" });
    let with_start = |id: &str, policy: u8| {
        let start = start(id, json!({ "workflowIdConflictPolicy": policy }));
        json!({ "operations": [{ "startWorkflow": start }, { "updateWorkflow": update(id, "u2") }] })
    };
    let schedule = json!({ "spec": { "cronString": ["0 0 31 2 *"] }, "action": { "startWorkflow": start("w", json!({})) } });
    let activity = json!({ "activityId": "a", "activityType": { "name": "Nothing" }, "taskQueue": { "name": "demo" }, "startToCloseTimeout": "9s" });
    let options = json!({ "workflowExecution": running(), "workflowExecutionOptions": { "priority": { "priorityKey": 2 } }, "updateMask": "priority" });
    let calls = [
        ("StartWorkflowExecution", start("new", json!({}))),
        ("StartWorkflowExecution", start("new", json!({}))),
        ("StartWorkflowExecution", start("running", json!({}))),
        ("StartWorkflowExecution", start("running", json!({ "workflowIdConflictPolicy": 2 }))),
        ("StartWorkflowExecution", start("done", json!({ "workflowIdReusePolicy": 3 }))),
        ("SignalWithStartWorkflowExecution", start("running", json!({ "signalName": "s" }))),
        ("SignalWithStartWorkflowExecution", start("signalled", json!({ "signalName": "s" }))),
        ("SignalWorkflowExecution", json!({ "workflowExecution": running(), "signalName": "s" })),
        ("UpdateWorkflowExecution", update("running", "u")),
        (
            "PollWorkflowExecutionUpdate",
            json!({ "updateRef": { "workflowExecution": running(), "updateId": "u" } }),
        ),
        ("ExecuteMultiOperation", with_start("updated", 1)),
        ("ExecuteMultiOperation", with_start("running", 1)),
        ("ExecuteMultiOperation", with_start("running", 2)),
        ("UpdateWorkflowExecutionOptions", options),
        (
            "ResetWorkflowExecution",
            json!({ "workflowExecution": { "workflowId": "done" }, "workflowTaskFinishEventId": 4 }),
        ),
        ("TerminateWorkflowExecution", json!({ "workflowExecution": { "workflowId": "new" } })),
        ("StartWorkflowExecution", start("new", json!({}))),
        ("CreateSchedule", json!({ "scheduleId": "s", "schedule": schedule })),
        ("CreateSchedule", json!({ "scheduleId": "s", "schedule": schedule })),
        ("DescribeSchedule", json!({ "scheduleId": "s" })),
        ("StartActivityExecution", activity),
        ("PollActivityExecution", json!({ "activityId": "a" })),
        ("UpdateNamespace", json!({ "updateInfo": { "description": "new" } })),
        (
            "CreateNexusEndpoint",
            json!({ "spec": { "name": "dry-shapes", "target": { "worker": { "taskQueue": "q" } } } }),
        ),
    ];
    let history = || env.official("workflow show -w running -o json").json();
    eventually("the first task", || history().to_string().contains("TASK_COMPLETED"));
    let before = history();
    let dry = env.run(&format!("extension run --dry-run -- {}", sequence(&calls)));
    assert!(dry.stderr.starts_with("Dry run: no write will be sent"), "{dry:#?}");
    assert_eq!(history(), before);
    env.official("workflow describe -w new").ends(1, "not found");

    let (dry, real) = (replies(&dry), replies(&env.run(&sequence(&calls))));
    assert_eq!([dry.len(), real.len()], [calls.len(); 2]);
    for ((call, dry), real) in calls.iter().zip(&dry).zip(&real) {
        let [dry, real] = [dry, real].map(|reply| {
            let mut paths = Vec::new();
            shape(reply, "", &mut paths);
            // The server spells out defaults in a calendar's ranges.
            paths.retain(|path| !path.contains("structuredCalendar[]."));
            paths.sort();
            paths
        });
        assert_eq!(dry, real, "{call:?}");
    }
    assert_eq!([&dry[3]["runId"], &dry[8]["updateRef"]], [&real[3]["runId"], &real[8]["updateRef"]]);
}

#[test]
fn later_reads_see_what_was_pretended_and_never_an_older_run() {
    let env = Env::in_namespace("dry-memory");
    env.approved("call", "client:read client:write");
    env.run("workflow execute -w old --type Echo -t demo -i 7").ok();
    env.run("workflow execute -w untouched --type Echo -t demo -i 7").ok();
    env.run("workflow start -w running --type Counter -t demo").ok();
    env.official("schedule create -s kept --cron '0 0 29 2 *' --type Echo -t demo -w w").ok();
    let of = |id: &str| json!({ "execution": { "workflowId": id } });
    let wait = |id: &str| {
        (
            "GetWorkflowExecutionHistory",
            json!({ "execution": { "workflowId": id }, "waitNewEvent": true, "historyEventFilterType": 2 }),
        )
    };
    let describe = |id| ("DescribeWorkflowExecution", of(id));
    let to_running = |method| (method, json!({ "workflowExecution": { "workflowId": "running" } }));
    let dry = |calls: &[(&str, Value)]| env.run(&format!("extension run --dry-run -- {}", sequence(calls)));
    let last = |calls: &[(&str, Value)]| replies(&dry(calls)).pop().unwrap();
    let restart = || ("StartWorkflowExecution", start("old", json!({})));
    let status = |reply: &Value| {
        reply["workflowExecutionInfo"]["status"].as_str().unwrap().rsplit('_').next().unwrap().to_owned()
    };

    let output = dry(&[restart(), describe("old"), wait("old"), describe("old"), wait("untouched")]);
    output.says("After write 1 it got a made-up reply: the description of the workflow \"old\".");
    let [started, open, result, closed, untouched] = &replies(&output)[..] else { panic!("{output:#?}") };
    assert_eq!(open["workflowExecutionInfo"]["execution"]["runId"], started["runId"]);
    assert_eq!([status(open), status(closed)], ["RUNNING", "COMPLETED"]);
    let completion =
        |reply: &Value| reply["history"]["events"][0]["workflowExecutionCompletedEventAttributes"].clone();
    assert!(completion(result) == json!({}) && completion(untouched)["result"].is_object());
    dry(&[restart(), wait("untouched")]).never_says("made-up");

    // Describing it again and again is waiting too.
    let polled = replies(&dry(&[
        to_running("SignalWorkflowExecution"),
        describe("running"),
        describe("running"),
        describe("running"),
    ]));
    assert_eq!(Vec::from_iter(polled[1..].iter().map(status)), ["RUNNING", "RUNNING", "COMPLETED"]);
    assert_eq!(status(&last(&[to_running("TerminateWorkflowExecution"), describe("running")])), "TERMINATED");
    assert!(
        last(&[to_running("RequestCancelWorkflowExecution"), wait("running")])
            .to_string()
            .contains("EXECUTION_CANCELED")
    );
    assert_eq!(last(&[to_running("DeleteWorkflowExecution"), describe("running")])["code"], 5);
    let batch = (
        "StartBatchOperation",
        json!({ "jobId": "j", "executions": [{ "workflowId": "running" }], "terminationOperation": {} }),
    );
    assert_eq!(
        last(&[batch.clone(), ("DescribeBatchOperation", json!({ "jobId": "j" }))])["state"],
        "BATCH_OPERATION_STATE_COMPLETED"
    );
    assert!(last(&[batch, wait("running")]).to_string().contains("EXECUTION_TERMINATED"));

    let kept = |method| (method, json!({ "scheduleId": "kept" }));
    let pause = ("PatchSchedule", json!({ "scheduleId": "kept", "patch": { "pause": "now" } }));
    assert_eq!(last(&[pause, kept("DescribeSchedule")])["schedule"]["state"]["paused"], true);
    assert_eq!(last(&[kept("DeleteSchedule"), kept("DescribeSchedule")])["code"], 5);
    assert_eq!(last(&[kept("CreateSchedule")])["code"], 6);
    assert!(
        env.official("schedule describe -s kept -o json").json()["schedule"]["state"]["paused"].is_null()
    );
    env.official("workflow describe -w running -o json").ends(0, "STATUS_RUNNING");
}

#[test]
fn a_pretended_reply_shows_no_payload_that_is_hidden() {
    let env = Env::in_namespace("dry-hidden");
    env.official(r#"schedule create -s s --cron '0 0 29 2 *' --type Echo -t demo -w w -i '"hunter2"'"#).ok();
    let calls = [
        ("PatchSchedule", json!({ "scheduleId": "s", "patch": { "pause": "a" } })),
        ("DescribeSchedule", json!({ "scheduleId": "s" })),
    ];
    for (read, is_shown) in [("client:read", true), ("client:read-metadata", false)] {
        let output = env
            .approved("call", &format!("{read} client:write"))
            .run(&format!("extension run --dry-run -- {}", sequence(&calls)));
        assert_eq!(output.ends(0, r#""paused":true"#).stdout.contains("Imh1bnRlcjIi"), is_shown);
    }
}

#[test]
fn a_workers_poll_waits_and_a_refused_write_is_in_the_plan() {
    let proxy = Proxy::start(None);
    let env = Env::new().var("TEMPORAL_ADDRESS", &proxy.address);
    env.approved("call", "client:PollActivityTaskQueue client:SignalWorkflowExecution");
    env.run(r#"extension run --dry-run --command-timeout 2s -- call json PollActivityTaskQueue {"taskQueue":{"name":"q"}}"#)
        .ends(1, "timed out")
        .never_says("ok ");

    // Its encoding is `binary/hidden`.
    let hidden = json!({ "payloads": [{ "metadata": { "encoding": "YmluYXJ5L2hpZGRlbg==" } }] });
    let calls = [
        ("SignalWorkflowExecution", json!({ "workflowExecution": { "workflowId": "a" }, "input": hidden })),
        ("DeleteSchedule", json!({ "scheduleId": "b" })),
    ];
    env.run(&format!("extension run --dry-run -- {}", sequence(&calls)))
        .ends(0, "no write would have been sent.\nThese were refused")
        .says("1 x SignalWorkflowExecution,\n    invalid request: it holds a payload")
        .says("1 x DeleteSchedule, DeleteSchedule needs the capability client:write\n      b\n");
    env.run("extension log").ends(0, "a  (invalid request: it holds a payload that was hidden");
    assert_eq!(proxy.web.take().len(), 0);
}
