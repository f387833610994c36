//! The server's own workflows, which it keeps hidden in the user's namespace: schedules, batches and
//! deployments. To steer one, or to pose as one, has the effect of methods that were not granted.

use prost_reflect::{DynamicMessage, FieldDescriptor, MapKey, Value};
use temporal_cli_core::api::common::v1::WorkflowExecution;
use temporal_cli_core::api::enums::v1::WorkflowExecutionStatus;
use temporal_cli_core::api::reflect::text_field;
use temporal_cli_core::api::workflow::v1::WorkflowExecutionInfo;

use super::query;

/// Whether `field` of a request that changes things aims at them.
pub(super) fn is_aimed_at(field: &FieldDescriptor, value: &Value) -> bool {
    match (field.parent_message().name(), field.name(), value) {
        (_, "namespace", Value::String(namespace)) => namespace == "temporal-system",
        (_, "workflow_id" | "business_id", Value::String(name))
        | ("StartBatchOperationRequest" | "StopBatchOperationRequest", "job_id", Value::String(name))
        | ("WorkflowType", "name", Value::String(name)) => is_reserved(name),
        ("TaskQueue", "name" | "normal_name", Value::String(queue))
        | (
            _,
            "task_queue" | "task_queue_name" | "sticky_task_queue" | "worker_control_task_queue",
            Value::String(queue),
        ) => is_reserved(queue) || queue.starts_with("/_sys/"),
        (_, "visibility_query", Value::String(query)) => !query::keeps_to_users_workflows(query),
        // This attribute is what hides them. It can hide another workflow, or expose a schedule to a batch.
        ("SearchAttributes", "indexed_fields", Value::Map(attributes)) => {
            attributes.keys().filter_map(MapKey::as_str).any(|key| key.ends_with("NamespaceDivision"))
        }
        _ => false,
    }
}

/// The database under the server may ignore case. Workers' own queues, `temporal-sys/…`, are not reserved.
fn is_reserved(name: &str) -> bool {
    const PREFIX: &str = "temporal-sys-";
    name.get(..PREFIX.len()).is_some_and(|start| start.eq_ignore_ascii_case(PREFIX))
}

/// A batch runs under its bare job ID, so only the server can tell whether a request aims at one.
#[derive(Debug, PartialEq)]
pub struct BatchJobCheck {
    pub namespace: String,
    pub execution: WorkflowExecution,
    pub(super) kind: BatchJobAction,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum BatchJobAction {
    /// The server terminates whichever workflow has the job's ID.
    Stop,
    /// A batch that is reset does its work again, and one whose activity is moved hands that work over.
    Steer,
}

impl BatchJobCheck {
    pub(super) fn all_in(method: &str, request: &DynamicMessage) -> Vec<Self> {
        let text = |message: &DynamicMessage, name| text_field(message, name).unwrap_or_default().to_owned();
        let check = |kind, message: &DynamicMessage, id| Self {
            namespace: text(request, "namespace"),
            execution: WorkflowExecution { workflow_id: text(message, id), run_id: text(message, "run_id") },
            kind,
        };
        let steers = |name, id| {
            let value = request.get_field_by_name(name);
            let listed =
                value.iter().flat_map(|value| value.as_list().unwrap_or(std::slice::from_ref(&**value)));
            Vec::from_iter(
                listed.filter_map(Value::as_message).map(|one| check(BatchJobAction::Steer, one, id)),
            )
        };
        let operations =
            ["reset_operation", "reset_activities_operation", "update_activity_options_operation"];
        let mut checks = match method {
            "StopBatchOperation" => vec![check(BatchJobAction::Stop, request, "job_id")],
            "ResetWorkflowExecution" => steers("workflow_execution", "workflow_id"),
            "ResetActivity" | "UpdateActivityOptions" => steers("execution", "workflow_id"),
            "ResetActivityExecution" | "UpdateActivityExecutionOptions" => {
                vec![check(BatchJobAction::Steer, request, "workflow_id")]
            }
            "StartBatchOperation" if operations.iter().any(|name| request.has_field_by_name(name)) => {
                let mut listed = steers("executions", "workflow_id");
                listed.extend(steers("target_executions", "business_id"));
                listed
            }
            _ => Vec::new(),
        };
        // Such a request is for a standalone activity, or the server refuses it.
        checks.retain(|check| !check.execution.workflow_id.is_empty());
        checks
    }
}

/// Anyone can give a workflow a batch's type or memo, but the server lets nobody start one on its own queue.
pub(super) fn runs_on_server(workflow: &WorkflowExecutionInfo) -> bool {
    is_reserved(&workflow.task_queue)
}

/// Once a batch has ended, an ordinary workflow may take its ID at any moment.
pub(super) fn is_running_batch(workflow: &WorkflowExecutionInfo) -> bool {
    runs_on_server(workflow)
        && workflow.r#type.as_ref().is_some_and(|kind| kind.name.starts_with("temporal-sys-batch-workflow"))
        && workflow.status() == WorkflowExecutionStatus::Running
}
