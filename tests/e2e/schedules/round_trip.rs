//! Any schedule that the server accepts, exported and applied, is unchanged.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use fastrand::Rng;
use harness::Env;
use serde_json::{Value, json};

use super::{syncing, wait_for_list};

const TEXTS: [&str; 9] = ["a", "null", "no", "1e3", " x ", "a: b # c", "two\nlines\n", "für 😀", "*\t\"'\\"];

fn payload(rng: &mut Rng) -> Value {
    let (encoding, data) = match rng.u8(..5) {
        0 => ("binary/null", Vec::new()),
        1 => ("binary/plain", vec![rng.u8(..), 0, 255]),
        2 => ("json/plain", br#"{"b": [1.50, 12345678901234567890123], "a": {}}"#.into()),
        _ => ("json/plain", json!(rng.choice(TEXTS)).to_string().into()),
    };
    json!({ "metadata": { "encoding": STANDARD.encode(encoding) }, "data": STANDARD.encode(data) })
}

fn calendar(rng: &mut Rng) -> Value {
    let mut ranges = |first: i32, last: i32| {
        let range = |rng: &mut Rng| {
            let start = rng.i32(first..=last);
            json!({ "start": start, "end": if rng.bool() { rng.i32(start..=last) } else { 0 }, "step": rng.i32(0..4) })
        };
        Vec::from_iter((0..rng.u8(1..3)).map(|_| range(rng)))
    };
    json!({
        "second": ranges(0, 59), "minute": ranges(0, 59), "hour": ranges(0, 23), "dayOfMonth": ranges(1, 31),
        "month": ranges(1, 12), "dayOfWeek": ranges(0, 6), "year": ranges(2090, 2100),
    })
}

/// A request in which about half of the optional fields are set.
fn request(rng: &mut Rng, id: &str) -> Value {
    let duration = |rng: &mut Rng| rng.choice(["10s", "90.500s", "86400s", "31536000s"]).unwrap();
    let ends = ["2099-01-01T00:00:00.123Z", "9999-12-31T00:00:00Z", "9999-12-31T23:59:59.999999999Z"];
    let optional = [
        ("spec/structuredCalendar", json!([calendar(rng), calendar(rng)])),
        ("spec/excludeStructuredCalendar", json!([calendar(rng)])),
        ("spec/cronString", json!([rng.choice(["@weekly", "5 4 * * 7 # why", "@every 77h/3m"])])),
        ("spec/interval", json!([{ "interval": "864000s", "phase": "90.500s" }])),
        ("spec/timezoneName", json!(rng.choice(["UTC", "Asia/Kolkata", "America/Sao_Paulo", "US/Pacific"]))),
        ("spec/endTime", json!(rng.choice(ends))),
        ("spec/jitter", json!(duration(rng))),
        ("action/startWorkflow/workflowId", json!(rng.choice(TEXTS))),
        ("action/startWorkflow/input", json!({ "payloads": [payload(rng), payload(rng)] })),
        ("action/startWorkflow/workflowRunTimeout", json!(duration(rng))),
        (
            "action/startWorkflow/retryPolicy",
            json!({ "maximumAttempts": rng.u8(..3), "nonRetryableErrorTypes": TEXTS }),
        ),
        ("action/startWorkflow/memo", json!({ "fields": { rng.choice(TEXTS).unwrap(): payload(rng) } })),
        ("action/startWorkflow/header", json!({ "fields": { "h": payload(rng) } })),
        ("action/startWorkflow/priority", json!({ "priorityKey": rng.u8(..4), "fairnessWeight": 0.1 })),
        ("policies/overlapPolicy", json!(rng.u8(..7))),
        ("policies/catchupWindow", json!(duration(rng))),
        ("policies/pauseOnFailure", json!(true)),
        ("state/notes", json!(rng.choice(TEXTS))),
        ("state/paused", json!(true)),
        ("state/limitedActions", json!(true)),
        ("state/remainingActions", json!(rng.u8(..3))),
    ];
    let mut schedule = json!({
        "spec": { "startTime": "2090-01-01T00:00:00Z" },
        "action": { "startWorkflow": { "workflowType": { "name": rng.choice(TEXTS) }, "taskQueue": { "name": "q" } } },
    });
    for (path, value) in optional.into_iter().filter(|_| rng.bool()) {
        *path.split('/').fold(&mut schedule, |within, key| &mut within[key]) = value;
    }
    json!({ "scheduleId": id, "requestId": id, "schedule": schedule, "memo": { "fields": { "m": payload(rng) } } })
}

#[test]
fn a_schedule_that_is_exported_and_applied_is_unchanged() {
    const COUNT: usize = 40;
    let (env, mut rng) = (syncing(Env::connected()), Rng::with_seed(25));
    env.example("api");
    let call = |method: &str, request: Value, flags: &str| {
        let mut command = env.command(harness::host(), &format!("api {method} {flags}"));
        harness::Output::of(command.arg(request.to_string()).spawn().unwrap()).json()
    };
    let ids = Vec::from_iter((0..COUNT).map(|n| format!("any-{n}")));
    ids.iter().for_each(|id| _ = call("CreateSchedule", request(&mut rng, id), ""));
    wait_for_list(&env, "any-", COUNT);

    env.run("schedule sync export s --prefix any-").ends(0, "40 written");
    env.run("schedule sync apply s").ends(0, "40 unchanged").never_says("only on the server");
    env.run("schedule sync apply s --exact").ends(0, "40 unchanged");
    env.run("schedule sync apply s -n other").ends(0, "40 created");
    env.run("schedule sync diff s -n other").ends(0, "40 unchanged");
    for id in &ids {
        let [here, there] = ["", "-n other"].map(|flags| {
            let mut reply = call("DescribeSchedule", json!({ "scheduleId": id }), flags);
            // Jitter depends on the namespace.
            let times = reply["info"]["futureActionTimes"].take();
            let spec = &reply["schedule"]["spec"];
            (
                spec["jitter"].is_null().then_some(times),
                spec["endTime"].clone(),
                reply["schedule"]["policies"].clone(),
            )
        });
        assert_eq!(here, there, "{id}");
    }
}
