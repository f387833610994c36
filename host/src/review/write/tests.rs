use std::collections::{BTreeMap, BTreeSet};

use prost_reflect::prost::Message;
use prost_reflect::{FieldDescriptor, Kind, MapKey, MessageDescriptor, Value};
use temporal_cli_core::api::{self, Encoding};
use temporal_cli_core::{cron, payload};

use super::*;

fn request(method: &str, json: &str) -> DynamicMessage {
    Method::named(method).unwrap().decode_request(json.as_bytes(), Encoding::Json).unwrap()
}

fn described(method: &str, mut request: DynamicMessage) -> Write {
    let namespaces = Namespaces::of(&mut request).unwrap();
    Write::of(Method::named(method).unwrap().name(), &mut request, namespaces).unwrap()
}

fn write(method: &str, json: &str) -> Write {
    described(method, request(method, json))
}

fn shown(write: &Write) -> String {
    Vec::from_iter(write.details.iter().map(|detail| format!("{}: {}", detail.name, detail.value())))
        .join("; ")
}

/// Each message of this kind that sets one leaf, with the path and value of that leaf. A leaf has at least two values.
fn variants(kind: &MessageDescriptor, within: &mut Vec<String>) -> Vec<(String, DynamicMessage)> {
    let one = |label: &str, encoded: Vec<u8>| {
        (format!("={label}"), DynamicMessage::decode(kind.clone(), &encoded[..]).unwrap())
    };
    let two = |make: &dyn Fn(i64) -> Vec<u8>| vec![one("1", make(1)), one("2", make(2))];
    match kind.name() {
        "Payload" => return two(&|number| payload::json(&number).unwrap().encode_to_vec()),
        "Duration" | "Timestamp" => {
            return two(&|seconds| api::Duration { seconds, nanos: 0 }.encode_to_vec());
        }
        "StructuredCalendarSpec" => {
            return two(&|day| cron::parse(&format!("0 0 {} * *", day + 9)).unwrap().encode_to_vec());
        }
        "Empty" => return vec![one("set", Vec::new())],
        "Any" | "WorkerHeartbeat" => return Vec::new(),
        _ if within.iter().any(|outer| outer == kind.full_name()) => return Vec::new(),
        _ => within.push(kind.full_name().into()),
    }
    let mut all = Vec::new();
    for field in kind.fields() {
        for (label, value) in values_of(&field, within) {
            let mut message = DynamicMessage::new(kind.clone());
            message.set_field(&field, value);
            all.push((format!(".{}{label}", field.name()), message));
        }
    }
    within.pop();
    all
}

fn values_of(field: &FieldDescriptor, within: &mut Vec<String>) -> Vec<(String, Value)> {
    let two =
        |make: &dyn Fn(u8) -> Value| Vec::from([1, 2].map(|number| (format!("={number}"), make(number))));
    let values = match field.kind() {
        Kind::Message(entry) if field.is_map() => {
            let keyed =
                |key: &str, value: &Value| Value::Map([(MapKey::String(key.into()), value.clone())].into());
            let mut values = values_of(&entry.map_entry_value_field(), within);
            let other_key = values.first().map(|(_, value)| ("=other key".to_owned(), keyed("other", value)));
            values.iter_mut().for_each(|(_, value)| *value = keyed("key", value));
            return values.into_iter().chain(other_key).collect();
        }
        Kind::Message(inner) => {
            let mut all = Vec::from_iter(
                variants(&inner, within).into_iter().map(|(label, own)| (label, Value::Message(own))),
            );
            // An empty member of a choice is still the one that was chosen.
            if field.containing_oneof().is_some() && !["Empty", "Payload"].contains(&inner.name()) {
                all.push(("=empty".into(), Value::Message(DynamicMessage::new(inner))));
            }
            all
        }
        Kind::Enum(kind) => kind
            .values()
            .skip(1)
            .map(|own| (format!("={}", own.name()), Value::EnumNumber(own.number())))
            .collect(),
        Kind::Bool => vec![("=true".into(), Value::Bool(true))],
        Kind::String if field.name() == "url" => {
            two(&|number| Value::String(format!("https://host{number}/")))
        }
        Kind::String => two(&|number| Value::String(format!("{}{number}", field.full_name()))),
        Kind::Bytes => two(&|number| Value::Bytes(vec![0; number.into()].into())),
        Kind::Float => two(&|number| Value::F32(number.into())),
        Kind::Double => two(&|number| Value::F64(number.into())),
        Kind::Int32 => two(&|number| Value::I32(number.into())),
        Kind::Int64 => two(&|number| Value::I64(number.into())),
        Kind::Uint32 => two(&|number| Value::U32(number.into())),
        other => panic!("{} is of the kind {other:?}, which nothing describes", field.full_name()),
    };
    values
        .into_iter()
        .map(|(label, value)| (label, if field.is_list() { Value::List(vec![value]) } else { value }))
        .collect()
}

/// A request in which one of these is set does what it would do without. Add to it only on the word of the server's source.
#[rustfmt::skip]
const WITHOUT_EFFECT: &[&str] = &[
    ".identity=", ".request_id=", ".update_id=", ".conflict_token=", ".security_token=", ".task_token=", ".resource_id=",
    ".poller_group_id=", ".wait_policy.", ".links.", ".event_group_markers.", ".worker_instance_key=", ".sdk_metadata.",
    ".metering_metadata.", ".capabilities.", ".target_executions.type=",
    "=TASK_QUEUE_KIND_NORMAL", "_ALLOW_DUPLICATE$", "_CONFLICT_POLICY_FAIL", "policies.overlap_policy=SCHEDULE_OVERLAP_POLICY_SKIP",
    "SignalWithStartWorkflowExecution.workflow_id_conflict_policy=WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING",
    // The server refuses these when they are empty.
    ".start_workflow=empty", ".update_workflow=empty",
    // Their values are secrets, and are shown only in the whole request.
    "header=2", "failure.metadata=2", "cause.metadata=2",
];

#[test]
fn no_two_requests_with_different_effects_are_described_alike() {
    let (mut alike, mut tried) = (BTreeSet::new(), 0);
    for method in Method::all().iter().filter(|method| !policy::is_read(method)) {
        assert!(actions::of(method.name()).is_some(), "nothing says what {} does", method.name());
        let kind = method.request_type().unwrap();
        let mut seen = BTreeMap::new();
        for (label, request) in [(String::new(), DynamicMessage::new(kind.clone()))]
            .into_iter()
            .chain(variants(&kind, &mut Vec::new()))
        {
            let (label, write) = (format!("{}{label}$", method.name()), described(method.name(), request));
            if WITHOUT_EFFECT.iter().any(|part| label.contains(part)) {
                continue;
            }
            let description = format!("{:?} {} {}", write.namespaces.named, write.target, shown(&write));
            alike.extend(
                seen.insert(description.clone(), label.clone())
                    .map(|other| format!("{other} {label} {description}")),
            );
            tried += 1;
        }
    }
    assert!(alike.is_empty(), "{alike:#?}");
    assert!(tried > 2000, "only {tried} were tried");
}

#[test]
fn all_covers_other_ids_payloads_and_reasons_and_nothing_else() {
    let is_incidental = |label: &str| {
        let leaf = label.rsplit('.').next().unwrap().split('=').next().unwrap();
        let free =
            ["reason", "notes", "control", "message", "stack_trace", "error_message", "pause", "unpause"];
        leaf.ends_with("_id") || free.contains(&leaf)
    };
    for method in Method::all().iter().filter(|method| policy::level(method) == Some(Level::Write)) {
        for pair in variants(&method.request_type().unwrap(), &mut Vec::new()).array_windows::<2>() {
            let [a, b] = pair.clone().map(|(_, request)| described(method.name(), request));
            let (label, is_same_leaf) =
                (&pair[0].0, pair[0].0.split('=').next() == pair[1].0.split('=').next());
            let is_payload = a.details.iter().any(|detail| detail.role == Role::Payload);
            if is_same_leaf
                && a.likeness().is_some()
                && a.likeness() == b.likeness()
                && shown(&a) != shown(&b)
            {
                assert!(is_payload || is_incidental(label), "{}{label}", method.name());
            }
        }
    }
    let signal = |id: &str, name: &str, data: &str| {
        let input = format!(r#""input":{{"payloads":[{{"data":"{data}"}}]}}"#);
        let json = format!(
            r#"{{"workflowExecution":{{"workflowId":"{id}","runId":"{id}"}},"signalName":"{name}",{input}}}"#
        );
        write("SignalWorkflowExecution", &json).likeness().unwrap()
    };
    let long = "a".repeat(5000);
    assert_eq!(signal("a", "ping", "AA=="), signal("b", "ping", "AAAA"));
    assert_ne!(signal("a", "ping", ""), signal("a", "finish", ""));
    assert_ne!(signal("a", &format!("{long}1"), ""), signal("a", &format!("{long}2"), ""));
    assert_eq!(
        [write("StartBatchOperation", "{}"), write("UpdateNamespace", "{}")].map(|own| own.likeness()),
        [None, None]
    );
    let profile = |keys| Write::to_profile("default", keys, Namespaces::any()).likeness();
    assert_ne!(profile("api_key"), profile("address"));
}

#[test]
fn no_record_has_a_payload_a_reason_or_a_token() {
    let secret = r#"{"metadata":{"encoding":"anNvbi9wbGFpbg=="},"data":"Imh1bnRlcjIi"}"#;
    let fields = format!(r#"{{"k":{secret}}}"#);
    let callback =
        r#"{"nexus":{"url":"https://me:hunter2@a.test:8/hunter2?hunter2","header":{"token":"hunter2"}}}"#;
    let start = write(
        "StartWorkflowExecution",
        &format!(
            r#"{{"input":{{"payloads":[{secret}]}},"memo":{{"fields":{fields}}},"searchAttributes":{{"indexedFields":{fields}}},
               "userMetadata":{{"summary":{secret}}},"continuedFailure":{{"message":"hunter2"}},"completionCallbacks":[{callback}]}}"#
        ),
    );
    assert_eq!(start.summary(|_| true), r#"callback: https://a.test:8; search attributes keys: "k""#);
    assert!(shown(&start).contains("hunter2"));
    assert_eq!(write("PatchSchedule", r#"{"patch":{"pause":"hunter2"}}"#).summary(|_| true), "pause: yes");
    assert_eq!(write("UpdateNamespace", r#"{"securityToken":"hunter2"}"#).summary(|_| true), "");
}

#[test]
fn options_read_as_what_they_do() {
    for (method, json, expected) in [
        (
            "StartBatchOperation",
            r#"{"jobId":"j","visibilityQuery":"A = 1","deletionOperation":{}}"#,
            r#"for each: delete a workflow and its history; job id: "j""#,
        ),
        (
            "StartWorkflowExecution",
            r#"{"workflowId":"a","workflowType":{"name":"A"},"taskQueue":{"name":"q","kind":1},"workflowRunTimeout":"0s",
                "header":{},"priority":{},"workflowIdReusePolicy":1,"workflowIdConflictPolicy":3,"workflowStartDelay":"5400.5s"}"#,
            r#"workflow id conflict policy: terminate existing; workflow type: "A"; task queue: "q"; workflow start delay: 1h30m0.5s"#,
        ),
        (
            "PatchSchedule",
            r#"{"patch":{"backfillRequest":[{"startTime":"2020-01-01T00:00:00Z","endTime":"2026-01-01T00:00:00Z","overlapPolicy":6}]}}"#,
            "backfill: 2192d from 2020-01-01T00:00:00Z to 2026-01-01T00:00:00Z, overlap policy allow all",
        ),
        (
            "UpdateTaskQueueConfig",
            r#"{"updateQueueRateLimit":{"rateLimit":{}}}"#,
            "update queue rate limit, requests per second: 0",
        ),
        (
            "UpdateTaskQueueConfig",
            r#"{"updateQueueRateLimit":{}}"#,
            "update queue rate limit, rate limit: none",
        ),
        ("DeleteNamespace", r#"{"namespaceDeleteDelay":"0s"}"#, "namespace delete delay: 0s"),
        ("SetWorkerDeploymentRampingVersion", "{}", "percentage: 0; build id: none, so unversioned"),
        (
            "SignalWorkflowExecution",
            r#"{"signalName":"a\"; b: \"\u001b"}"#,
            r#"signal name: "a\"; b: \"\x1b""#,
        ),
        (
            "CreateSchedule",
            r#"{"schedule":{"spec":{"cronString":["CRON_TZ=Europe/Oslo 30 2 * * 1-5","@every 90m/5m"],"calendar":[{"hour":"7"}]},
                "state":{"limitedActions":true}}}"#,
            r#"timezone name: "Europe/Oslo"; interval: every 1h30m offset by 5m; cron: "30 2 * * MON-FRI", "0 7 * * *"; limited actions: yes; remaining actions: 0"#,
        ),
    ] {
        assert_eq!(shown(&write(method, json)), expected);
    }
}

#[test]
fn an_update_of_a_schedule_is_what_changes() {
    let schedule = |spec: &str, data: &str, rest: &str| {
        let input =
            format!(r#"{{"payloads":[{{"metadata":{{"encoding":"anNvbi9wbGFpbg=="}},"data":"{data}"}}]}}"#);
        format!(
            r#"{{"schedule":{{"spec":{spec},"action":{{"startWorkflow":{{"workflowId":"w","input":{input}}}}}{rest}}}}}"#
        )
    };
    let stored = schedule(
        r#"{"structuredCalendar":[{"second":[{}],"minute":[{}],"hour":[{"end":23}],"dayOfMonth":[{"start":1,"end":31}],
            "month":[{"start":1,"end":12}],"dayOfWeek":[{"end":6}]}]}"#,
        "MQ==",
        r#","policies":{"overlapPolicy":1,"catchupWindow":"31536000s"},"state":{"paused":true}"#,
    );
    let changes = |data: &str, rest: &str| {
        let request = request("UpdateSchedule", &schedule(r#"{"cronString":["@hourly"]}"#, data, rest));
        let mut write = described("UpdateSchedule", request.clone());
        write.compare_with(&request, api::from_json(&stored).unwrap()).unwrap();
        (shown(&write), write.summary(|_| true))
    };
    let paused = r#","state":{"paused":true}"#;
    assert_eq!(changes("MQ==", paused).0, "changes: none");
    assert_eq!(
        changes("Mg==", paused),
        (r#"workflow input: "1" -> "2""#.into(), "workflow input: changed".into())
    );
    assert_eq!(
        changes("MQ==", r#","policies":{"overlapPolicy":5}"#).0,
        "overlap policy: (not set) -> terminate other; paused: yes -> (not set)"
    );
}

#[test]
fn a_write_counts_as_what_it_touches() {
    let listed = write(
        "StartBatchOperation",
        r#"{"executions":[{"workflowId":"a"},{"workflowId":"b"}],"signalOperation":{}}"#,
    );
    assert_eq!((listed.count, listed.target.as_str()), (2, "a, b"));
    assert_eq!(Vec::from_iter(listed.acts_as), ["SignalWorkflowExecution"]);
    let commands = r#"{"commands":[{"startTimerCommandAttributes":{}},{"signalExternalWorkflowExecutionCommandAttributes":{}}]}"#;
    assert_eq!(write("RespondWorkflowTaskCompleted", commands).count, 2);
}

#[test]
fn a_batch_is_counted_by_the_query_that_the_server_runs() {
    let query = |operation: &str| {
        write("StartBatchOperation", &format!(r#"{{"visibilityQuery":"A = 1",{operation}}}"#))
            .selection
            .unwrap()
            .query
    };
    assert_eq!(query(r#""deletionOperation":{}"#), "A = 1");
    assert!(query(r#""terminationOperation":{}"#).starts_with("(A = 1) AND ExecutionStatus"));
    let unpaused = query(r#""unpauseActivitiesOperation":{"type":"it's"}"#);
    assert!(unpaused.starts_with(r"(TemporalPauseInfo = 'property:activityType=it\'s') AND"), "{unpaused}");
}

#[test]
fn a_request_is_in_every_namespace_that_it_names_or_could_reach() {
    let nested = r#"{"namespace":"a","operations":[{"startWorkflow":{"namespace":"b","workflowId":"w"}}]}"#;
    let nested = write("ExecuteMultiOperation", nested);
    assert_eq!(
        (nested.namespaces.listed().unwrap(), nested.namespaces.is_open, nested.target),
        ("a, b".into(), false, "w".into())
    );
    for (method, json, named) in [
        ("DeleteNamespace", r#"{"namespaceId":"1"}"#, None),
        ("StartNexusOperationExecution", r#"{"namespace":"a","endpoint":"e"}"#, Some("a")),
        ("StartWorkflowExecution", r#"{"namespace":"a","completionCallbacks":[{}]}"#, Some("a")),
        ("DeleteNexusEndpoint", r#"{"id":"1"}"#, None),
    ] {
        let namespaces = write(method, json).namespaces;
        assert_eq!((namespaces.listed().as_deref(), namespaces.is_open), (named, true), "{method}");
    }
}
