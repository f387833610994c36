//! Histories that a real server wrote, as real tools export them, drawn by the real guest.

use std::io::{Read, Write};
use std::net::TcpStream;

use flate2::write::GzEncoder;
use harness::{Daemon, Env, eventually, free_port, official};
use serde_json::{Value, json};

const DRAW: &str = "workflow show-diagram -o json";

fn live(env: &Env, id: &str) -> Value {
    env.run(&format!("{DRAW} -w {id}")).json()
}

fn steps(timeline: &Value, key: &str) -> Value {
    timeline["runs"][0]["steps"].as_array().unwrap().iter().map(|step| step[key].clone()).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_export_of_a_run_draws_like_the_run() {
    let env = Env::connected();
    env.example("workflow show-diagram").example("api");
    let execute = "workflow execute --type Order -t demo --detailed -o json";
    let (ours, theirs) =
        (env.run(&format!("{execute} -w exported")), env.official(&format!("{execute} -w exported-too")));
    assert_eq!(env.feed(DRAW, theirs.ok()).json(), live(&env, "exported-too"));

    let (timeline, request) = (live(&env, "exported"), r#"'{"execution":{"workflowId":"exported"}}'"#);
    for export in [
        &ours,
        &env.run(&format!("api GetWorkflowExecutionHistory {request}")),
        &env.run(&format!("api GetWorkflowExecutionHistoryReverse {request}")),
        &env.official("workflow show -w exported -o jsonl"),
    ] {
        let drawn = env.feed(DRAW, export.ok());
        assert_eq!((&drawn.json(), &*drawn.stderr), (&timeline, ""));
    }
    assert_eq!(env.feed(DRAW, gzip(ours.ok().as_bytes())).json(), timeline);

    let both = format!("{}{}", theirs.ok(), ours.ok());
    env.feed("workflow show-diagram", both)
        .ends(0, "Order exported  Completed")
        .says("Order exported-too  Completed");
    let page = env.run(
        r#"api GetWorkflowExecutionHistory '{"execution":{"workflowId":"exported"},"maximumPageSize":3}'"#,
    );
    env.feed("workflow show-diagram", page.ok()).ends(0, "Cut short after").says("`nextPageToken`");
}

#[test]
fn a_failure_with_no_message_shows_its_type_and_a_local_retry_is_one_step() {
    let env = Env::connected();
    env.example("workflow show-diagram").example("workflow failures");
    env.run("workflow execute -w mute --type Mute -t demo").ends(1, "Message: Speechless");
    env.run("workflow result -w mute").ends(1, "Message: Speechless");
    for command in ["show", "describe"] {
        env.run(&format!("workflow {command} -w mute")).ends(0, "Message: Speechless");
    }
    env.run("workflow show-diagram -w mute").ends(0, "└ Speechless").says("retried after: payment gateway");
    let timeline = live(&env, "mute");
    assert_eq!(steps(&timeline, "kind"), json!(["activity", "timer"]));
    assert_eq!(
        (&steps(&timeline, "status")[0], &steps(&timeline, "attempts")[0]),
        (&json!("Completed"), &json!(2))
    );
    eventually("the list", || {
        env.run("workflow failures -q 'WorkflowId=\"mute\"'").ok().contains("Speechless")
    });
}

#[test]
fn an_open_run_shows_what_is_known_of_it() {
    let env = Env::connected();
    env.example("workflow show-diagram").run("workflow start -w buggy --type Buggy -t demo").ok();
    eventually("a second attempt", || steps(&live(&env, "buggy"), "attempts")[1].as_u64() > Some(1));
    env.run("workflow show-diagram -w buggy").ends(0, ", failing").says("Retrying, attempt ").says("a bug");
    env.run("workflow terminate -w buggy").ok();

    env.run("workflow start -w opaque --type Stuck -t demo").ok();
    eventually("the activity", || steps(&live(&env, "opaque"), "kind") == json!(["activity"]));
    let export = env.run("workflow show -w opaque -o json");
    env.feed("workflow show-diagram", export.ok())
        .ends(0, "Pending")
        .says("▒")
        .says("has no end")
        .never_says("█");
    env.run("workflow terminate -w opaque").ok();
}

/// It has a server of its own, because the shared one neither pauses nor serves HTTP.
#[test]
fn a_paused_run_is_paused_from_the_server_and_from_its_http_api() {
    let (port, http) = (free_port(), free_port());
    let env = Env::new().var("TEMPORAL_ADDRESS", format!("127.0.0.1:{port}"));
    let flags = format!(
        "--ip 127.0.0.1 --port {port} --http-port {http} --dynamic-config-value frontend.WorkflowPauseEnabled=true"
    );
    let _server = Daemon::start(&env, official(), &format!("server start-dev --headless {flags}"));
    eventually("the dev server", || env.official("workflow count").status == 0);
    env.example("workflow show-diagram")
        .run("workflow start -w held --type Any -t nobody -i '{\"a\":1}'")
        .ok();
    env.official("workflow pause -w held --reason audit").ok();

    let timeline = live(&env, "held");
    assert_eq!(
        (&timeline["runs"][0]["status"], steps(&timeline, "name")),
        (&json!("Paused"), json!(["audit"]))
    );
    env.run("workflow show-diagram -w held").ends(0, "Any held  Paused after").never_says("Failed");
    env.run("workflow describe -w held").ends(0, "Pause Info:").says("audit");

    let (mut stream, mut reply) = (TcpStream::connect(("127.0.0.1", http)).unwrap(), String::new());
    stream
        .write_all(
            b"GET /api/v1/namespaces/default/workflows/held/history HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n",
        )
        .unwrap();
    stream.read_to_string(&mut reply).unwrap();
    let drawn = env.feed(DRAW, reply.split_once("\r\n\r\n").unwrap().1);
    assert_eq!((drawn.json(), &*drawn.stderr), (timeline, ""));

    env.official("workflow unpause -w held").ok();
    env.run("workflow show-diagram -w held").ends(0, "Running for").says("Unpaused");
}

#[test]
fn what_cannot_be_read_is_an_error_with_its_place_and_a_next_step() {
    let env = Env::connected();
    let brief =
        env.example("workflow show-diagram").run("workflow execute -w damaged --type Echo -t demo -o json");
    let export = env.run("workflow show -w damaged -o json").stdout;
    let cadence = r#"[{"eventId":1,"timestamp":1500000000000000000,"eventType":"WorkflowExecutionStarted"}]"#;
    for (input, expected) in [
        (brief.ok(), "add --detailed"),
        (env.run("workflow show -w damaged").ok(), "not a workflow's history"),
        (&export[..export.len() / 2], "cut short: EOF while parsing"),
        (
            &export.replace("\"10s\"", "\"\\u001b[2J\""),
            "`workflowExecutionStartedEventAttributes.workflowTaskTimeout` is",
        ),
        (cadence, "Cadence"),
        ("", "there is no history to draw"),
    ] {
        let refused = env.feed("workflow show-diagram", input);
        assert_eq!(refused.ends(1, expected).says("Hint: ").never_says("\x1b").stdout, "");
    }
    env.feed("workflow show-diagram", gzip(&[b' '; 1 << 20]).repeat(201)).ends(1, "more than 200 MiB");
}
