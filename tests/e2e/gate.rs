//! The client gate, from a guest that does not use the SDK.

use harness::{Env, Proxy, hex};

/// With `held` alone the call is refused. With `missing` too, it goes out.
#[track_caller]
pub fn needs(held: &str, missing: &str, method: &str, request: &str) {
    let (env, line) = (Env::connected(), format!("call json {method} '{request}'"));
    env.approved("call", held).run(&line).refused(&format!("capability: \"{missing}\""));
    // The server may still refuse, which shows that the call got there.
    env.approved("call", &format!("{held} {missing}")).run(&line).never_says("Denied").never_says("Invalid(");
}

/// A protobuf field of text, or of another message.
fn field(number: u8, content: impl AsRef<[u8]>) -> Vec<u8> {
    let tag = u16::from(number) << 3 | 2;
    [&[tag as u8 | 0x80, (tag >> 7) as u8, content.as_ref().len() as u8], content.as_ref()].concat()
}

#[test]
fn nothing_is_granted_by_default() {
    let (env, proxy) = (Env::new(), Proxy::start(None));
    env.guest("call", "").run(&format!("call --address {}", proxy.address)).refused("client:read");
    env.run("call namespace").refused("client:read");
    assert_eq!(proxy.web.take().len(), 0);
    env.approved("call", "client:GetSystemInfo")
        .run(&format!("call --address {}", proxy.address))
        .ends(0, "serverVersion");
    env.run("call namespace -n orders").ends(0, "orders");
}

#[test]
fn each_level_and_method_stands_alone() {
    needs("client:write client:admin", "client:read", "ListWorkflowExecutions", "{}");
    needs("client:read client:admin", "client:write", "TerminateWorkflowExecution", "{}");
    needs("client:read client:write", "client:admin", "ListNamespaces", "{}");
    needs("client:read client:write", "client:admin", "AddSearchAttributes", "{}");
    needs("client:SignalWorkflowExecution", "client:write", "DeleteWorkflowExecution", "{}");
    needs(
        "client:read client:write client:admin",
        "client:RespondActivityTaskFailedById",
        "RespondActivityTaskFailedById",
        "{}",
    );
    let env = Env::connected();
    env.approved("call", "client:read").run("call json ListSearchAttributes {}").ends(0, "Team");
    for method in ["CreateApiKey", "../Check", "listworkflowexecutions"] {
        env.run(&format!("call json {method} {{}}")).refused("is not a method");
    }
}

#[test]
fn every_way_out_of_the_namespace_needs_admin() {
    // A read is told of the lesser capability that would do.
    needs(
        "client:read client:write",
        "client:read-all-namespaces",
        "ListWorkflowExecutions",
        r#"{"namespace":"other"}"#,
    );
    for (method, request) in [
        ("TerminateWorkflowExecution", r#"{"namespace":"other"}"#),
        ("DescribeNamespace", r#"{"id":"32049b68-7872-4094-8e63-d0dd59896a83"}"#),
        ("ExecuteMultiOperation", r#"{"operations":[{"startWorkflow":{"namespace":"other"}}]}"#),
        ("SignalWorkflowExecution", r#"{"links":[{"workflowEvent":{"namespace":"other"}}]}"#),
        ("StartNexusOperationExecution", r#"{"endpoint":"elsewhere"}"#),
        ("StartWorkflowExecution", r#"{"completionCallbacks":[{"nexus":{}}]}"#),
        ("RespondActivityTaskCompleted", r#"{"taskToken":"Zm9yZ2Vk"}"#),
    ] {
        needs(
            "client:read client:write client:RespondActivityTaskCompleted",
            "client:admin",
            method,
            request,
        );
    }
}

#[test]
fn a_task_token_from_this_run_may_go_back() {
    let env = Env::connected();
    env.official("activity start --activity-id gate-token --type Any --task-queue gate-token --start-to-close-timeout 1m").ok();
    env.approved("call", "client:PollActivityTaskQueue client:RespondActivityTaskCompleted")
        .run("call work gate-token")
        .ok();
}

#[test]
fn an_option_with_another_methods_effect_needs_that_grant() {
    let env = Env::connected();
    let start = |policy: u8| {
        let request = r#"{"workflowId":"gate-victim","workflowType":{"name":"Counter"},"taskQueue":{"name":"demo"},"workflowIdConflictPolicy":"#;
        env.run(&format!("call json StartWorkflowExecution '{request}{policy}}}'"))
    };
    let run_id = || {
        env.run("workflow describe -w gate-victim -o json").json()["workflowExecutionInfo"]["execution"]["runId"].clone()
    };
    env.approved("call", "client:StartWorkflowExecution");
    start(1).ok();
    let first = run_id();
    start(3).refused("client:TerminateWorkflowExecution");
    assert_eq!(run_id(), first);
    env.approved("call", "client:StartWorkflowExecution client:TerminateWorkflowExecution");
    start(3).ok();
    assert_ne!(run_id(), first);

    needs(
        "client:StartBatchOperation",
        "client:DeleteWorkflowExecution",
        "StartBatchOperation",
        r#"{"deletionOperation":{}}"#,
    );
}

#[test]
fn what_was_checked_is_what_is_sent() {
    let proxy = Proxy::start(None);
    let env = Env::new().var("TEMPORAL_ADDRESS", &proxy.address);
    env.approved("call", "client:read");
    let describe =
        |fields: &[Vec<u8>]| env.run(&format!("call bytes DescribeNamespace {}", hex(fields.concat())));

    describe(&[field(1, "default"), field(1, "other")]).refused("client:read-all-namespaces");
    assert_eq!(proxy.calls("DescribeNamespace").len(), 0);
    for fields in [
        vec![field(1, "other"), field(1, "default")],
        vec![field(200, "other")],
        vec![field(1, "other"), field(1, "")],
    ] {
        describe(&fields).ends(0, "default");
        let [sent] = &proxy.calls("DescribeNamespace")[..] else { panic!("not one call") };
        assert_eq!(
            (&sent.body[5..], sent.header("temporal-namespace")),
            (&b"\x0a\x07default"[..], "default")
        );
    }
    env.run(r#"call json DescribeNamespace '{"namespace":"default","namespace":"other"}'"#)
        .ends(3, "refused");
    env.run(r#"call json DescribeNamespace '{"nameSpace":"other"}'"#).refused("Invalid");
    env.run("call bytes DescribeNamespace ff").refused("Invalid");
}

#[test]
fn the_log_has_one_line_for_each_call() {
    let env = Env::connected();
    env.approved("call", "client:read");
    assert_eq!(env.run("call").stderr, "");
    for (method, verdict) in [("GetClusterInfo", "allowed"), ("ListNamespaces", "denied")] {
        let log = env.run(&format!("call json {method} {{}} --log-level info --log-format json")).stderr;
        let line: serde_json::Value = serde_json::from_str(&log).expect(&log);
        assert_eq!([&line["interface"], &line["asked"], &line["message"]], ["client", method, verdict]);
    }
    env.approved("profile", "config:read")
        .run("profile names --log-level info")
        .says("allowed interface=\"envconfig\" asked=\"profiles\"");
    env.run("profile update api_key=hunter2 --log-level info")
        .says("denied interface=\"envconfig\"")
        .never_says("hunter2");
}

#[test]
fn a_start_inside_another_request_gets_the_users_identity() {
    let (env, proxy) = crate::review::recorded();
    let request = r#"{"operations":[{"startWorkflow":{"workflowId":"w"}}]}"#;
    let line = format!("call json ExecuteMultiOperation {request} --identity the-operator");
    env.approved("call", "client:write").run(&line).refused("recorded");
    assert!(proxy.calls("ExecuteMultiOperation")[0].text().contains("the-operator"));
}
