//! What a checked request amounts to: where it acts, on what, and on how many.

use std::collections::BTreeSet;

use anyhow::Result;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};
use temporal_cli_core::api::reflect::{self, Inside, text_at, value_at};
use temporal_cli_core::client::quote;

use super::Namespaces;
use crate::policy::effects;

/// The fields that name what a request acts on, the most telling first.
const TARGETS: [&str; 22] = [
    "workflow_execution.workflow_id",
    "execution.workflow_id",
    "workflow_id",
    "operations.start_workflow.workflow_id",
    "schedule_id",
    "job_id",
    "activity_id",
    "operation_id",
    "deployment_name",
    "deployment_version.deployment_name",
    "deployment.series_name",
    "version",
    "task_queue.name",
    "task_queue",
    "spec.id",
    "spec.name",
    "rule_id",
    "id",
    "frontend_address",
    "cluster_name",
    "namespace_id",
    "namespace",
];

/// The server adds no filter on the status to these.
const OF_CLOSED_TOO: [&str; 3] = ["deletion_operation", "reset_operation", "delete_activities_operation"];
const OF_ACTIVITIES: [&str; 3] =
    ["terminate_activities_operation", "cancel_activities_operation", "delete_activities_operation"];

/// A client call that is no read, or a change to a profile.
#[derive(Debug)]
pub struct Write {
    pub method: &'static str,
    pub namespaces: Namespaces,
    pub target: String,
    /// The IDs that a batch lists.
    pub listed: Vec<String>,
    /// The methods whose effect its options have.
    pub effects: BTreeSet<&'static str>,
    /// How many writes it counts as. For a batch that is known once its selection has been counted.
    pub count: u64,
    pub selection: Option<Selection>,
}

/// What a batch's query picks.
#[derive(Debug, PartialEq)]
pub struct Selection {
    /// As the server will run it.
    pub query: String,
    pub of_activities: bool,
}

impl Write {
    /// A change to the `keys` of a profile that leads to `namespace`.
    pub fn to_profile(profile: &str, keys: &str, namespaces: Namespaces) -> Self {
        let (method, target) = ("UpdateProfile", format!("{profile}: {keys}"));
        Self {
            method,
            namespaces,
            target,
            listed: Vec::new(),
            effects: BTreeSet::new(),
            count: 1,
            selection: None,
        }
    }

    pub(super) fn of(
        method: &'static str,
        request: &mut DynamicMessage,
        namespaces: Namespaces,
    ) -> Result<Self> {
        let (mut effects, mut others) = (BTreeSet::new(), 0);
        reflect::walk(request, &mut |message| {
            let own = message.fields().flat_map(|(field, value)| effects::of(&field, value));
            let own: Vec<_> = own.map(|(_, method)| method).collect();
            // A worker's command that touches another workflow is a write of its own.
            others += u64::from(message.descriptor().name() == "Command" && !own.is_empty());
            effects.extend(own.into_iter().filter(|effect| *effect != method));
            Ok(Inside::Visit)
        })?;
        Ok(Self {
            method,
            namespaces,
            target: target_of(request),
            listed: listed(request).into_iter().map(Into::into).collect(),
            effects,
            count: (listed(request).len() as u64).max(1) + others,
            selection: Selection::of(request),
        })
    }
}

impl Selection {
    fn of(request: &DynamicMessage) -> Option<Self> {
        let is_any_of = |names: [&str; 3]| names.iter().any(|name| request.has_field_by_name(name));
        let (mut query, of_activities) = (query_of(request)?, is_any_of(OF_ACTIVITIES));
        if !is_any_of(OF_CLOSED_TOO) {
            // The server's own words are "running or paused", and older ones do not know the second.
            let closed = ["Completed", "Failed", "Canceled", "Terminated", "TimedOut", "ContinuedAsNew"];
            let closed = closed[..if of_activities { 5 } else { 6 }].iter().map(|status| quote(status));
            query = format!("({query}) AND ExecutionStatus NOT IN ({})", Vec::from_iter(closed).join(", "));
        }
        Some(Self { query, of_activities })
    }
}

/// A batch's query. To unpause activities of one type, the server throws it away and writes its own.
fn query_of(request: &DynamicMessage) -> Option<String> {
    let typed = text_at(request, "visibility_query")?;
    let paused = |kind| format!("TemporalPauseInfo = {}", quote(&format!("property:activityType={kind}")));
    Some(text_at(request, "unpause_activities_operation.type").map_or_else(|| typed.into(), paused))
}

/// The IDs that a batch lists.
fn listed(request: &DynamicMessage) -> Vec<&str> {
    let ids = |list, id| {
        let items = value_at(request, list).and_then(Value::as_list).unwrap_or_default();
        items.iter().filter_map(Value::as_message).map(move |item| text_at(item, id).unwrap_or_default())
    };
    ids("executions", "workflow_id").chain(ids("target_executions", "business_id")).collect()
}

/// What `request` acts on, in a few words.
pub fn target_of(request: &DynamicMessage) -> String {
    match (query_of(request), listed(request)) {
        (Some(query), _) => query,
        (_, ids) if !ids.is_empty() => ids.join(", "),
        _ if request.has_field_by_name("task_token") => "a task that it took".into(),
        _ => TARGETS.iter().find_map(|path| text_at(request, path)).unwrap_or_default().into(),
    }
}

pub(super) fn namespaces_of(request: &mut DynamicMessage) -> Result<Namespaces> {
    let (mut names, mut is_open) = (BTreeSet::new(), false);
    reflect::walk(request, &mut |message| {
        names.extend(text_at(message, "namespace").map(str::to_owned));
        let leads_on = ["namespace_id", "endpoint", "nexus_endpoint", "completion_callbacks"];
        is_open |= leads_on.iter().any(|name| message.has_field_by_name(name));
        Ok(Inside::Visit)
    })?;
    // The server's own namespace runs jobs for all the others.
    let is_known = !is_open && request.has_field_by_name("namespace") && !names.contains("temporal-system");
    Ok(if is_known { Namespaces::Named(names) } else { Namespaces::Unknown })
}

#[cfg(test)]
mod tests {
    use temporal_cli_core::api::{Encoding, Method};

    use super::*;

    fn write(method: &str, json: &str) -> Write {
        let method = Method::named(method).unwrap();
        let mut request = method.decode_request(json.as_bytes(), Encoding::Json).unwrap();
        let namespaces = namespaces_of(&mut request).unwrap();
        Write::of(method.name(), &mut request, namespaces).unwrap()
    }

    #[test]
    fn a_write_counts_as_what_it_touches() {
        let listed = write(
            "StartBatchOperation",
            r#"{"executions":[{"workflowId":"a"},{"workflowId":"b"}],"signalOperation":{}}"#,
        );
        assert_eq!((listed.count, listed.target.as_str()), (2, "a, b"));
        assert_eq!(Vec::from_iter(listed.effects), ["SignalWorkflowExecution"]);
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
        assert!(
            unpaused.starts_with(r"(TemporalPauseInfo = 'property:activityType=it\'s') AND"),
            "{unpaused}"
        );
    }

    #[test]
    fn a_request_is_in_every_namespace_that_it_names_or_could_reach() {
        let nested =
            r#"{"namespace":"a","operations":[{"startWorkflow":{"namespace":"b","workflowId":"w"}}]}"#;
        let nested = write("ExecuteMultiOperation", nested);
        assert_eq!(
            (nested.namespaces, nested.target),
            (Namespaces::Named(["a".into(), "b".into()].into()), "w".into())
        );
        for (method, json) in [
            ("DeleteNamespace", r#"{"namespaceId":"1"}"#),
            ("StartNexusOperationExecution", r#"{"namespace":"a","endpoint":"e"}"#),
            ("DeleteNexusEndpoint", r#"{"id":"1"}"#),
        ] {
            assert_eq!(write(method, json).namespaces, Namespaces::Unknown, "{method}");
        }
    }
}
