//! The one gate that every client call of a guest passes.
//!
//! It works on the decoded request, and the caller encodes that same message again. So a field that
//! was sent twice counts once, and what was checked is what is sent.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Result, bail};
use bytes::Bytes;
use prost_reflect::{DynamicMessage, FieldDescriptor, ReflectMessage, Value};
use temporal_extension::CallError;
use temporal_extension::api::Method;
use temporal_extension::api::reflect::{self, Inside};
use temporal_extension::text::truncate;

use super::{Capability, Grants, Level, methods};

/// Fields and enum values that have another method's effect, and so need its grant too.
const EFFECTS: &[(&str, &str)] = &[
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
    // A worker's commands that touch other workflows.
    ("start_child_workflow_execution_command_attributes", "StartWorkflowExecution"),
    ("signal_external_workflow_execution_command_attributes", "SignalWorkflowExecution"),
    ("request_cancel_external_workflow_execution_command_attributes", "RequestCancelWorkflowExecution"),
];

pub struct Gate {
    grants: Grants,
    /// A task token names a namespace, so only those that the server gave this guest may go back.
    task_tokens: Mutex<HashSet<Bytes>>,
}

impl Gate {
    pub fn new(grants: Grants) -> Self {
        Self { grants, task_tokens: Mutex::default() }
    }

    pub fn grants(&self) -> &Grants {
        &self.grants
    }

    /// The method called `name`, if the guest may call it at all.
    pub fn method(&self, name: &str) -> Result<&'static Method, CallError> {
        let method = Method::named(name)?;
        if !methods::is_classified(method) {
            return Err(CallError::Invalid(format!("{name} is not open to sandboxed extensions")));
        }
        self.grants.require_method(method, name).map(|()| method)
    }

    /// Checks all of `request`, whose empty namespaces are filled in, and drops its unknown fields.
    pub fn check(
        &self,
        method: &Method,
        request: &mut DynamicMessage,
        namespace: &str,
    ) -> Result<(), CallError> {
        let only_reads = methods::level(method) == Some(Level::Read);
        let checked = reflect::walk(request, &mut |message| {
            if !only_reads && aims_at_system_workflows(message) {
                self.require_admin("changing the server's own workflows")?;
            }
            message.take_unknown_fields().for_each(drop);
            if message.descriptor().full_name() == "temporal.api.common.v1.Callback" {
                self.require_admin("a callback from the server")?;
            }
            message.fields().try_for_each(|(field, value)| self.check_field(&field, value, namespace))?;
            Ok(Inside::Visit)
        });
        checked.map_err(|error| {
            error.downcast().unwrap_or_else(|error| CallError::Invalid(format!("invalid request: {error:#}")))
        })
    }

    fn check_field(&self, field: &FieldDescriptor, value: &Value, namespace: &str) -> Result<()> {
        let parent = field.parent_message().name();
        match (field.name(), value) {
            ("namespace", Value::String(other)) if other != namespace => {
                self.require_admin(&format!(
                    "leaving the namespace {namespace:?} for {:?}",
                    truncate(other, 80)
                ))?;
            }
            ("namespace_id", _) => self.require_admin("naming a namespace by its ID")?,
            ("id", _) if parent == "DescribeNamespaceRequest" => {
                self.require_admin("naming a namespace by its ID")?
            }
            ("endpoint" | "nexus_endpoint", _) => self.require_admin("using a Nexus endpoint")?,
            ("task_token", Value::Bytes(token)) if !self.task_tokens().contains(token) => {
                self.require_admin("using a task token that this run did not receive")?;
            }
            ("request_eager_execution", _) if parent == "StartWorkflowExecutionRequest" => {
                self.require_effect(field.name(), "PollWorkflowTaskQueue")?;
            }
            ("request_eager_execution", _) => self.require_effect(field.name(), "PollActivityTaskQueue")?,
            (name, _) => self.check_option(name)?,
        }
        if let Some(kind) = field.kind().as_enum() {
            for number in value
                .as_list()
                .unwrap_or(std::slice::from_ref(value))
                .iter()
                .filter_map(Value::as_enum_number)
            {
                // A newer server may give it a meaning that nobody here has judged.
                let Some(known) = kind.get_value(number) else {
                    bail!("{number} is not a value of {}", kind.name())
                };
                self.check_option(known.name())?;
            }
        }
        Ok(())
    }

    fn check_option(&self, option: &str) -> Result<(), CallError> {
        EFFECTS
            .iter()
            .filter(|(name, _)| *name == option)
            .try_for_each(|(_, method)| self.require_effect(option, method))
    }

    fn require_effect(&self, option: &str, method: &str) -> Result<(), CallError> {
        // The narrowest grant that would do is the one to name.
        let (method, action) = (Method::named(method)?, format!("the option {option}"));
        self.grants
            .require_method(method, &action)
            .or_else(|_| self.grants.require(Capability::Method(method), &action))
    }

    fn require_admin(&self, action: &str) -> Result<(), CallError> {
        self.grants.require(Capability::Client(Level::Admin), action)
    }

    /// Remembers the task tokens in a reply, so that the guest may answer those tasks.
    pub fn note_reply(&self, method: &Method, reply: &[u8]) -> Result<()> {
        // Only a worker is sent tokens, and other guests should not pay for decoding their replies.
        if !self
            .grants
            .any(|grant| matches!(grant, Capability::Method(method) if methods::level(method).is_none()))
        {
            return Ok(());
        }
        reflect::walk(&mut DynamicMessage::decode(method.response_type()?, reply)?, &mut |message| {
            let token = message.get_field_by_name("task_token").and_then(|token| token.as_bytes().cloned());
            self.task_tokens().extend(token);
            Ok(Inside::Visit)
        })
    }

    fn task_tokens(&self) -> MutexGuard<'_, HashSet<Bytes>> {
        self.task_tokens.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The server keeps schedules, batches and deployments as hidden workflows in the user's namespace.
/// Signalling or deleting those would have the effect of methods that were not granted.
fn aims_at_system_workflows(message: &DynamicMessage) -> bool {
    let is_system_id =
        |name| reflect::text_field(message, name).is_some_and(|id| id.starts_with("temporal-sys-"));
    let query = reflect::text_field(message, "visibility_query").unwrap_or_default();
    is_system_id("workflow_id")
        || is_system_id("business_id")
        || query.to_lowercase().contains("namespacedivision")
}

#[cfg(test)]
#[path = "gate_tests.rs"]
mod tests;
