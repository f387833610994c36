//! The one gate that every client call of a guest passes.
//!
//! It works on the decoded request, and the caller encodes that same message again. So a field that
//! was sent twice counts once, and what was checked is what is sent.

mod query;
mod system;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Result, bail};
use bytes::Bytes;
use prost_reflect::{DynamicMessage, FieldDescriptor, ReflectMessage, Value};
use temporal_cli_core::api::Method;
use temporal_cli_core::api::reflect::{self, Inside};
use temporal_cli_core::api::workflow::v1::WorkflowExecutionInfo;
use temporal_cli_core::text::truncate;
use temporal_cli_core::{CallError, payload};

use self::system::BatchJobAction;
pub use self::system::BatchJobCheck;
use super::{Grants, effects, methods};
use crate::os::shell_quote;
use crate::package::{Capability, Level};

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
    /// It may be sent once the server has described the workflow of each check, and [that passes](Self::resolve).
    pub fn check(
        &self,
        method: &Method,
        request: &mut DynamicMessage,
        namespace: &str,
    ) -> Result<Vec<BatchJobCheck>, CallError> {
        let only_reads = methods::level(method) == Some(Level::Read);
        let checked = reflect::walk(request, &mut |message| {
            message.take_unknown_fields().for_each(drop);
            if message.descriptor().full_name() == "temporal.api.common.v1.Callback" {
                self.require_admin("a callback from the server")?;
            }
            // To write back what was read would replace the real data with nothing.
            if message.descriptor().name() == "Payload" && payload::is_hidden(&message.transcode_to()?) {
                bail!("it holds a payload that was hidden, and so is empty");
            }
            for (field, value) in message.fields() {
                if !only_reads && system::is_aimed_at(&field, value) {
                    let name = field.name();
                    self.require_admin(&format!(
                        "a value of {name} that may reach the server's own workflows"
                    ))?;
                }
                self.check_field(&field, value, namespace, only_reads)?;
            }
            Ok(Inside::Visit)
        });
        checked.map_err(|error| error.downcast().unwrap_or_else(invalid))?;
        let mut checks = BatchJobCheck::all_in(method.name(), request);
        checks.retain(|check| self.require_for(check).is_err());
        Ok(checks)
    }

    /// Whether a checked request has a task token that may be from any namespace, as an admin's may.
    pub fn may_have_foreign_token(&self, request: &DynamicMessage) -> bool {
        request.has_field_by_name("task_token") && self.require_admin("").is_ok()
    }

    /// Decides a check by the server's description of its workflow.
    pub fn resolve(&self, check: &BatchJobCheck, workflow: &WorkflowExecutionInfo) -> Result<(), CallError> {
        let is_harmless = match check.kind {
            BatchJobAction::Stop => system::is_running_batch(workflow),
            BatchJobAction::Steer => !system::runs_on_server(workflow),
        };
        if is_harmless { Ok(()) } else { self.require_for(check) }
    }

    /// The grant that it needs at worst.
    fn require_for(&self, check: &BatchJobCheck) -> Result<(), CallError> {
        match check.kind {
            BatchJobAction::Stop => self
                .require_effect("stopping a workflow that is no running batch", "TerminateWorkflowExecution"),
            BatchJobAction::Steer => self.require_admin("steering one of the server's own workflows"),
        }
    }

    fn check_field(
        &self,
        field: &FieldDescriptor,
        value: &Value,
        namespace: &str,
        only_reads: bool,
    ) -> Result<()> {
        let (parent, may_roam) =
            (field.parent_message().name(), only_reads && self.grants.has(&Capability::ReadAllNamespaces));
        match (field.name(), value) {
            ("namespace", Value::String(other)) if other != namespace && !may_roam => {
                let other = truncate(other, 80);
                let action = format!(
                    "the call is for the namespace {other:?} and you selected {namespace:?}; select it with \
                     `temporal -n {} …`, because leaving the selected one",
                    shell_quote(&other)
                );
                self.require_admin(&action).or_else(|denial| {
                    if only_reads {
                        self.grants.require(Capability::ReadAllNamespaces, &action)
                    } else {
                        Err(denial)
                    }
                })?;
            }
            ("namespace_id", _) => self.require_admin("naming a namespace by its ID")?,
            ("id", _) if parent == "DescribeNamespaceRequest" && !may_roam => {
                self.require_admin("naming a namespace by its ID")?
            }
            ("endpoint" | "nexus_endpoint", _) => self.require_admin("using a Nexus endpoint")?,
            ("task_token", Value::Bytes(token)) if !self.task_tokens().contains(token) => {
                self.require_admin("using a task token that this run did not receive")?;
            }
            _ => {}
        }
        // A newer server may give such a value a meaning that nobody here has judged.
        if let Some(kind) = field.kind().as_enum()
            && let Some(number) = effects::numbers_in(value).find(|&number| kind.get_value(number).is_none())
        {
            bail!("{number} is not a value of {}", kind.name());
        }
        for (option, method) in effects::of(field, value) {
            self.require_effect(&format!("the option {option}"), method)?;
        }
        Ok(())
    }

    fn require_effect(&self, action: &str, method: &str) -> Result<(), CallError> {
        // The narrowest grant that would do is the one to name.
        let method = Method::named(method)?;
        self.grants
            .require_method(method, action)
            .or_else(|_| self.grants.require(Capability::Method(method), action))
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

fn invalid(error: anyhow::Error) -> CallError {
    CallError::Invalid(format!("invalid request: {error:#}"))
}
