//! What a request acts on: one thing with an ID, or the workflows that a batch picks.

use prost_reflect::{DynamicMessage, Value};
use temporal_cli_core::api::reflect::{text_at, value_at};
use temporal_cli_core::client::quote;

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

/// What a batch's query picks.
#[derive(Debug, PartialEq)]
pub struct Selection {
    /// As the server will run it.
    pub query: String,
    pub of_activities: bool,
}

impl Selection {
    pub(super) fn of(request: &DynamicMessage) -> Option<Self> {
        let is_any_of = |names: [&str; 3]| names.iter().any(|name| request.has_field_by_name(name));
        Some(Self::new(query_of(request)?, is_any_of(OF_CLOSED_TOO), is_any_of(OF_ACTIVITIES)))
    }

    pub(super) fn new(mut query: String, of_closed_too: bool, of_activities: bool) -> Self {
        if !of_closed_too {
            // The server's own words are "running or paused", and older ones do not know the second.
            let closed = ["Completed", "Failed", "Canceled", "Terminated", "TimedOut", "ContinuedAsNew"];
            let closed = closed[..if of_activities { 5 } else { 6 }].iter().map(|status| quote(status));
            query = format!("({query}) AND ExecutionStatus NOT IN ({})", Vec::from_iter(closed).join(", "));
        }
        Self { query, of_activities }
    }
}

/// A batch's query. To unpause activities of one type, the server throws it away and writes its own.
fn query_of(request: &DynamicMessage) -> Option<String> {
    let typed = text_at(request, "visibility_query")?;
    let paused = |kind| format!("TemporalPauseInfo = {}", quote(&format!("property:activityType={kind}")));
    Some(text_at(request, "unpause_activities_operation.type").map_or_else(|| typed.into(), paused))
}

/// The field of `request` that names its target, and the name.
pub(super) fn named(request: &DynamicMessage) -> Option<(&'static str, &str)> {
    let is_batch = query_of(request).is_some() || !listed(request).is_empty();
    let mut found =
        TARGETS.iter().filter_map(|path| Some((path.rsplit('.').next()?, text_at(request, path)?)));
    found.next().filter(|_| !is_batch)
}

/// The IDs that a batch lists.
pub(super) fn listed(request: &DynamicMessage) -> Vec<&str> {
    let ids = |list, id| {
        let items = value_at(request, list).and_then(Value::as_list).unwrap_or_default();
        items.iter().filter_map(Value::as_message).map(move |item| text_at(item, id).unwrap_or_default())
    };
    ids("executions", "workflow_id").chain(ids("target_executions", "business_id")).collect()
}

/// What `request` acts on, in a few words.
pub(super) fn of(request: &DynamicMessage) -> String {
    match (query_of(request), listed(request)) {
        (Some(query), _) => query,
        (_, ids) if !ids.is_empty() => ids.join(", "),
        _ if request.has_field_by_name("task_token") => "a task that it took".into(),
        _ => named(request).unwrap_or_default().1.into(),
    }
}
