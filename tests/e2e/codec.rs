//! The remote codec, in both directions.

use std::sync::atomic::{AtomicUsize, Ordering};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use harness::{Env, Front, Reply, Server, Web};
use serde_json::{Value, json};

/// Wraps each payload in another, as an encrypting codec does.
fn codec() -> Web {
    Web::serve(None, |seen| {
        let wrapped = STANDARD.encode("binary/wrapped");
        let convert = |payload: &Value| match (
            seen.path.ends_with("/encode"),
            payload["metadata"]["encoding"] == wrapped,
        ) {
            (true, _) => {
                json!({ "metadata": { "encoding": wrapped }, "data": STANDARD.encode(payload.to_string()) })
            }
            (false, true) => {
                serde_json::from_slice(&STANDARD.decode(payload["data"].as_str().unwrap()).unwrap()).unwrap()
            }
            (false, false) => payload.clone(),
        };
        let request: Value = serde_json::from_slice(&seen.body).unwrap();
        Reply::json(
            200,
            json!({ "payloads": request["payloads"].as_array().into_iter().flatten().map(convert).collect::<Vec<_>>() }),
        )
    })
}

#[test]
fn payloads_are_encoded_going_out_and_decoded_coming_in() {
    let (env, codec) = (Env::connected(), codec());
    let flags =
        format!("--codec-endpoint {}/{{namespace}} --codec-auth hunter2 --codec-header x-team=a", codec.url);
    let (plain, start) = (
        STANDARD.encode("\"plain\""),
        r#"--type Any -t nobody -i '"plain"' -i 2 --memo m=3 --search-attribute 'Team="a"'"#,
    );
    env.run(&format!("workflow start -w codec-ours {start} {flags}")).ok();
    let sent = codec.take();
    assert_eq!(sent.len(), 2, "the input and the memo, and not the search attribute: {sent:?}");
    for seen in sent {
        assert_eq!(
            [&seen.path, seen.header("x-namespace"), seen.header("authorization"), seen.header("x-team")],
            ["/default/encode", "default", "hunter2", "a"]
        );
    }
    env.official(&format!("workflow start -w codec-theirs {start} {flags}")).ok();

    env.approved("call", "client:read client:write");
    for id in ["codec-ours", "codec-theirs"] {
        let (show, history) = (
            format!("workflow show -w {id} -o json"),
            format!(r#"call json GetWorkflowExecutionHistory '{{"execution":{{"workflowId":"{id}"}}}}'"#),
        );
        env.run(&show).ends(0, "").never_says(&plain);
        assert_eq!(
            env.run(&format!("{show} {flags}")).says(&plain).json(),
            env.official(&format!("{show} {flags}")).json()
        );
        env.run(&history).ends(0, "").never_says(&plain);
        env.run(&format!("{history} {flags}")).ends(0, &plain).never_says("hunter2");
    }

    let signal = format!(
        r#"{{"workflowExecution":{{"workflowId":"codec-ours"}},"signalName":"s","input":{{"payloads":[{{"data":"{plain}"}}]}}}}"#
    );
    env.run(&format!("call json SignalWorkflowExecution '{signal}' {flags}")).ok();
    env.run("workflow show -w codec-ours -o json").ends(0, "SIGNALED").never_says(&plain);
}

#[test]
fn a_failing_codec_lets_nothing_through_unencoded() {
    let env = Env::connected();
    for (reply, cause) in [
        ((500, "hunter2"), "answered 500"),
        ((200, "<html>"), "not a list of payloads"),
        ((200, "{}"), "not a list of payloads"),
    ] {
        let codec = Web::serve(None, move |_| Reply::new(reply.0, reply.1));
        let endpoint = codec.url.replace("//", "//user:hunter2@");
        env.run(&format!(
            "workflow start -w codec-never --type Any -t nobody -i 1 --codec-endpoint {endpoint}"
        ))
        .ends(1, cause)
        .never_says("hunter2");
    }
    env.run("workflow describe -w codec-never").ends(1, "not found");
}

#[test]
fn a_faulty_codec_fails_both_clis_in_its_own_words() {
    let env = Env::connected();
    for ((status, body), ours, theirs) in [
        ((200, r#"{"payloads":[{"data":"MQ=="}]}"#), "it got 2 and returned 1", "received 1 payloads"),
        ((403, "key k7 is revoked"), "answered 403 Forbidden: key k7 is revoked", "key k7 is revoked"),
    ] {
        let codec = Web::serve(None, move |_| Reply::new(status, body));
        let line = format!(
            "workflow signal-with-start -w codec-faulty --type Any -t nobody --signal-name s -i 1 -i 2 --codec-endpoint {}",
            codec.url
        );
        env.official(&line).ends(1, theirs);
        env.run(&line.replace("signal-with-", "").replace("--signal-name s", "")).ends(1, ours);
    }
    env.run("workflow describe -w codec-faulty").ends(1, "not found");
}

#[test]
#[cfg(target_os = "linux")]
fn a_codec_is_reached_past_a_firewall_a_proxy_a_private_certificate_and_a_hiccup() {
    let env = crate::setups::with_certificates().var("TEMPORAL_ADDRESS", &Server::shared().address);
    let (env, seen) = (env.with_hosts("127.0.0.1 codec.corp.test"), AtomicUsize::new(0));
    let codec = Web::serve(None, move |request| match request.header("user-agent") {
        "" => Reply::new(403, "no agent"),
        _ if seen.fetch_add(1, Ordering::SeqCst) % 2 == 0 => Reply::new(502, "restarting"),
        _ => Reply::new(200, request.body.clone()),
    });
    let (front, closed) =
        (Front::start(&env, &format!("127.0.0.1:{}", codec.port), "own TLSv1_3"), env.closed_address());
    let named = format!("http://codec.corp.test:{}", codec.port);
    for (env, endpoint) in [
        (env.var("HTTP_PROXY", &codec.url), "http://far.corp.test"),
        (env.var("HTTP_PROXY", &closed).var("NO_PROXY", "*.corp.test"), &named),
        (env.var("ALL_PROXY", &closed), &named),
        (env.var("SSL_CERT_FILE", "own.pem"), &format!("https://{}", front.address)),
    ] {
        let line = format!("workflow start --type Any -t nobody -i 1 --codec-endpoint {endpoint}");
        env.run(&line).ok();
        env.official(&line).ok();
        assert_eq!(codec.take().len(), 4, "{endpoint}");
    }
    env.var("HTTP_PROXY", &closed)
        .run(&format!("workflow start --type Any -t nobody -i 1 --codec-endpoint {named}"))
        .ends(1, &format!("through the proxy {closed}"));
}
