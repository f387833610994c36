//! Approvals, hiding, the codec and the log go by what a request really reaches.

use harness::{Env, Fault, Proxy, Reply, Web};
use serde_json::{Value, json};

use super::{SIGNAL, recorded, replies, sequence, start, update};

#[test]
fn an_approval_through_a_tunnel_is_for_the_server_behind_it() {
    let (env, _proxy) = recorded();
    let signal = |flags: &str| env.run(&format!("call json {SIGNAL} {flags}"));
    env.guest("call", "client:write")
        .run("extension approve call --yes --client-authority staging.test")
        .ends(0, "at staging.test (through 127.0.0.1:");
    signal("--client-authority Staging.Test").refused("recorded");
    signal("--client-authority prod.test")
        .ends(126, "is not approved for the namespace \"default\" at prod.test")
        .says("--client-authority=prod.test");
    signal("").ends(126, "is not approved");
    env.run("extension log -o jsonl").ends(0, r#""serverName":"staging.test""#);

    env.run("extension approve call --yes").ok();
    signal("").refused("recorded");
    signal("--client-authority staging.test").refused("recorded");
    signal("--tls-server-name prod.test").ends(126, "is not approved");

    // Earlier releases stored no name.
    let file = "home/.local/share/temporalio/approvals/call.toml";
    let older = Vec::from_iter(
        env.read(file).lines().filter(|line| !line.starts_with("server_name")).map(String::from),
    );
    env.write(file, older.join("\n"));
    signal("--client-authority prod.test").refused("recorded");
}

#[test]
fn a_writer_that_may_not_read_sees_only_the_results_that_it_caused() {
    let env = Env::in_namespace("reach-updates");
    env.run("workflow start -w a --type Counter -t demo").ok();
    env.run("workflow update execute -w a --name bar --update-id theirs -i 100").ok();
    for (grants, own_id, is_shown) in [
        ("client:read-metadata client:write", "one", false),
        ("client:write", "two", false),
        ("client:read client:write", "three", true),
    ] {
        let start = start("a", json!({ "workflowIdConflictPolicy": 2 }));
        let output = env.approved("call", grants).run(&sequence(&[
            ("UpdateWorkflowExecution", update("a", "theirs")),
            ("ExecuteMultiOperation", json!({ "operations": [{ "startWorkflow": start }, { "updateWorkflow": update("a", "theirs") }] })),
            ("UpdateWorkflowExecution", update("a", own_id)),
            ("UpdateWorkflowExecution", update("a", own_id)),
        ]));
        let shown =
            Vec::from_iter(replies(&output).iter().map(|reply| reply.to_string().contains("\"data\"")));
        assert_eq!(shown, [is_shown, is_shown, true, true], "{output:#?}");
    }
}

#[test]
fn the_codecs_url_is_that_of_the_requests_namespace() {
    let (env, codec) = (Env::connected(), Web::serve(None, |seen| Reply::new(200, seen.body.clone())));
    let signal = |namespace: &str| {
        let request = json!({ "namespace": namespace, "workflowExecution": { "workflowId": "none" }, "signalName": "s", "input": { "payloads": [{}] } });
        let line = sequence(&[("SignalWorkflowExecution", request)]);
        let output = env.run(&format!("{line} --codec-endpoint {}/codec/{{namespace}}", codec.url));
        (output, Vec::from_iter(codec.take().into_iter().map(|seen| seen.path)))
    };
    env.approved("call", "client:write client:admin");
    assert_eq!([signal("").1, signal("other").1], [["/codec/default/encode"], ["/codec/other/encode"]]);
    let (output, paths) = signal("../admin");
    assert!(output.ok().contains("could lead the codec's URL elsewhere") && paths.is_empty(), "{output:#?}");
}

#[test]
fn the_log_says_failed_only_of_a_write_that_had_no_effect() {
    let env = Env::in_namespace("reach-outcomes");
    env.approved("call", "client:read client:write").run("workflow start -w a --type Counter -t demo").ok();
    let outcomes = |call: (&str, Value), flags: &str| {
        let _ = std::fs::remove_dir_all(env.path("home/.local/share/temporalio/log"));
        let output = env.run(&format!("{} {flags}", sequence(&[call])));
        let log = env.run("extension log -o json").json();
        let outcomes = log.as_array().unwrap().iter().filter_map(|record| record["outcome"].as_str());
        (Vec::from_iter(outcomes).join(" "), output.stdout)
    };
    let terminate =
        |id: &str| ("TerminateWorkflowExecution", json!({ "workflowExecution": { "workflowId": id } }));

    let codec = Web::serve(None, |_| Reply::new(400, "no"));
    let (logged, told) =
        outcomes(("UpdateWorkflowExecution", update("a", "u")), &format!("--codec-endpoint {}", codec.url));
    assert!(
        logged == "sent" && told.contains("the server carried out UpdateWorkflowExecution, but"),
        "{logged} {told}"
    );
    env.official("workflow query -w a --name state").ends(0, r#"{"count":1}"#);

    assert_eq!(outcomes(terminate("missing"), "").0, "sent failed");
    assert_eq!(outcomes(terminate("a"), &format!("--address {}", env.closed_address())).0, "sent failed");
    let lossy =
        Proxy::faulty(
            None,
            |seen| if seen.path.contains("Terminate") { Fault::LoseReply } else { Fault::None },
        );
    assert_eq!(outcomes(terminate("a"), &format!("--address {}", lossy.address)).0, "sent unknown");
    env.official("workflow describe -w a -o json").ends(0, "STATUS_TERMINATED");
}
