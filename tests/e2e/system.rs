//! The server's own workflows and settings, which a request can reach through fields that do not say so.

use harness::{Env, eventually};

use crate::gate::needs;

fn status(env: &Env, id: &str) -> String {
    let described = env.run(&format!("workflow describe -w {id} -o json")).json();
    described["workflowExecutionInfo"]["status"].as_str().unwrap().replace("WORKFLOW_EXECUTION_STATUS_", "")
}

#[test]
fn the_servers_own_workflows_are_changed_only_by_an_admin() {
    let scheduler = r#"{"workflowExecution":{"workflowId":"temporal-sys-scheduler:s"},"signalName":"patch"}"#;
    needs("client:write", "client:admin", "SignalWorkflowExecution", scheduler);
    needs(
        "client:write",
        "client:admin",
        "StartBatchOperation",
        r#"{"visibilityQuery":"TemporalNamespaceDivision IS NOT NULL"}"#,
    );
}

#[test]
fn every_name_for_the_servers_workflows_and_queues_needs_admin() {
    for (method, request) in [
        ("TerminateWorkflowExecution", r#"{"workflowExecution":{"workflowId":"TEMPORAL-SYS-scheduler:s"}}"#),
        ("StopBatchOperation", r#"{"jobId":"temporal-sys-scheduler:s"}"#),
        ("StartBatchOperation", r#"{"jobId":"temporal-sys-scheduler:s"}"#),
        ("StartBatchOperation", r#"{"visibilityQuery":"WorkflowId = \"a\" /* unread */"}"#),
        ("StartWorkflowExecution", r#"{"taskQueue":{"name":"temporal-sys-per-ns-tq"}}"#),
        ("StartWorkflowExecution", r#"{"workflowType":{"name":"temporal-sys-batch-workflow"}}"#),
        ("UpdateSchedule", r#"{"searchAttributes":{"indexedFields":{"TemporalNamespaceDivision":{}}}}"#),
        ("PollActivityTaskQueue", r#"{"taskQueue":{"name":"/_sys/temporal-sys-per-ns-tq/1"}}"#),
        ("ShutdownWorker", r#"{"stickyTaskQueue":"temporal-sys-nothing"}"#),
        (
            "RespondWorkflowTaskCompleted",
            r#"{"stickyAttributes":{"workerTaskQueue":{"name":"temporal-sys-per-ns-tq"}}}"#,
        ),
    ] {
        needs(&format!("client:write client:{method}"), "client:admin", method, request);
    }
}

#[test]
fn a_query_is_read_as_the_server_reads_it() {
    let env = Env::in_namespace("system-query");
    env.official("schedule create -s nightly --interval 24h --type Any -t nobody -w nightly").ok();
    let (scheduler, hidden) = ("temporal-sys-scheduler:nightly", "`TemporalNamespace``Division` IS NOT NULL");
    eventually("the list", || env.run(&format!("workflow list -q '{hidden}'")).ok().contains(scheduler));
    let terminate = |job: &str, query: &str| {
        let request = serde_json::json!({ "jobId": job, "reason": "r", "visibilityQuery": query, "terminationOperation": {} });
        env.run(&format!("call json StartBatchOperation '{request}'"))
    };

    env.approved("call", "client:write");
    terminate("refused", hidden).refused("client:admin");
    terminate("only-text", "WorkflowType = \"`NamespaceDivision`\"").ok();
    eventually("the batch", || status(&env, "only-text") == "COMPLETED");
    assert_eq!(status(&env, scheduler), "RUNNING");

    env.approved("call", "client:write client:admin");
    eventually("room for a batch", || terminate("allowed", hidden).status == 0);
    eventually("the batch", || status(&env, scheduler) == "TERMINATED");
}

#[test]
fn a_grant_to_stop_batches_stops_only_batches_and_a_reset_does_not_repeat_one() {
    let env = Env::in_namespace("system-stop");
    let stop =
        |job: &str| env.run(&format!(r#"call json StopBatchOperation {{"jobId":"{job}","reason":"r"}}"#));
    // It has a batch's type, which anyone can give.
    env.official("workflow start -w ordinary --type temporal-sys-batch-workflow -t nobody").ok();
    env.approved("call", "client:StopBatchOperation");
    stop("ordinary").refused("client:TerminateWorkflowExecution").never_says("nobody");
    assert_eq!(status(&env, "ordinary"), "RUNNING");

    // At one signal a second, this batch outlasts the test.
    let targets = vec![serde_json::json!({ "workflowId": "ordinary" }); 500];
    let batch = serde_json::json!({
        "jobId": "slow", "reason": "r", "executions": targets, "maxOperationsPerSecond": 1, "signalOperation": { "signal": "s" }
    });
    env.approved("call", "client:write").run(&format!("call json StartBatchOperation {batch}")).ok();
    eventually("its first task", || env.run("workflow show -w slow").ok().contains("WorkflowTaskCompleted"));
    env.approved("call", "client:StopBatchOperation");
    stop("slow").ok();
    assert_eq!(status(&env, "slow"), "TERMINATED");

    let reset = |id: &str| {
        let request =
            format!(r#"{{"workflowExecution":{{"workflowId":"{id}"}},"workflowTaskFinishEventId":4}}"#);
        env.run(&format!("call json ResetWorkflowExecution {request}"))
    };
    env.run("workflow execute -w echo --type Echo -t demo").ok();
    env.approved("call", "client:write");
    reset("echo").ok();
    reset("slow").refused("client:admin");
    for (method, request, refusal) in [
        (
            "StartBatchOperation",
            r#"{"executions":[{"workflowId":"echo"},{"workflowId":"slow"}],"resetOperation":{}}"#,
            "client:admin",
        ),
        (
            "StartBatchOperation",
            r#"{"jobId":"own","executions":[{"workflowId":"own"}],"resetOperation":{}}"#,
            "not found",
        ),
        ("UpdateActivityOptions", r#"{"execution":{"workflowId":"slow"}}"#, "client:admin"),
        ("ResetActivityExecution", r#"{"workflowId":"slow"}"#, "client:admin"),
    ] {
        env.run(&format!("call json {method} {request}")).refused(refusal);
    }
    env.run(r#"call json UpdateActivityOptions {"execution":{"workflowId":"ordinary"}}"#)
        .never_says("Denied");
    stop("ordinary").ok();
    env.approved("call", "client:write client:admin");
    reset("slow").ok();
    stop("slow").ok();
}

#[test]
fn a_worker_cannot_take_the_servers_tasks() {
    let env = Env::in_namespace("system-poll");
    let poll =
        r#"call json PollWorkflowTaskQueue {"taskQueue":{"name":"temporal-sys-per-ns-tq"}} --log-level info"#;
    env.approved("call", "client:PollWorkflowTaskQueue").run(poll).refused("client:admin");
    env.approved("call", "client:PollWorkflowTaskQueue client:admin")
        .run(&format!("{poll} --command-timeout 3s"))
        .says("allowed interface=\"client\"");
}

#[test]
fn a_poll_neither_deploys_nor_throttles() {
    let env = Env::in_namespace("system-settings");
    let poll = |id: &str, fields: &str| {
        env.official(&format!(
            "activity start --activity-id {id} --type Any -t {id} --start-to-close-timeout 1m"
        ))
        .ok();
        env.run(&format!(r#"call json PollActivityTaskQueue '{{"taskQueue":{{"name":"{id}"}},{fields}}}' --command-timeout 5s"#))
    };
    let deploys =
        r#""deploymentOptions":{"deploymentName":"planted","buildId":"1","workerVersioningMode":2}"#;
    let deploys_of_old =
        r#""workerVersionCapabilities":{"useVersioning":true,"deploymentSeriesName":"a","buildId":"1"}"#;
    let throttles = r#""taskQueueMetadata":{"maxTasksPerSecond":5}"#;
    let exists = || env.official("worker deployment describe --name planted").status == 0;

    env.approved("call", "client:PollActivityTaskQueue");
    poll("a", deploys).refused("client:CreateWorkerDeployment");
    poll("b", deploys_of_old).refused("client:CreateWorkerDeployment");
    poll("c", throttles).refused("client:UpdateTaskQueueConfig");
    poll("d", &deploys.replace(":2", ":1")).ends(0, "taskToken");
    assert!(!exists());

    env.approved(
        "call",
        "client:PollActivityTaskQueue client:UpdateTaskQueueConfig \
         client:CreateWorkerDeployment client:CreateWorkerDeploymentVersion",
    );
    poll("e", throttles).ends(0, "taskToken");
    poll("f", deploys).never_says("Denied");
    eventually("the deployment", exists);
}

#[test]
fn failing_a_task_does_not_terminate_its_workflow() {
    let env = Env::connected();
    let fail = |id: &str, grants: &str| {
        env.run(&format!("workflow start -w {id} --type Any -t {id}")).ok();
        let cause = r#""cause":"WORKFLOW_TASK_FAILED_CAUSE_GRPC_MESSAGE_TOO_LARGE""#;
        env.approved(
            "call",
            &format!("client:PollWorkflowTaskQueue client:RespondWorkflowTaskFailed {grants}"),
        )
        .run(&format!("call answer {id} RespondWorkflowTaskFailed {cause}"))
    };
    fail("system-spared", "").refused("client:TerminateWorkflowExecution");
    fail("system-ended", "client:TerminateWorkflowExecution").ok();
    assert_eq!([status(&env, "system-spared"), status(&env, "system-ended")], ["RUNNING", "TERMINATED"]);
}
