//! Each rule of the timeline, on the fewest events that show it.

mod local;

use serde_json::{Value, json};

use super::*;
use crate::{api, history};

/// An event: its second, its type in camelCase, and its attributes. The run starts with event 1, at second 0.
type Event = (i64, &'static str, Value);

const START: i64 = 1_700_000_000;

fn exported(events: &[Event]) -> Vec<ExportedRun> {
    let all = [(0, "workflowExecutionStarted", json!({}))].into_iter().chain(events.iter().cloned());
    let event = |(second, kind, attributes)| json!({ "eventTime": { "seconds": START + second }, format!("{kind}EventAttributes"): attributes });
    history::read(Value::from_iter(all.map(event)).to_string().as_bytes()).unwrap().runs
}

fn run(events: &[Event]) -> Run {
    Timeline::of(exported(events)).unwrap().runs.remove(0)
}

/// Each step as "name: verdict start/picked up/end (failure)".
fn rows(run: &Run) -> Vec<String> {
    let second = |time: Option<Time>| time.map_or("-".into(), |time| (time.0 / 1000 - START).to_string());
    let row = |step: &Step| {
        let times = [Some(step.start), step.picked_up, step.end].map(second).join("/");
        let failure = step.failure.as_ref().map(|failure| format!(" ({failure})")).unwrap_or_default();
        format!("{}: {} {times}{failure}", step.name, step.verdict())
    };
    run.steps.iter().map(row).collect()
}

fn activity(second: i64) -> Event {
    (second, "activityTaskScheduled", json!({ "activityId": "a", "activityType": { "name": "Boil" } }))
}

fn task(second: i64, attempt: i32) -> Event {
    (
        second,
        "workflowTaskScheduled",
        json!({ "taskQueue": { "name": "sticky", "normalName": "q" }, "attempt": attempt }),
    )
}

fn bare(second: i64, kind: &'static str) -> Event {
    (second, kind, json!({}))
}

#[test]
fn each_event_keeps_its_own_time() {
    let run = run(&[
        activity(1),
        (2, "nexusOperationScheduled", json!({ "service": "s", "operation": "o" })),
        bare(9, "workflowTaskCompleted"),
        (4, "workflowExecutionSignaled", json!({ "signalName": "early" })),
        (
            3,
            "activityTaskStarted",
            json!({ "scheduledEventId": 2, "attempt": 2, "lastFailure": { "message": "cold" } }),
        ),
        (5, "activityTaskCompleted", json!({ "scheduledEventId": 2 })),
        (1, "nexusOperationStarted", json!({ "scheduledEventId": 3 })),
        (6, "nexusOperationCompleted", json!({ "scheduledEventId": 3 })),
        bare(8, "workflowExecutionCompleted"),
    ]);
    assert_eq!(
        rows(&run),
        ["Boil: Completed, attempt 2 1/3/5 (cold)", "s.o: Completed 2/2/6", "early: Received 4/-/4"]
    );
    assert_eq!((run.verdict(), run.length().as_secs()), ("Completed after 8s".into(), 9));
}

#[test]
fn updates_are_matched_by_their_ids() {
    let request = |id| json!({ "meta": { "updateId": id }, "input": { "name": format!("set-{id}") } });
    let run = run(&[
        (1, "workflowExecutionUpdateAdmitted", json!({ "request": request("a") })),
        (1, "workflowExecutionUpdateAdmitted", json!({ "request": request("b") })),
        (2, "workflowExecutionUpdateAccepted", json!({ "protocolInstanceId": "a" })),
        (
            2,
            "workflowExecutionUpdateAccepted",
            json!({ "protocolInstanceId": "c", "acceptedRequest": request("c") }),
        ),
        (3, "workflowExecutionUpdateCompleted", json!({ "meta": { "updateId": "c" } })),
        (
            4,
            "workflowExecutionUpdateCompleted",
            json!({ "acceptedEventId": 4, "outcome": { "failure": { "message": "no" } } }),
        ),
        (
            5,
            "workflowExecutionUpdateRejected",
            json!({ "rejectedRequest": request("d"), "failure": { "message": "odd" } }),
        ),
    ]);
    assert_eq!(
        rows(&run),
        [
            "set-a: Failed 1/2/4 (no)",
            "set-b: Pending 1/-/-",
            "set-c: Completed 2/-/3",
            "set-d: Failed 5/-/5 (odd)"
        ]
    );
}

#[test]
fn a_paused_run_is_neither_running_nor_failing() {
    let mut events = vec![
        task(0, 1),
        (2, "workflowTaskFailed", json!({ "cause": "WorkflowPauseRequestedBeforeTaskStarted" })),
        (2, "workflowExecutionPaused", json!({ "reason": "audit" })),
    ];
    assert_eq!(
        (run(&events).verdict(), rows(&run(&events))),
        ("Paused after 2s".into(), vec!["audit: Paused 2/-/-".into()])
    );
    events.extend([bare(5, "workflowExecutionUnpaused"), task(5, 1)]);
    assert_eq!(run(&events).status, Status::Running);
    assert_eq!(rows(&run(&events)), ["audit: Unpaused 2/-/5", "on q: Scheduled 5/-/-"]);
}

#[test]
fn a_failure_always_has_words() {
    let typed = json!({ "applicationFailureInfo": { "type": "Leak" } });
    let timeout = json!({ "timeoutType": "Heartbeat" });
    for (failure, reason, display) in [
        (typed.clone(), "Leak", "Leak"),
        (json!({ "message": "outer", "cause": typed }), "Leak", "outer: Leak"),
        (json!({ "message": "outer", "cause": {} }), "outer", "outer: failure with no message"),
        (
            json!({ "message": "wet", "applicationFailureInfo": { "type": "Leak" } }),
            "wet",
            "wet (type: Leak)",
        ),
        (json!({ "serverFailureInfo": {} }), "server failure", "server failure"),
        (
            json!({ "message": "Encoded failure", "encodedAttributes": { "message": "moved" } }),
            "moved",
            "moved",
        ),
        (
            json!({ "timeoutFailureInfo": timeout, "cause": typed }),
            "Heartbeat timeout, after: Leak",
            "Heartbeat timeout: Leak",
        ),
    ] {
        let events = [(1, "workflowExecutionFailed", json!({ "failure": failure }))];
        assert_eq!(run(&events).failure.as_deref(), Some(reason));
        let Some(api::history::v1::history_event::Attributes::WorkflowExecutionFailedEventAttributes(failed)) =
            exported(&events)[0].events[1].attributes.take()
        else {
            panic!("the event changed its type");
        };
        assert_eq!(WorkflowFailure(failed.failure.unwrap()).to_string(), display);
    }
}

#[test]
fn an_older_server_retries_a_run_by_continuing_it() {
    let run = run(&[(
        3,
        "workflowExecutionContinuedAsNew",
        json!({ "initiator": "Retry", "failure": { "message": "no" } }),
    )]);
    assert_eq!((run.verdict(), run.failure), ("ContinuedAsNew after 3s (Retry)".into(), Some("no".into())));
}

#[test]
fn a_task_is_failing_until_one_completes() {
    let failed = (2, "workflowTaskFailed", json!({ "failure": { "message": "bug" } }));
    let mut events = vec![task(0, 1), bare(1, "workflowTaskStarted"), failed, task(7, 4)];
    assert_eq!(rows(&run(&events)), [": Failed 2/-/2 (bug)", "on q: Retrying, attempt 4 2/-/- (bug)"]);
    assert_eq!(run(&events).verdict(), "Running for 7s, failing");
    events.extend([bare(7, "workflowTaskStarted"), bare(8, "workflowTaskCompleted")]);
    assert_eq!(rows(&run(&events)), [": Failed 2/-/2 (bug)"]);

    let moved = [task(0, 1), (5, "workflowTaskTimedOut", json!({ "timeoutType": "ScheduleToStart" }))];
    assert_eq!(rows(&run(&moved)), ["ScheduleToStart: TimedOut 5/-/5"]);
}

#[test]
fn only_the_server_knows_what_an_open_activity_does() {
    let (open, closed) = (run(&[activity(1)]), run(&[activity(1), bare(2, "workflowExecutionTerminated")]));
    assert_eq!([rows(&open), rows(&closed)], [["Boil: Pending 1/-/-"], ["Boil: Abandoned 1/-/-"]]);
    assert!(open.steps[0].is_opaque() && closed.steps[0].is_opaque());

    for (state, expected) in [
        ("STARTED", "Running, attempt 3 1/4/-"),
        ("SCHEDULED", "Scheduled, attempt 3 1/-/-"),
        ("PAUSED", "Paused, attempt 3 1/-/-"),
    ] {
        let pending = json!({ "activityId": "a", "attempt": 3, "state": format!("PENDING_ACTIVITY_STATE_{state}"), "lastStartedTime": "2023-11-14T22:13:24Z" });
        let description = json!({ "pendingActivities": [pending], "pendingWorkflowTask": { "attempt": 6 } });
        let mut builder = Builder::new("w");
        exported(&[activity(1), task(2, 1), bare(3, "workflowTaskTimedOut")])
            .remove(0)
            .events
            .into_iter()
            .for_each(|event| builder.add(event));
        builder.add_pending(api::from_json(&description.to_string()).unwrap(), Time((START + 9) * 1000));
        assert_eq!(
            rows(&builder.finish()),
            [&format!("Boil: {expected}"), ": TimedOut 3/-/3", "on q: Retrying, attempt 6 3/-/- (a timeout)"]
        );
    }
}

#[test]
fn an_end_with_no_beginning_is_an_error() {
    let error = Timeline::of(exported(&[activity(1), (2, "timerFired", json!({ "startedEventId": 2 }))]))
        .unwrap_err();
    assert!(error.to_string().starts_with("event 3 refers to event 2"), "{error}");
}
