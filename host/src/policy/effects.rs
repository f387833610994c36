//! Options that make the server do what another method does.

use prost_reflect::{DynamicMessage, FieldDescriptor, Value};
use temporal_cli_core::api::enums::v1::WorkerVersioningMode;
use temporal_cli_core::api::reflect::text_field;

/// Fields and enum values that have another method's effect, and so need its grant too.
pub(super) const EFFECTS: &[(&str, &str)] = &[
    ("WORKFLOW_ID_CONFLICT_POLICY_TERMINATE_EXISTING", "TerminateWorkflowExecution"),
    ("WORKFLOW_ID_REUSE_POLICY_TERMINATE_IF_RUNNING", "TerminateWorkflowExecution"),
    ("SCHEDULE_OVERLAP_POLICY_TERMINATE_OTHER", "TerminateWorkflowExecution"),
    ("SCHEDULE_OVERLAP_POLICY_CANCEL_OTHER", "RequestCancelWorkflowExecution"),
    // Schedules, multi-operations and what follows a reset.
    ("start_workflow", "StartWorkflowExecution"),
    ("trigger_immediately", "StartWorkflowExecution"),
    ("backfill_request", "StartWorkflowExecution"),
    ("update_workflow", "UpdateWorkflowExecution"),
    ("signal_workflow", "SignalWorkflowExecution"),
    ("update_workflow_options", "UpdateWorkflowExecutionOptions"),
    // Batches.
    ("termination_operation", "TerminateWorkflowExecution"),
    ("signal_operation", "SignalWorkflowExecution"),
    ("cancellation_operation", "RequestCancelWorkflowExecution"),
    ("deletion_operation", "DeleteWorkflowExecution"),
    ("reset_operation", "ResetWorkflowExecution"),
    ("update_workflow_options_operation", "UpdateWorkflowExecutionOptions"),
    ("unpause_activities_operation", "UnpauseActivity"),
    ("reset_activities_operation", "ResetActivity"),
    ("update_activity_options_operation", "UpdateActivityOptions"),
    ("cancel_activities_operation", "RequestCancelActivityExecution"),
    ("terminate_activities_operation", "TerminateActivityExecution"),
    ("delete_activities_operation", "DeleteActivityExecution"),
    // What a worker can add to a poll or an answer.
    ("WORKFLOW_TASK_FAILED_CAUSE_GRPC_MESSAGE_TOO_LARGE", "TerminateWorkflowExecution"),
    ("return_new_workflow_task", "PollWorkflowTaskQueue"),
    ("worker_heartbeat", "RecordWorkerHeartbeat"),
    // A worker's commands that touch other workflows.
    ("start_child_workflow_execution_command_attributes", "StartWorkflowExecution"),
    ("signal_external_workflow_execution_command_attributes", "SignalWorkflowExecution"),
    ("request_cancel_external_workflow_execution_command_attributes", "RequestCancelWorkflowExecution"),
];

/// The rate that SDK workers send to mean no limit.
const UNLIMITED_RATE: f64 = 100_000.0;

/// The methods whose effect a field that is set has, each with the name of the field or of its enum's value.
pub fn of(field: &FieldDescriptor, value: &Value) -> Vec<(String, &'static str)> {
    let kind = field.kind();
    let mut found =
        Vec::from_iter(of_field(field, value).into_iter().map(|method| (field.name().to_owned(), method)));
    for chosen in numbers_in(value).filter_map(|number| kind.as_enum()?.get_value(number)) {
        found.extend(of_name(chosen.name()).map(|method| (chosen.name().to_owned(), method)));
    }
    found
}

/// An enum's value, or those in a list of them.
pub(super) fn numbers_in(value: &Value) -> impl Iterator<Item = i32> {
    value.as_list().unwrap_or(std::slice::from_ref(value)).iter().filter_map(Value::as_enum_number)
}

fn of_name(option: &str) -> impl Iterator<Item = &'static str> {
    EFFECTS.iter().filter(move |(name, _)| *name == option).map(|(_, method)| *method)
}

/// Plain workers send most of these fields, so their values decide.
fn of_field(field: &FieldDescriptor, value: &Value) -> Vec<&'static str> {
    const DEPLOYS: [&str; 2] = ["CreateWorkerDeployment", "CreateWorkerDeploymentVersion"];
    let parent = field.parent_message().name();
    let has = |message: &DynamicMessage, name, wanted| {
        message.get_field_by_name(name).is_some_and(|v| *v == wanted)
    };
    let is_versioned = |message| has(message, "use_versioning", Value::Bool(true));
    match (field.name(), value) {
        ("request_eager_execution", _) if parent == "StartWorkflowExecutionRequest" => {
            vec!["PollWorkflowTaskQueue"]
        }
        ("request_eager_execution", _) => vec!["PollActivityTaskQueue"],
        // A poll under a version that the server does not know creates it.
        ("deployment_options", Value::Message(options)) if parent.starts_with("Poll") => {
            let versioned = Value::EnumNumber(WorkerVersioningMode::Versioned.into());
            if has(options, "worker_versioning_mode", versioned) { DEPLOYS.into() } else { Vec::new() }
        }
        ("worker_version_capabilities", Value::Message(version))
            if is_versioned(version) && text_field(version, "deployment_series_name").is_some() =>
        {
            DEPLOYS.into()
        }
        // It throttles every worker of the queue. Zero, which stops them, is a wrapper with nothing set.
        ("max_tasks_per_second", Value::Message(rate)) => {
            let rate = rate.get_field_by_name("value").and_then(|rate| rate.as_f64());
            if rate >= Some(UNLIMITED_RATE) { Vec::new() } else { vec!["UpdateTaskQueueConfig"] }
        }
        // These pin the workflow to a version, which need have no worker.
        ("versioning_behavior", _) if parent == "RespondWorkflowTaskCompletedRequest" => {
            vec!["UpdateWorkflowExecutionOptions"]
        }
        ("worker_version_stamp", Value::Message(stamp)) if is_versioned(stamp) => {
            vec!["UpdateWorkflowExecutionOptions"]
        }
        (name, _) => of_name(name).collect(),
    }
}
