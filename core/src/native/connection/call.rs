//! One request, with how long to wait for it and whether it may be sent twice.

use std::time::Duration;

use http::HeaderValue;
use prost::Message;
use prost_reflect::{DynamicMessage, Value};

use crate::CallError;
use crate::api::common::v1::WorkflowExecution;
use crate::api::reflect::text_at;
use crate::api::{Encoding, Method, Request};
use crate::client::Delivery;

const USUAL_TIMEOUT: Duration = Duration::from_secs(30);
/// The server ends a long poll after a minute.
const LONG_POLL_TIMEOUT: Duration = Duration::from_secs(70);

const READS: [&str; 7] = ["Count", "Describe", "Get", "List", "Poll", "Query", "Scan"];

/// The server acts once on each `request_id` of these. Several other methods have that field, and ignore it.
const DEDUPLICATED: [&str; 10] = [
    "CreateSchedule",
    "CreateWorkerDeployment",
    "CreateWorkerDeploymentVersion",
    "RequestCancelActivityExecution",
    "RequestCancelNexusOperationExecution",
    "StartActivityExecution",
    "StartNexusOperationExecution",
    "TerminateActivityExecution",
    "TerminateNexusOperationExecution",
    "UpdateWorkerDeploymentVersionComputeConfig",
];

/// It does for these too, but a workflow's next run knows nothing of the IDs that the last one saw.
const DEDUPLICATED_BY_RUN: [&str; 4] = [
    "RequestCancelWorkflowExecution",
    "SignalWorkflowExecution",
    "StartWorkflowExecution",
    "UpdateWorkflowExecution",
];

/// A request that is ready to go. It is sent as it stands, apart from the codec's work.
pub struct Call {
    pub(super) method: &'static Method,
    pub(super) request: Vec<u8>,
    pub(super) namespace: String,
    pub(super) repeat: Repeat,
    pub(super) is_long_poll: bool,
    pub(super) decodes: bool,
    pub(super) delivery: Delivery,
}

/// Whether a request may be sent again, when it is unknown what became of it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Repeat {
    Freely,
    /// As long as the workflow with this ID has not gone on to another run.
    InSameRun(String),
    Never,
}

impl Call {
    /// Encodes `request`.
    pub fn new(method: &'static Method, request: &DynamicMessage) -> Self {
        let name = method.name();
        Self {
            method,
            request: request.encode_to_vec(),
            namespace: text_at(request, "namespace").unwrap_or_default().into(),
            decodes: true,
            delivery: Delivery::NotApplied,
            repeat: Repeat::of(name, request),
            is_long_poll: name.starts_with("Poll")
                || matches!(name, "UpdateWorkflowExecution" | "ExecuteMultiOperation")
                || ["wait_new_event", "long_poll_token"].iter().any(|field| request.has_field_by_name(field)),
        }
    }

    /// Says whether the codec is to decode the reply, as it usually does. It encodes the request either way.
    #[must_use]
    pub fn decoding(self, decodes: bool) -> Self {
        Self { decodes, ..self }
    }

    pub(super) fn of<R: Request>(request: &R) -> Result<Self, CallError> {
        let method = Method::named(R::METHOD)?;
        Ok(Self::new(method, &method.decode_request(&request.encode_to_vec(), Encoding::Protobuf)?)
            .decoding(false))
    }

    /// The length of the encoded request.
    pub fn size(&self) -> usize {
        self.request.len()
    }

    pub(super) fn is_read(&self) -> bool {
        is_read(self.method.name())
    }

    pub(super) fn namespace_header(&self) -> Option<HeaderValue> {
        self.namespace.parse().ok().filter(|_| !self.namespace.is_empty())
    }

    /// The limit for one attempt, given the user's for the whole command.
    pub(super) fn timeout(&self, command: Option<Duration>) -> Option<Duration> {
        // The official CLI waits for these as long as they take.
        let unhurried = ["Count", "Query", "Signal", "StartBatch", "GetWorkflowExecutionHistoryReverse"];
        match command {
            _ if self.is_long_poll => Some(LONG_POLL_TIMEOUT),
            _ if unhurried.iter().any(|start| self.method.name().starts_with(start)) => None,
            command => command.max(Some(USUAL_TIMEOUT)),
        }
    }

    /// Aims it at this run, if it is for a workflow's latest.
    pub(super) fn pin(&mut self, execution: &WorkflowExecution) -> anyhow::Result<()> {
        let mut request = DynamicMessage::decode(self.method.request_type()?, &self.request[..])?;
        if let Some(Value::Message(own)) = request.get_field_by_name_mut("workflow_execution") {
            own.transcode_from(execution)?;
            (self.request, self.repeat) = (request.encode_to_vec(), Repeat::Freely);
        }
        Ok(())
    }
}

fn is_read(method: &str) -> bool {
    READS.iter().any(|verb| method.starts_with(verb))
}

impl Repeat {
    fn of(method: &str, request: &DynamicMessage) -> Self {
        let text = |path| text_at(request, path);
        let has_id = text("request_id").or(text("request.meta.update_id")).is_some();
        if is_read(method) || has_id && DEDUPLICATED.contains(&method) {
            return Self::Freely;
        }
        let workflow = text("workflow_id").or(text("workflow_execution.workflow_id"));
        match workflow.filter(|_| has_id && DEDUPLICATED_BY_RUN.contains(&method)) {
            Some(_) if text("workflow_execution.run_id").is_some() => Self::Freely,
            Some(workflow) => Self::InSameRun(workflow.into()),
            None => Self::Never,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call(method: &str, json: &str) -> Call {
        let method = Method::named(method).unwrap();
        Call::new(method, &method.decode_request(json.as_bytes(), Encoding::Json).unwrap())
    }

    #[test]
    fn only_what_the_server_deduplicates_is_repeated() {
        let same_run = Repeat::InSameRun("w".into());
        for (method, json, expected) in [
            ("ListSchedules", "{}", &Repeat::Freely),
            ("CreateSchedule", r#"{"requestId":"r"}"#, &Repeat::Freely),
            ("PatchSchedule", r#"{"requestId":"r"}"#, &Repeat::Never),
            ("SignalWithStartWorkflowExecution", r#"{"requestId":"r","workflowId":"w"}"#, &Repeat::Never),
            ("StartWorkflowExecution", r#"{"requestId":"r","workflowId":"w"}"#, &same_run),
            (
                "SignalWorkflowExecution",
                r#"{"requestId":"r","workflowExecution":{"workflowId":"w"}}"#,
                &same_run,
            ),
            (
                "SignalWorkflowExecution",
                r#"{"requestId":"r","workflowExecution":{"workflowId":"w","runId":"1"}}"#,
                &Repeat::Freely,
            ),
            ("UpdateWorkflowExecution", r#"{"workflowExecution":{"workflowId":"w"}}"#, &Repeat::Never),
        ] {
            assert_eq!(call(method, json).repeat, *expected, "{method} {json}");
        }
        assert!(DEDUPLICATED.iter().chain(&DEDUPLICATED_BY_RUN).all(|name| Method::named(name).is_ok()));
    }

    #[test]
    fn no_attempt_ends_before_the_users_own_limit() {
        let long = Some(Duration::from_secs(120));
        assert_eq!([None, long].map(|limit| call("QueryWorkflow", "{}").timeout(limit)), [None; 2]);
        assert_eq!(
            [None, long].map(|limit| call("ListSchedules", "{}").timeout(limit)),
            [Some(USUAL_TIMEOUT), long]
        );
        assert_eq!(call("PollActivityTaskQueue", "{}").timeout(long), Some(LONG_POLL_TIMEOUT));
    }
}
