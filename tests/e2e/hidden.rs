//! Reading without payloads, and reading in every namespace.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use harness::{Env, Reply, Server, Web, asking, eventually, guest};

use crate::gate::needs;

/// Nine bytes, so that its base64 is the same wherever a payload begins with it.
const SECRET: &str = "\"hunter2\"";

fn history(id: &str) -> String {
    format!(r#"call json GetWorkflowExecutionHistory {{"execution":{{"workflowId":"{id}"}}}}"#)
}

#[test]
fn each_way_of_hiding_empties_every_payload_and_calls_no_codec() {
    let (env, secret) = (Env::in_namespace("hidden"), STANDARD.encode(SECRET));
    let marked = format!(
        "-i '{SECRET}' --memo 'm={SECRET}' --headers 'h={SECRET}' --search-attribute 'BuildIds=[\"seen\"]'"
    );
    env.run(&format!("workflow execute -w marked --type Echo -t demo {marked}")).ok();
    eventually("the list", || env.run("workflow list").ok().contains("Completed"));
    let lines = [
        history("marked"),
        history("marked").replace("History", "HistoryReverse"),
        history("marked").replace("GetWorkflowExecutionHistory", "DescribeWorkflowExecution"),
        "call json ListWorkflowExecutions {}".into(),
    ];
    let codec = Web::serve(None, |seen| Reply::new(200, seen.body.clone()));
    let all_hidden = |before: &str| {
        for line in &lines {
            let output = env.run(&format!("{before} {line} --codec-endpoint {}", codec.url));
            output
                .ends(0, &STANDARD.encode("binary/hidden"))
                .says("marked")
                .says("indexedFields")
                .never_says(&secret);
        }
        assert_eq!(codec.take().len(), 0);
    };

    env.approved("call", "client:read");
    lines.iter().for_each(|line| _ = env.run(line).ends(0, &secret));
    all_hidden("extension run --hide-payloads --");
    env.write(
        Env::SETTINGS,
        "[[guard]]\npayloads = 'show'\n[[guard]]\nnamespace = 'hid*'\npayloads = 'hide'",
    );
    all_hidden("");
    env.write(Env::SETTINGS, "[[guard]]\nnamespace = 'prod'\npayloads = 'hide'")
        .run(&lines[0])
        .ends(0, &secret);

    env.approved("call", "client:read-metadata");
    all_hidden("");
    env.run(r#"call json CountWorkflowExecutions '{"query":"GROUP BY ExecutionStatus"}'"#)
        .ends(0, &STANDARD.encode("\"Completed\""));
    env.approved("call", "client:read-metadata client:GetWorkflowExecutionHistory")
        .run(&lines[0])
        .ends(0, &secret);
    env.run(&lines[2]).ends(0, "").never_says(&secret);
    needs("client:read-metadata", "client:read", "QueryWorkflow", "{}");
}

#[test]
fn raw_history_and_tab_are_covered_too() {
    let server = Server::start("--dynamic-config-value frontend.sendRawWorkflowHistory=true");
    let (env, secret) = (Env::new().var("TEMPORAL_ADDRESS", &server.address), STANDARD.encode(SECRET));
    env.run(&format!("workflow execute -w raw --type Echo -t demo -i '{SECRET}'")).ok();
    env.write(
        "bin/temporal-call.wasm",
        guest("call", &format!("completion = true\n{}", asking("client:read"))),
    );
    env.run("extension approve call --yes").ok();
    let lines = [history("raw"), format!("__complete {}", history("raw"))];
    lines.iter().for_each(|line| _ = env.run(line).ends(0, &secret));
    env.write(Env::SETTINGS, "[[guard]]\npayloads = 'hide'");
    lines.iter().for_each(|line| {
        _ = env.run(line).ends(0, "EXECUTION_COMPLETED").never_says(&secret).never_says("rawHistory")
    });
}

#[test]
fn a_write_is_still_encoded_and_cannot_store_a_hidden_payload() {
    let (env, codec) = (Env::connected(), Web::serve(None, |seen| Reply::new(200, seen.body.clone())));
    let start = |encoding: &str| {
        let input =
            format!(r#"{{"payloads":[{{"metadata":{{"encoding":"{}"}}}}]}}"#, STANDARD.encode(encoding));
        let request = format!(
            r#"{{"workflowId":"hidden-write","workflowType":{{"name":"A"}},"taskQueue":{{"name":"nobody"}},"input":{input}}}"#
        );
        env.run(&format!(
            "extension run --hide-payloads --codec-endpoint {} -- call json StartWorkflowExecution {request}",
            codec.url
        ))
    };
    env.approved("call", "client:write");
    start("binary/hidden").refused("a payload that was hidden");
    start("binary/null").ok();
    assert_eq!(Vec::from_iter(codec.take().iter().map(|seen| seen.path.clone())), ["/encode"]);
}

#[test]
fn the_examples_stay_useful_and_page_through_stand_in_tokens() {
    let env = Env::in_namespace("hidden-examples");
    env.run("workflow execute -w long --type Timers -t demo -i 0").ok();
    env.run(r#"workflow execute -w failed --type Fail -t demo -i '"mailbox is full"'"#).ends(1, "");
    eventually("the list", || env.run("workflow list").ok().contains("Failed"));
    env.example("workflow show-diagram").example("workflow failures");
    let steps = |before: &str| {
        env.run(&format!("{before} workflow show-diagram -w long -o json")).json()["runs"][0]["steps"].take()
    };
    let (shown, hidden) = (steps(""), steps("extension run --hide-payloads --"));
    assert!(shown.as_array().unwrap().len() > 100);
    assert_eq!(shown.as_array().unwrap()[1..], hidden.as_array().unwrap()[1..]);
    assert_eq!(hidden, steps("extension run --deny client:GetWorkflowExecutionHistory --"));
    env.run("extension run --hide-payloads -- workflow failures").ends(0, "mailbox is full");
}

#[test]
fn read_all_namespaces_widens_reads_and_nothing_else() {
    let (everywhere, other) = ("client:read-all-namespaces", r#"{"namespace":"other"}"#);
    let env = Env::connected();
    env.approved("call", "client:read").run(&format!("call json ListSchedules {other}")).refused(everywhere);
    env.approved("call", everywhere).run("call json ListNamespaces {}").ends(0, "other");
    env.run(&format!("call json ListSchedules {other}")).refused("client:read");

    let held = format!("{everywhere} client:read-metadata client:write");
    env.approved("call", &held).run(&format!("call json ListSchedules {other}")).ok();
    needs(&held, "client:admin", "DeleteSchedule", other);
    needs(&held, "client:admin", "ListClusters", "{}");

    env.run(&format!("workflow start -w hidden-far -n other --type Any -t nobody -i '{SECRET}'")).ok();
    let far = history("hidden-far").replacen('{', r#"{"namespace":"other","#, 1);
    env.approved("call", &held).run(&far).ends(0, "hidden-far").never_says(&STANDARD.encode(SECRET));
    let codec = Web::serve(None, |seen| Reply::new(200, seen.body.clone()));
    env.approved("call", &format!("{everywhere} client:read"))
        .run(&format!("{far} --codec-endpoint {}", codec.url))
        .ends(0, &STANDARD.encode(SECRET));
    assert_eq!(codec.take()[0].header("x-namespace"), "other");
}
