use super::*;

fn core_marker(second: i64, attempt: i32, backoff: Value, failure: Value) -> Event {
    let data = json!({ "activity_type": "Stir", "attempt": attempt, "backoff": backoff,
        "original_schedule_time": { "seconds": START + 1 }, "complete_time": { "seconds": START + second } });
    (
        second + 1,
        "markerRecorded",
        json!({ "markerName": "core_local_activity", "details": { "data": [data] }, "failure": failure }),
    )
}

#[test]
fn a_local_activity_that_backs_off_is_one_step() {
    let failed = |second, attempt| {
        core_marker(second, attempt, json!({ "seconds": 2 }), json!({ "message": "lumpy" }))
    };
    let mut events = vec![failed(2, 1), failed(5, 2)];
    assert_eq!(rows(&run(&events)), ["Stir (local): Retrying, attempt 2 1/-/- (lumpy)"]);
    events.extend([
        bare(8, "workflowTaskStarted"),
        core_marker(9, 3, Value::Null, Value::Null),
        bare(11, "workflowExecutionCompleted"),
    ]);
    assert_eq!(rows(&run(&events)), ["Stir (local): Completed, attempt 3 1/8/9 (lumpy)"]);
}

#[test]
fn a_local_activity_ends_as_its_failure_says_and_never_before_it_starts() {
    let timeout = json!({ "message": "late", "timeoutFailureInfo": {} });
    for (failure, expected) in [
        (json!({ "message": "no" }), "Failed 1/1/1 (no)"),
        (json!({ "canceledFailureInfo": {} }), "Canceled 1/1/1"),
        (
            json!({ "message": "wrapped", "activityFailureInfo": {}, "cause": timeout }),
            "TimedOut 1/1/1 (late)",
        ),
        (timeout, "TimedOut 1/1/1 (late)"),
    ] {
        assert_eq!(
            rows(&run(&[core_marker(0, 1, Value::Null, failure)])),
            [format!("Stir (local): {expected}")]
        );
    }
}

#[test]
fn a_local_activity_with_no_start_began_with_the_tasks_that_it_kept_alive() {
    let details = json!({ "activityId": ["a"], "type": ["Stir"], "time": [(START + 6) * 1000] });
    let marker = (7, "markerRecorded", json!({ "markerName": "LocalActivity", "details": details }));
    for (scheduled, expected, took) in [(4, "1/1/6", "~5s"), (5, "5/5/6", "~1s")] {
        let (first, second) = (bare(1, "workflowTaskStarted"), bare(5, "workflowTaskStarted"));
        let run = run(&[first, bare(4, "workflowTaskCompleted"), task(scheduled, 1), second, marker.clone()]);
        assert_eq!(
            (rows(&run), run.took(&run.steps[0])),
            (vec![format!("Stir (local): Completed {expected}")], took.into())
        );
    }
}
