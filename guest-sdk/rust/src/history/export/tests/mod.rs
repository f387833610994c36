//! One history of our own, in every form.

mod spellings;

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::write::GzEncoder;
use prost::Message;
use serde_json::{Value, json};

use super::*;
use crate::api;
use crate::api::history::v1::History;
use crate::history::Timeline;
use crate::payload;

/// Canonical proto JSON.
fn sample() -> Vec<Value> {
    let stored = |value: Value| json!({ "metadata": { "encoding": STANDARD.encode("json/plain") }, "data": STANDARD.encode(value.to_string()) });
    let timeout = json!({ "timeoutFailureInfo": { "timeoutType": "TIMEOUT_TYPE_SCHEDULE_TO_START" } });
    vec![
        json!({ "eventId": "1", "eventTime": "2024-01-02T03:04:05Z", "eventType": "EVENT_TYPE_WORKFLOW_EXECUTION_STARTED",
            "workflowExecutionStartedEventAttributes": { "workflowType": { "name": "Brew" }, "attempt": 1,
                "input": { "payloads": [stored(json!("tea!")), stored(json!({ "cups": 2 })), stored(json!("mint"))] },
                "memo": { "fields": { "Pot_Size": stored(json!(3)) } }, "retryPolicy": { "backoffCoefficient": 1.5 } } }),
        json!({ "eventId": "2", "eventTime": "2024-01-02T03:04:06.250Z", "eventType": "EVENT_TYPE_ACTIVITY_TASK_SCHEDULED",
            "taskId": "8589934591", "userMetadata": { "summary": stored(json!("kettle")) },
            "activityTaskScheduledEventAttributes": { "activityType": { "name": "Boil" }, "heartbeatTimeout": "1.500s" } }),
        json!({ "eventId": "3", "eventTime": "2024-01-02T03:04:07Z", "eventType": "EVENT_TYPE_ACTIVITY_TASK_TIMED_OUT",
            "activityTaskTimedOutEventAttributes": { "scheduledEventId": "2", "retryState": "RETRY_STATE_TIMEOUT", "failure": timeout } }),
        json!({ "eventId": "4", "eventTime": "2024-01-02T03:04:08Z", "eventType": "EVENT_TYPE_WORKFLOW_EXECUTION_COMPLETED",
            "workflowExecutionCompletedEventAttributes": {} }),
    ]
}

/// By prost-reflect's strict reader, which shares nothing with ours.
fn history(events: &[Value]) -> History {
    api::from_json(&json!({ "events": events }).to_string()).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn export(json: &Value) -> Export {
    read(json.to_string().as_bytes()).unwrap()
}

#[track_caller]
fn refusal(input: impl AsRef<[u8]>) -> String {
    let error = read(input.as_ref()).unwrap_err();
    assert!(error.downcast_ref::<Problem>().is_some(), "{error:#} has no next step");
    format!("{error:#}")
}

/// The sample, with `value` at `pointer`.
fn with(pointer: &str, value: Value) -> Value {
    let (mut events, (parent, key)) = (json!(sample()), pointer.rsplit_once('/').unwrap());
    events.pointer_mut(parent).unwrap()[key] = value;
    events
}

#[test]
fn every_wrapping_holds_the_same_events() {
    let (events, expected) = (sample(), history(&sample()));
    let (plain, (head, tail)) = (json!({ "events": events }), events.split_at(2));
    let blob = |events| json!({ "encodingType": "Proto3", "data": STANDARD.encode(history(events).encode_to_vec()) });
    let texts = [
        plain.to_string(),
        format!("\n\n{plain:#}").replace('\n', "\r\n"),
        format!("\n{plain}"),
        json!(events).to_string(),
        json!({ "history": plain, "rawHistory": [], "nextPageToken": null, "archived": false }).to_string(),
        json!({ "status": "COMPLETED", "closeEvent": events[3], "history": plain }).to_string(),
        json!([plain]).to_string(),
        json!([head, tail]).to_string(),
        json!({ "items": [{ "history": plain }] }).to_string(),
        json!({ "history": null, "raw_history": [blob(head), blob(tail)] }).to_string(),
        json!({ "rawHistory": [{ "encodingType": "Json", "data": STANDARD.encode(plain.to_string()) }] })
            .to_string(),
        json!(plain.to_string()).to_string(),
        json!(events.iter().rev().collect::<Vec<_>>()).to_string(),
        events.iter().map(|event| format!("{event}\n")).collect(),
        format!(
            "{}{}",
            json!({ "history": { "events": head }, "nextPageToken": "AQ==" }),
            json!({ "events": events[1..] })
        ),
    ];
    let utf16 = format!("\u{feff}{plain:#}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let in_field_1 = |message: Vec<u8>| message.encode_to_vec();
    let cloud = in_field_1(in_field_1(expected.encode_to_vec()));
    let run = ExportedRun { events: expected.events.clone(), ..Default::default() };
    for form in texts.map(String::into_bytes).into_iter().chain([utf16, expected.encode_to_vec(), cloud]) {
        for bytes in [gzip(&form), form.clone()] {
            let whole = Export { runs: vec![run.clone()], warnings: Vec::new() };
            assert_eq!(read(&bytes[..]).unwrap(), whole, "{}", String::from_utf8_lossy(&form));
        }
    }
}

#[test]
fn a_wrapper_gives_the_ids_and_tells_of_more_pages() {
    let file = json!({ "workflowId": "w", "runId": "r", "history": { "events": sample()[..2] }, "nextPageToken": "AQ==" });
    let run = &Timeline::of(export(&file).runs).unwrap().runs[0];
    assert_eq!((&*run.workflow_id, &*run.run_id, &*run.verdict()), ("w", "r", "Cut short after 1.25s"));
    assert_eq!(run.steps[0].verdict(), "Unknown");
}

#[test]
fn a_second_start_begins_another_run() {
    let (plain, reversed) = (json!({ "events": sample() }), Vec::from_iter(sample().into_iter().rev()));
    let quoted = json!(plain.to_string());
    for file in [
        json!([plain, { "events": reversed }]).to_string(),
        json!([sample(), sample()].concat()).to_string(),
        json!([reversed.clone(), reversed].concat()).to_string(),
        format!("{quoted}{quoted}"),
    ] {
        let runs = read(file.as_bytes()).unwrap().runs;
        assert_eq!(
            Vec::from_iter(runs.into_iter().map(|run| run.events)),
            vec![history(&sample()).events; 2],
            "{file}"
        );
    }
    let named = |id: &str| json!({ "workflowId": id, "events": sample() });
    let shared_id = |file| Timeline::of(export(&file).runs).unwrap().workflow_id;
    assert_eq!([json!([named("a"), named("a")]), json!([named("a"), named("b")])].map(shared_id), ["a", ""]);
}

#[test]
fn the_shapes_of_web_uis_and_of_go_are_events_too() {
    let (timer, time) = (json!({ "timerId": "t", "startToFireTimeout": "5s" }), "2024-01-02T03:04:06Z");
    let canonical = json!({ "eventId": "2", "eventTime": time, "eventType": "EVENT_TYPE_TIMER_STARTED", "timerStartedEventAttributes": timer });
    for shape in [
        json!({ "id": "2", "eventId": "2", "eventTime": time, "timestamp": "2024-01-02 UTC 03:04:06.00", "timerStartedEventAttributes": timer,
            "attributes": { "type": "timerStartedEventAttributes", "startToFireTimeout": "5 seconds" } }),
        json!({ "eventId": 2, "eventTime": time, "eventType": "TimerStarted", "details": { "timerId": "t", "startToFireTimeout": { "duration": 5 } } }),
        json!({ "eventId": 2, "eventTime": time, "attributes": "timerStartedEventAttributes", "timerStartedEventAttributes": timer }),
        json!({ "event_id": 2, "event_time": time, "event_type": 17, "Attributes": { "TimerStartedEventAttributes": timer } }),
    ] {
        let expected = history(&[sample().remove(0), canonical.clone()]).events;
        assert_eq!(export(&json!([sample()[0], shape])).runs[0].events, expected, "{shape}");
    }
    let renamed = json!({ "eventId": 2, "eventTime": time, "eventType": "WorkflowExecutionUpdateRequested",
        "workflowExecutionUpdateRequestedEventAttributes": { "origin": "UPDATE_REQUESTED_EVENT_ORIGIN_REAPPLY" } });
    let Export { runs, warnings } = export(&json!([sample()[0], renamed]));
    assert_eq!(
        (runs[0].events[1].event_type(), warnings),
        (api::enums::v1::EventType::WorkflowExecutionUpdateAdmitted, vec![])
    );
}

#[test]
fn each_payload_is_read_by_itself() {
    let opaque = json!({ "metadata": { "encoding": "binary/plain" }, "data": "AQI=" });
    let labelled = json!({ "metadata": { "encoding": STANDARD.encode("json/plain"), "encodingDecoded": "json/plain" }, "data": [1] });
    let lookalike = json!({ "metadata": { "pages": 3 }, "data": "x" });
    let mut message = payload::raw("json/protobuf", r#"{"a":1}"#);
    message.metadata.insert("messageType".into(), "my.Type".into());
    assert_eq!(
        payloads::list(
            &json!([opaque, labelled, null, lookalike, { "_protoMessageType": "my.Type", "a": 1 }])
        )
        .payloads,
        [
            payload::raw("binary/plain", [1, 2]),
            payload::raw("json/plain", "[1]"),
            payload::raw("binary/null", []),
            payload::json(&lookalike).unwrap(),
            message
        ]
    );
}

#[test]
fn what_is_missing_or_newer_is_a_warning() {
    let warnings = |file: Value| export(&file).warnings.join("\n");
    assert!(
        warnings(with("/2/activityTaskTimedOutEventAttributes/retryState", json!("Bored")))
            .starts_with("event 3: the `retryState` \"Bored\"")
    );
    for newer in [json!("EVENT_TYPE_TELEPORTED"), json!(900)] {
        let event = json!({ "eventId": 2, "eventTime": "2024-01-02T03:04:06Z", "eventType": newer, "teleportedEventAttributes": {} });
        assert!(warnings(json!([sample()[0], event])).contains("is not known to this version"));
    }
    assert_eq!(warnings(json!([sample()[0], sample()[3]])), "the history lacks the events between 1 and 4");

    let undated = export(&with("/0/eventTime", json!("0001-01-01T00:00:00Z")));
    assert_eq!(undated.runs[0].events[0].event_time, undated.runs[0].events[1].event_time);
    assert!(undated.warnings[0].contains("no time for event 1"));

    let mut unnumbered = sample();
    unnumbered.iter_mut().for_each(|event| event["eventId"] = Value::Null);
    assert_eq!(export(&json!(unnumbered)).runs[0].events, history(&sample()).events);
}

#[test]
fn an_error_names_the_place() {
    let scheduled = "/1/activityTaskScheduledEventAttributes";
    for (file, expected) in [
        (
            with(&format!("{scheduled}/heartbeatTimeout"), json!("soon")),
            "`activityTaskScheduledEventAttributes.heartbeatTimeout` is \"soon\"",
        ),
        (with(&format!("{scheduled}/activityType"), json!("Boil")), "cannot read event 2 at line "),
        (with(scheduled, Value::Null), "is ActivityTaskScheduled, but it has no attributes"),
        (
            with("/1/eventTime", json!("2024-01-02 03:04:06")),
            "`eventTime` is \"2024-01-02 03:04:06\", which is not a time",
        ),
        (with("/1/eventTime", json!({ "millis": 5 })), "which is not a time"),
        (with("/1/eventTime", json!({ "seconds": i64::MAX })), "too far in the future"),
        (with("/1/eventType", json!("TimerFired")), "its attributes are those of ActivityTaskScheduled"),
        (with("/1/timerFiredEventAttributes", json!({})), "cannot stand beside"),
        (with("/1/eventId", json!(3)), "two different events have the ID 3"),
        (with("/1/eventId", Value::Null), "position 2 has no `eventId`"),
        (json!(sample()[2..]), "its start is missing: it begins with event 3"),
        (json!([{ "eventId": 1, "timestamp": 1_500_000_000_000_000_000_i64 }]), "Cadence"),
        (json!({ "history": { "events": [] } }), "it has no events"),
        (json!([{ "name": "group", "events": {} }]), "line 4 column 15 is not a list"),
        (json!({ "closeEvent": sample()[3] }), "how a workflow ended"),
    ] {
        let error = refusal(format!("{file:#}"));
        assert!(error.contains(expected), "{error}");
    }
    let binary = history(&sample()).encode_to_vec();
    assert!(refusal(&binary[..binary.len() - 1]).contains("event 4 of the protobuf"));
    assert!(refusal(&gzip(&binary)[..30]).contains("gzip"));
    assert!(refusal("{\"events\": [\n{},,").contains("line 2 column 4"));
    assert!(refusal("[".repeat(100) + &"]".repeat(100)).contains("nested too deeply"));
    assert!(refusal("Progress:").contains("not a workflow's history"));
}

#[test]
fn the_limit_holds_after_decompression_too() {
    let padded = format!("{}{}", json!(sample()), " ".repeat(1 << 20)).into_bytes();
    for bytes in [gzip(&padded), padded.clone()] {
        assert!(read_up_to(&bytes[..], 1 << 20).unwrap_err().to_string().contains("more than 1 MiB"));
        assert!(read_up_to(&bytes[..], padded.len()).is_ok());
    }
}
