use std::collections::{BTreeMap, BTreeSet};

use prost_reflect::prost::Message;
use prost_reflect::{Kind, MessageDescriptor};
use temporal_cli_core::api::Encoding;

use super::*;
use crate::policy::effects::EFFECTS;

/// Any request of this type. A value that would leave the namespace `mine` is spelled `FOREIGN`.
fn generate(rng: &mut fastrand::Rng, kind: &MessageDescriptor, depth: u8) -> DynamicMessage {
    let mut message = DynamicMessage::new(kind.clone());
    for field in kind.fields().filter(|field| !field.is_map()) {
        let leads_out = ["namespace", "namespace_id", "endpoint", "nexus_endpoint", "task_token"]
            .contains(&field.name())
            || ["Callback.Nexus.url", "DescribeNamespaceRequest.id"]
                .iter()
                .any(|name| field.full_name().ends_with(name));
        let text = match field.name() {
            "namespace" if rng.u8(..4) > 0 => "mine",
            _ if leads_out => "FOREIGN",
            _ => "text",
        };
        let value = match field.kind() {
            _ if rng.bool() => continue,
            Kind::String => Value::String(text.into()),
            Kind::Bytes => Value::Bytes(text.into()),
            Kind::Bool => Value::Bool(rng.u8(..4) == 0),
            Kind::Enum(values) => {
                Value::EnumNumber(rng.choice(values.values().collect::<Vec<_>>()).unwrap().number())
            }
            Kind::Message(inner) if depth > 0 && inner.name() != "Any" => {
                Value::Message(generate(rng, &inner, depth - 1))
            }
            _ => continue,
        };
        message.set_field(&field, if field.is_list() { Value::List(vec![value]) } else { value });
    }
    message
}

fn pass(grants: &str, method: &str, request: &[u8], encoding: Encoding) -> Result<DynamicMessage, CallError> {
    let gate = Gate::new(Grants::of(grants));
    let method = gate.method(method)?;
    let mut request = method.decode_request(request, encoding)?;
    gate.check(method, &mut request, "mine").map(|_| request)
}

fn missing(grants: &str, method: &str, json: &str) -> Option<String> {
    match pass(grants, method, json.as_bytes(), Encoding::Json) {
        Ok(_) => None,
        Err(CallError::Denied { capability, .. }) => Some(capability),
        Err(other) => panic!("{method} {json}: {other}"),
    }
}

#[test]
fn no_request_leaves_its_namespace_or_its_level() {
    let (mut rng, mut passed, mut denied) = (fastrand::Rng::with_seed(9), 0, 0);
    for method in Method::all() {
        let (name, kind) = (method.name(), method.request_type().unwrap());
        for _ in 0..40 {
            // Two messages in a row repeat fields, and field 2047 is one that no request has.
            let mut wire =
                [generate(&mut rng, &kind, 4).encode_to_vec(), generate(&mut rng, &kind, 2).encode_to_vec()]
                    .concat();
            wire.extend(b"\xfa\x7f\x07FOREIGN");
            let own = format!("client:{name}");
            let grants =
                rng.choice(["client:read", "client:write", "client:read client:write", &own]).unwrap();
            let Ok(request) = pass(grants, name, &wire, Encoding::Protobuf) else {
                denied += 1;
                continue;
            };
            passed += 1;
            assert!(
                !request.encode_to_vec().windows(7).any(|bytes| bytes == b"FOREIGN"),
                "{grants} let through {request:?}"
            );
            if grants == "client:read" {
                let reads = ["Count", "Describe", "Get", "List", "Poll", "Query", "Scan"]
                    .iter()
                    .any(|verb| name.starts_with(verb));
                assert!(
                    reads && !(name.starts_with("Poll") && name.ends_with("TaskQueue")),
                    "client:read allowed {name}"
                );
            }
            if grants != own {
                assert!(
                    kind.get_field_by_name("namespace").is_some() || name.starts_with("Get"),
                    "{name} has no namespace to pin"
                );
                assert!(
                    !name.starts_with("Respond")
                        && (!name.ends_with("Namespace") || name == "DescribeNamespace")
                );
            } else if name != "TerminateWorkflowExecution" {
                let json = serde_json::to_string(&request).unwrap();
                assert!(
                    !json.contains("POLICY_TERMINATE_") && !json.contains("terminationOperation"),
                    "{name} let through {json}"
                );
            }
        }
    }
    assert!(passed > 1000 && denied > 1000, "{passed} passed and {denied} were denied");
}

#[test]
fn no_level_implies_another() {
    let methods = [("read", "ListSchedules"), ("write", "DeleteSchedule"), ("admin", "ListNamespaces")];
    for (held, _) in methods {
        for (needed, method) in methods {
            assert_eq!(
                missing(&format!("client:{held}"), method, "{}"),
                (held != needed).then(|| format!("client:{needed}"))
            );
        }
    }
    let all = "client:read client:write client:admin";
    assert_eq!(missing(all, "PollActivityTaskQueue", "{}").unwrap(), "client:PollActivityTaskQueue");
    assert_eq!(missing("client:admin", "ListSchedules", r#"{"namespace":"other"}"#).unwrap(), "client:read");
    assert_eq!(missing(all, "ListSchedules", r#"{"namespace":"other"}"#), None);
}

#[test]
fn an_option_needs_the_grant_for_its_effect() {
    for (method, json, needed) in [
        ("StartWorkflowExecution", r#"{"workflowIdConflictPolicy":3}"#, "TerminateWorkflowExecution"),
        ("StartWorkflowExecution", r#"{"requestEagerExecution":true}"#, "PollWorkflowTaskQueue"),
        ("StartWorkflowExecution", r#"{"completionCallbacks":[{"internal":{}}]}"#, "admin"),
        ("StartBatchOperation", r#"{"deletionOperation":{}}"#, "DeleteWorkflowExecution"),
        ("ExecuteMultiOperation", r#"{"operations":[{"startWorkflow":{}}]}"#, "StartWorkflowExecution"),
        (
            "CreateSchedule",
            r#"{"schedule":{"policies":{"overlapPolicy":4}}}"#,
            "RequestCancelWorkflowExecution",
        ),
        (
            "PollActivityTaskQueue",
            r#"{"taskQueueMetadata":{"maxTasksPerSecond":0}}"#,
            "UpdateTaskQueueConfig",
        ),
        (
            "PollActivityTaskQueue",
            r#"{"taskQueueMetadata":{"maxTasksPerSecond":"NaN"}}"#,
            "UpdateTaskQueueConfig",
        ),
        ("PollNexusTaskQueue", r#"{"workerHeartbeat":[{}]}"#, "RecordWorkerHeartbeat"),
        ("RespondWorkflowTaskCompleted", r#"{"returnNewWorkflowTask":true}"#, "PollWorkflowTaskQueue"),
        ("RespondWorkflowTaskCompleted", r#"{"versioningBehavior":1}"#, "UpdateWorkflowExecutionOptions"),
    ] {
        assert_eq!(missing(&format!("client:{method}"), method, json), Some(format!("client:{needed}")));
        assert_eq!(missing(&format!("client:{method} client:{needed}"), method, json), None);
    }
}

#[test]
fn what_an_unversioned_worker_sends_needs_no_more() {
    let poll = r#"{"workerControlTaskQueue":"temporal-sys/worker-commands/a/b",
        "taskQueueMetadata":{"maxTasksPerSecond":100000},
        "workerVersionCapabilities":{"buildId":"a","deploymentSeriesName":"b"},
        "deploymentOptions":{"deploymentName":"b","buildId":"a","workerVersioningMode":1}}"#;
    assert_eq!(missing("client:PollActivityTaskQueue", "PollActivityTaskQueue", poll), None);
}

#[test]
fn packed_messages_are_checked_and_unknown_enum_values_refused() {
    let (method, grant) = ("RespondWorkflowTaskCompleted", "client:RespondWorkflowTaskCompleted");
    let packed = r#"{"messages":[{"body":{"@type":"type.googleapis.com/temporal.api.update.v1.Acceptance",
        "acceptedRequest":{"completionCallbacks":[{"nexus":{"url":"x"}}]}}}]}"#;
    assert_eq!(missing(grant, method, packed).unwrap(), "client:admin");
    let unknown =
        pass("client:write", "StartWorkflowExecution", br#"{"workflowIdConflictPolicy":9}"#, Encoding::Json);
    assert!(matches!(unknown, Err(CallError::Invalid(_))));
}

/// When the API grows a field that may be a new way out, this fails until someone has judged it.
#[test]
fn every_field_that_could_lead_elsewhere_has_been_judged() {
    let (mut queue, mut seen) = (
        Method::all().iter().map(|method| method.request_type().unwrap()).collect::<Vec<_>>(),
        BTreeSet::new(),
    );
    let mut names = BTreeSet::new();
    while let Some(kind) = queue.pop() {
        for field in kind.fields().filter(|field| seen.insert(field.full_name().to_owned())) {
            names.insert(field.name().to_owned());
            names.extend(
                field
                    .kind()
                    .as_enum()
                    .iter()
                    .flat_map(|kind| kind.values())
                    .map(|value| value.name().to_owned()),
            );
            queue.extend(field.kind().as_message().cloned());
        }
    }
    assert!(EFFECTS.iter().all(|(option, method)| names.contains(*option) && Method::named(method).is_ok()));

    let suspect = |name: &&String| {
        ["namespace", "endpoint", "url", "POLICY_TERMINATE"].iter().any(|part| name.contains(part))
            || name.ends_with("_operation")
    };
    let unlisted: Vec<_> = names
        .iter()
        .filter(suspect)
        .filter(|name| EFFECTS.iter().all(|(option, _)| option != name))
        .collect();
    let checked = "endpoint namespace namespace_id nexus_endpoint";
    let only_for_admins = "is_global_namespace namespace_delete_delay namespace_filter promote_namespace";
    // A parent's own children, a Nexus handler's answers, `Any`, and URLs: those of
    // callbacks are checked, those of endpoints are for admins, and nobody follows those of links.
    let harmless =
        "PARENT_CLOSE_POLICY_TERMINATE cancel_operation nexus_operation start_operation url type_url";
    let mut judged: Vec<_> =
        [checked, only_for_admins, harmless].iter().flat_map(|list| list.split(' ')).collect();
    judged.sort_unstable();
    assert_eq!(unlisted, judged);
}

/// Every message that a write or a worker can send, by its name within its package.
fn messages_that_change_things() -> BTreeMap<String, MessageDescriptor> {
    let changes = |method: &&Method| matches!(methods::level(method), None | Some(Level::Write));
    let mut queue: Vec<_> = Method::all().iter().filter(changes).map(|m| m.request_type().unwrap()).collect();
    let mut found = BTreeMap::new();
    while let Some(kind) = queue.pop() {
        let Some(name) = kind.full_name().strip_prefix("temporal.api.") else { continue };
        if found.insert(name.replace(".v1.", "."), kind.clone()).is_none() {
            queue.extend(kind.fields().filter_map(|field| field.kind().as_message().cloned()));
        }
    }
    found.retain(|_, kind| !kind.is_map_entry());
    found
}

#[test]
fn every_workflow_id_task_queue_and_query_is_kept_from_the_servers_own() {
    let mut unchecked = BTreeSet::new();
    for kind in messages_that_change_things().values() {
        for field in kind.fields().filter(|field| field.kind() == Kind::String) {
            let name = format!("{}.{}", kind.name(), field.name()).to_lowercase().replace('_', "");
            let parts = ["workflowid", "businessid", "jobid", "scheduleid", "resourceid", "predicate"];
            let probe = match name.split_once('.').unwrap() {
                (_, own) if own.contains("query") => "`Namespace``Division` = 'a'",
                (_, own) if own.contains("queue") || parts.iter().any(|part| own.contains(part)) => {
                    "Temporal-Sys-a"
                }
                ("taskqueue" | "workflowtype", _) => "temporal-sys-a",
                _ => continue,
            };
            assert!(!system::is_aimed_at(&field, &Value::String("mine".into())));
            if !system::is_aimed_at(&field, &Value::String(probe.into())) {
                unchecked.insert(field.name().to_owned());
            }
        }
    }
    // A link's label, a rule's test of one activity, a key for routing, and an ID that gets a prefix.
    assert_eq!(Vec::from_iter(unchecked), ["job_id", "predicate", "resource_id", "schedule_id"]);
}

/// No name gives away a setting. So each field is listed, and a new one fails this until someone has read
/// the server's handler, added any rule that it needs, and then added the field.
#[test]
fn every_field_of_a_write_or_a_worker_has_been_judged() {
    let line = |(name, kind): (&String, &MessageDescriptor)| {
        kind.fields().fold(format!("{name}:"), |line, field| format!("{line} {}", field.name()))
    };
    let judged: BTreeSet<&str> = include_str!("judged.txt").lines().collect();
    let lines: Vec<String> = messages_that_change_things().iter().map(line).collect();
    let new: Vec<&str> = lines.iter().map(String::as_str).filter(|line| !judged.contains(line)).collect();
    assert!(new.is_empty(), "these have fields that nobody has judged:\n{}", new.join("\n"));
}
