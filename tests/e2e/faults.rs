//! A server or a load balancer that fails in mid-command, or is set up in an unusual way.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use harness::{Env, Fault, Output, Proxy, Server, eventually, official};

use crate::connection::{ours, world};

/// A proxy that does this to the first `count` calls of `method`.
fn failing(
    method: &'static str,
    count: usize,
    fault: impl Fn() -> Fault + Send + Sync + 'static,
) -> (Env, Proxy) {
    let seen = AtomicUsize::new(0);
    let proxy = Proxy::faulty(None, move |call| {
        if call.path.ends_with(method) && seen.fetch_add(1, Ordering::SeqCst) < count {
            fault()
        } else {
            Fault::None
        }
    });
    (Env::new().var("TEMPORAL_ADDRESS", &proxy.address), proxy)
}

#[test]
fn what_the_official_cli_retries_while_it_waits_we_retry() {
    let faults: [(fn() -> Fault, i32); 11] = [
        (|| Fault::Page(502), 0),
        (|| Fault::Page(504), 0),
        (|| Fault::Page(429), 0),
        (|| Fault::Page(500), 0),
        (|| Fault::Page(403), 1),
        (|| Fault::Refuse(2, "unknown".into()), 0),
        (|| Fault::Refuse(4, "deadline".into()), 1),
        (|| Fault::Refuse(8, "slow down".into()), 0),
        (|| Fault::Refuse(10, "aborted".into()), 0),
        (|| Fault::Refuse(13, "internal".into()), 1),
        (|| Fault::Refuse(14, "unavailable".into()), 0),
    ];
    for (row, (fault, status)) in faults.into_iter().enumerate() {
        let [one, other] = [(); 2].map(|()| failing("/GetWorkflowExecutionHistory", 1, fault));
        let line = "workflow execute --type Echo -t demo -i 1 -o json";
        let (ours, theirs) = (one.0.run(line), other.0.official(line));
        assert_eq!([ours.status, theirs.status], [status; 2], "row {row}: {ours:#?} {theirs:#?}");
    }
}

#[test]
fn a_long_wait_on_retries_is_explained_in_one_line_and_a_short_one_is_not() {
    for (count, lines) in [(2, 0), (7, 1)] {
        let (env, _proxy) =
            failing("/CountWorkflowExecutions", count, || Fault::Refuse(8, "slow down".into()));
        let output = env.run("workflow count");
        assert_eq!(
            output.ends(0, "Total").stderr,
            "Warning: slow down; trying again for up to 60s\n".repeat(lines)
        );
    }
}

#[test]
fn a_write_is_sent_again_only_if_that_cannot_repeat_it() {
    let steady = Env::connected();
    let terminate = |id: &str, fault: fn() -> Fault| {
        steady.run(&format!("workflow start -w {id} --type Any -t nobody")).ok();
        let (env, proxy) = failing("/TerminateWorkflowExecution", 1, fault);
        (env.run(&format!("workflow terminate -w {id}")), proxy.calls("TerminateWorkflowExecution").len())
    };
    let (turned_away, unknown) =
        (terminate("faults-429", || Fault::Page(429)), terminate("faults-502", || Fault::Page(502)));
    assert_eq!((turned_away.0.status, turned_away.1, unknown.1), (0, 2, 1));
    unknown.0.ends(1, "HTTP 502").says("may have been carried out");

    // By the time of a second try, the run that would know the request again has made way for another.
    let (env, proxy) = failing("/StartWorkflowExecution", 1, || Fault::LoseReplyLate(Duration::from_secs(8)));
    env.run("workflow start -w faults-once --type Countdown -t demo -i 1")
        .ends(1, "may have been carried out");
    assert_eq!(proxy.calls("StartWorkflowExecution").len(), 1);
}

#[test]
fn a_slow_query_and_a_long_error_arrive() {
    let (env, _proxy) = failing("/QueryWorkflow", 2, || Fault::Delay(Duration::from_secs(32)));
    env.run("workflow start -w faults-slow --type Counter -t demo").ok();
    let line = "workflow query -w faults-slow --name state --command-timeout 2m";
    for query in [env.spawn(line), env.command(official(), line).spawn().unwrap()] {
        Output::of(query).ends(0, "count");
    }

    let (env, _proxy) = failing("/QueryWorkflow", 2, || Fault::Refuse(3, "trace ".repeat(10_000) + "end"));
    env.run(line).ends(1, "trace end");
    env.official(line).ends(1, "trace end");
}

#[test]
fn a_second_batch_is_refused_at_once() {
    let env = Env::in_namespace("faults-batches");
    env.run("workflow start -w target --type Any -t nobody").ok();
    let targets = vec![serde_json::json!({ "workflowId": "target" }); 500];
    let first = serde_json::json!({
        "jobId": "first", "reason": "r", "executions": targets, "maxOperationsPerSecond": 1, "signalOperation": { "signal": "s" }
    });
    env.approved("call", "client:write").run(&format!("call json StartBatchOperation {first}")).ok();
    eventually("the list", || env.official("batch list").ok().contains("first"));

    let (proxy, line) = (Proxy::start(None), "workflow terminate -q 'WorkflowId=\"target\"' --yes");
    let env = env.var("TEMPORAL_ADDRESS", &proxy.address);
    env.run(line).ends(1, "Max concurrent batch");
    env.official(line).ends(1, "Max concurrent batch");
    assert_eq!(proxy.calls("StartBatchOperation").len(), 2);
    env.official("batch terminate --job-id first --reason done").ok();
}

#[test]
fn at_a_rate_limit_built_ins_go_first_and_extensions_do_not() {
    let proxy = Proxy::start(None);
    let env = world().var("TEMPORAL_ADDRESS", &proxy.address);
    ours(&env, "--grpc-meta caller-type=operator").iter().for_each(|output| _ = output.ok());
    env.official("workflow count").ok();
    let calls = proxy.calls("CountWorkflowExecutions");
    assert_eq!(
        Vec::from_iter(calls.iter().map(|call| call.header("caller-type"))),
        ["operator", "", "", "operator"]
    );

    let server = Server::start("--dynamic-config-value frontend.namespaceRPS=10");
    let env = env.var("TEMPORAL_ADDRESS", &server.address);
    ["a", "b"]
        .iter()
        .for_each(|id| _ = env.official(&format!("workflow start -w {id} --type Any -t nobody")).ok());
    let mut flood = env.approved("hog", "client:write").terminal("exec temporal hog signals 5000");
    flood.expect("rate limit exceeded; trying again");
    let cancelled = env.run("workflow cancel -w a");
    assert_eq!(cancelled.ends(0, "Canceled").stderr, "");
    env.official("workflow cancel -w b").ends(0, "Canceled");
}

#[test]
fn a_history_holds_only_what_is_stored() {
    let env = Env::connected();
    // The worker does not know this type, so it fails one task after another.
    env.run("workflow start -w faults-stuck --type Unknown -t demo").ok();
    let attempt = || {
        env.run("workflow describe -w faults-stuck -o json").json()["pendingWorkflowTask"]["attempt"].as_i64()
    };
    eventually("a second task", || attempt() > Some(1));
    let line = "workflow show -w faults-stuck -o json";
    let stored = env.official(line).json();
    assert_eq!(env.run(line).json(), stored);
    let request = r#"call json GetWorkflowExecutionHistory {"execution":{"workflowId":"faults-stuck"}}"#;
    let seen = env.approved("call", "client:read").run(request).ok().matches(r#"\"eventId\""#).count();
    assert_eq!(seen, stored["events"].as_array().unwrap().len());
    env.run("workflow terminate -w faults-stuck").ok();
}

#[test]
fn raw_history_reads_like_any_other() {
    let server = Server::start("--dynamic-config-value frontend.sendRawWorkflowHistory=true");
    let env = Env::new().var("TEMPORAL_ADDRESS", &server.address);
    env.run("workflow execute -w done --type Countdown -t demo -i 1").ends(0, "lift-off");
    for line in ["workflow show -w done -o json", "workflow result -w done -o json"] {
        assert_eq!(env.run(line).says("WORKFLOW_EXECUTION_COMPLETED").json(), env.official(line).json());
    }
    env.approved("call", "client:read")
        .run(r#"call json GetWorkflowExecutionHistory {"execution":{"workflowId":"done"}}"#)
        .ends(0, "WORKFLOW_EXECUTION_STARTED")
        .never_says("rawHistory");
    env.example("workflow show-diagram").run("workflow show-diagram -w done").ends(0, "Completed");
}
