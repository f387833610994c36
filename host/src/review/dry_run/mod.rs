//! The server that a dry run pretends to be.
//!
//! It answers each write as the real one would, as far as reads can tell, and remembers what that would have created
//! or changed. It also answers the later reads of those things, which the real one would get wrong or never finish.
//! Requests and replies are handled as proto JSON, so that a reply here reads like the server's own.

mod activities;
mod memory;
mod others;
mod schedules;
mod waits;
mod workflows;

use std::time::Duration;

use prost_reflect::prost::{Message, Name};
use prost_reflect::prost_types::Any;
use prost_reflect::{DynamicMessage, MessageDescriptor};
use serde_json::Value;
use temporal_cli_core::CallError;
use temporal_cli_core::api::errordetails::v1::WorkflowExecutionAlreadyStartedFailure;
use temporal_cli_core::api::workflowservice::v1::DescribeScheduleResponse;
use temporal_cli_core::api::{self, Method, Payloads};
use temporal_cli_core::client::random_id;

use self::memory::{Kind, Memory};
use super::redactor::Status;
use super::server::{Lookup, Server};

/// How long the server holds a worker's poll on an idle queue.
const IDLE_POLL: Duration = Duration::from_secs(60);
const ALREADY_EXISTS: u32 = 6;

type Answer = Result<Value, CallError>;

/// A reply that the server did not give.
pub struct Pretended {
    pub reply: Result<Vec<u8>, CallError>,
    /// How long to wait before giving it.
    pub delay: Duration,
    /// What it claims that only a real run could know.
    pub(super) made_up: Option<String>,
}

#[derive(Default)]
pub(super) struct DryRun(Memory);

/// One call, while it is answered.
struct Exchange<'a, S> {
    method: &'static str,
    request: &'a Value,
    lookup: &'a Lookup<'a, S>,
    memory: &'a mut Memory,
    made_up: Option<String>,
}

impl DryRun {
    /// `count` is how many workflows a batch picks.
    pub(super) async fn write(
        &mut self,
        method: &'static Method,
        request: &DynamicMessage,
        count: u64,
        lookup: &Lookup<'_, impl Server>,
    ) -> Result<Pretended, CallError> {
        let request = &json_of(request)?;
        let mut exchange =
            Exchange { method: method.name(), request, lookup, memory: &mut self.0, made_up: None };
        let answer = match method.name() {
            "StartWorkflowExecution" | "SignalWithStartWorkflowExecution" => {
                exchange.start_workflow(request).await
            }
            "UpdateWorkflowExecution" => exchange.update_workflow(request).await,
            "ExecuteMultiOperation" => exchange.update_with_start().await,
            "ResetWorkflowExecution" => exchange.reset_workflow().await,
            "SignalWorkflowExecution" => Ok(exchange.signal_workflow()),
            "StartActivityExecution" | "StartNexusOperationExecution" => Ok(exchange.start_standalone()),
            "CreateSchedule" | "UpdateSchedule" | "PatchSchedule" | "DeleteSchedule" => {
                exchange.write_schedule().await
            }
            "StartBatchOperation" => Ok(exchange.start_batch(count)),
            "RegisterNamespace" | "UpdateNamespace" => Ok(exchange.write_namespace().await),
            _ => {
                exchange.note_target();
                Ok(exchange.echo(&response_type(method)?))
            }
        };
        // The server refuses a poll that names no queue at once.
        let is_poll = method.name().starts_with("Poll") && !text(&request["taskQueue"]["name"]).is_empty();
        Ok(Pretended {
            delay: if is_poll { IDLE_POLL } else { Duration::ZERO },
            ..exchange.finish(method, answer)
        })
    }

    /// `None` if the server's own answer will do.
    pub(super) async fn read(
        &mut self,
        method: &'static Method,
        request: &DynamicMessage,
        lookup: &Lookup<'_, impl Server>,
    ) -> Option<Pretended> {
        let request = &json_of(request).ok().filter(|_| !self.0.is_empty())?;
        let mut exchange =
            Exchange { method: method.name(), request, lookup, memory: &mut self.0, made_up: None };
        let answer = match method.name() {
            "GetWorkflowExecutionHistory" | "GetWorkflowExecutionHistoryReverse" => exchange.history().await,
            "DescribeWorkflowExecution" => exchange.describe_workflow().await,
            "QueryWorkflow" => exchange.query_workflow(),
            "PollWorkflowExecutionUpdate" => exchange.poll_update(),
            "PollActivityExecution" | "DescribeActivityExecution" => exchange.read_standalone(),
            "PollNexusOperationExecution" | "DescribeNexusOperationExecution" => exchange.read_standalone(),
            "DescribeSchedule" => exchange.describe(Kind::Schedule, text(&request["scheduleId"])),
            "ListScheduleMatchingTimes" => exchange.matching_times(),
            "DescribeBatchOperation" => exchange.describe(Kind::Batch, text(&request["jobId"])),
            "DescribeNamespace" => exchange.describe(Kind::Namespace, &lookup.namespace),
            _ => return None,
        };
        Some(exchange.finish(method, answer.transpose()?))
    }

    /// The schedule as the writes so far would have left it, if they touched it.
    pub(super) fn schedule(&self, namespace: &str, id: &str) -> Option<DescribeScheduleResponse> {
        schedules::remembered(&self.0, namespace, id).ok()?
    }
}

impl<S> Exchange<'_, S> {
    /// The description that a write left, of something other than a run.
    fn describe(&mut self, kind: Kind, id: &str) -> Result<Option<Value>, CallError> {
        let found = self.memory.description(kind, &self.lookup.namespace, id);
        if !matches!(found, Ok(None)) {
            self.make_up("the description", kind, id);
        }
        found
    }

    fn make_up(&mut self, what: &str, kind: Kind, id: &str) {
        self.made_up = Some(format!("{what} of the {kind} \"{id}\""));
    }

    fn finish(self, method: &Method, answer: Answer) -> Pretended {
        let reply = answer.and_then(|reply| encoded(response_type(method)?, reply));
        Pretended { reply, delay: Duration::ZERO, made_up: self.made_up }
    }
}

fn json_of(message: &DynamicMessage) -> Answer {
    serde_json::to_value(message).map_err(|error| CallError::Invalid(format!("invalid request: {error}")))
}

fn response_type(method: &Method) -> Result<MessageDescriptor, CallError> {
    method.response_type().map_err(CallError::unavailable)
}

fn encoded(kind: MessageDescriptor, json: Value) -> Result<Vec<u8>, CallError> {
    let message = DynamicMessage::deserialize(kind, without_nulls(json));
    Ok(message
        .map_err(|error| CallError::Other(format!("a dry run cannot answer this: {error}")))?
        .encode_to_vec())
}

/// What a request lacks is null in a reply that is built of its parts.
fn without_nulls(json: Value) -> Value {
    match json {
        Value::Object(fields) => fields
            .into_iter()
            .filter(|(_, own)| !own.is_null())
            .map(|(key, own)| (key, without_nulls(own)))
            .collect(),
        Value::Array(items) => items.into_iter().map(without_nulls).collect(),
        other => other,
    }
}

/// A typed reply of the server's, as JSON.
fn to_json(reply: &impl Name) -> Value {
    let json = api::to_json(reply, Payloads::Canonical);
    json.ok().and_then(|json| serde_json::from_str(json.get()).ok()).unwrap_or_default()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// Clients take it for any other, and a person or a tool can tell it from a real one by its zeros.
fn made_up_run_id() -> String {
    format!("00000000{}", &random_id()[8..])
}

fn now() -> String {
    jiff::Timestamp::now().to_string()
}

/// An error of the server's, with the detail by which clients tell its type.
fn error(code: u32, message: String, detail: Option<Any>) -> CallError {
    let status =
        Status { code: code.cast_signed(), message: message.clone(), details: Vec::from_iter(detail) };
    CallError::Rpc { code, message, details: status.encode_to_vec() }
}

/// The error for a start whose ID is taken by this run. A schedule's is the same, with no run.
fn already_started(message: String, run_id: &str) -> CallError {
    let failure = WorkflowExecutionAlreadyStartedFailure { run_id: run_id.into(), ..Default::default() };
    error(ALREADY_EXISTS, message, Some(packed(&failure)))
}

fn packed<M: Name>(detail: &M) -> Any {
    Any { type_url: format!("type.googleapis.com/{}", M::full_name()), value: detail.encode_to_vec() }
}
