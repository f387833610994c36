//! The everyday calls on one workflow.

use std::fmt;

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;

use super::{Client, random_id};
use crate::api::common::v1::WorkflowExecution;
use crate::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;
use crate::api::failure::v1::Failure;
use crate::api::failure::v1::failure::FailureInfo;
use crate::api::history::v1::history_event::Attributes;
use crate::api::query::v1::WorkflowQuery;
use crate::api::update::v1::{self as update, outcome};
use crate::api::workflowservice::v1::*;
use crate::payload::{self, Payload};

/// A workflow, or one run of it. From [`Client::workflow`].
#[derive(Clone)]
pub struct Workflow<'a> {
    pub(super) client: Client<'a>,
    pub(super) execution: WorkflowExecution,
}

impl<'a> Workflow<'a> {
    /// Picks a run. An empty ID means the latest.
    #[must_use]
    pub fn run(mut self, run_id: impl Into<String>) -> Self {
        self.execution.run_id = run_id.into();
        self
    }

    /// The workflow ID and run ID.
    pub fn execution(&self) -> &WorkflowExecution {
        &self.execution
    }

    pub(super) fn target(&self) -> Option<WorkflowExecution> {
        Some(self.execution.clone())
    }

    pub(super) fn cannot(&self, verb: &str) -> String {
        format!("cannot {verb} workflow {:?}", self.execution.workflow_id)
    }

    /// Its status, settings and pending work.
    pub async fn describe(&self) -> Result<DescribeWorkflowExecutionResponse> {
        let request = DescribeWorkflowExecutionRequest { execution: self.target(), ..Default::default() };
        self.client.call(request).await.with_context(|| self.cannot("describe"))
    }

    /// Sends a signal.
    pub async fn signal(&self, name: &str, input: &[Payload]) -> Result<()> {
        let request = SignalWorkflowExecutionRequest {
            workflow_execution: self.target(),
            signal_name: name.into(),
            input: payload::arguments(input),
            ..Default::default()
        };
        self.client.call(request).await.map(drop).with_context(|| self.cannot("signal"))
    }

    /// Runs a query and reads its JSON result.
    pub async fn query<T: DeserializeOwned>(&self, name: &str, input: &[Payload]) -> Result<T> {
        let query =
            WorkflowQuery { query_type: name.into(), query_args: payload::arguments(input), header: None };
        let request =
            QueryWorkflowRequest { execution: self.target(), query: Some(query), ..Default::default() };
        let reply = self.client.call(request).await.with_context(|| self.cannot("query"))?;
        payload::decode_first(reply.query_result.as_ref())
    }

    /// Runs an update to its end and reads its JSON result. If it fails, the error holds a
    /// [`WorkflowFailure`].
    pub async fn update<T: DeserializeOwned>(&self, name: &str, input: &[Payload]) -> Result<T> {
        let input = update::Input { name: name.into(), args: payload::arguments(input), header: None };
        let request = self.update_request(random_id(), input, Stage::Completed);
        let outcome = self.client.update(request).await.with_context(|| self.cannot("update"))?;
        match outcome.and_then(|outcome| outcome.value) {
            Some(outcome::Value::Failure(failure)) => {
                Err(WorkflowFailure(failure)).context(self.cannot("update"))
            }
            Some(outcome::Value::Success(result)) => payload::decode_first(Some(&result)),
            None => payload::decode_first(None),
        }
    }

    /// A request for [`Client::update`] that waits for `stage`.
    pub fn update_request(
        &self,
        update_id: String,
        input: update::Input,
        stage: Stage,
    ) -> UpdateWorkflowExecutionRequest {
        let meta = update::Meta { update_id, ..Default::default() };
        UpdateWorkflowExecutionRequest {
            workflow_execution: self.target(),
            wait_policy: Some(update::WaitPolicy { lifecycle_stage: stage.into() }),
            request: Some(update::Request { meta: Some(meta), input: Some(input), ..Default::default() }),
            ..Default::default()
        }
    }

    /// Asks it to cancel.
    pub async fn cancel(&self) -> Result<()> {
        let request =
            RequestCancelWorkflowExecutionRequest { workflow_execution: self.target(), ..Default::default() };
        self.client.call(request).await.map(drop).with_context(|| self.cannot("cancel"))
    }

    /// Ends it at once.
    pub async fn terminate(&self, reason: &str) -> Result<()> {
        let request = TerminateWorkflowExecutionRequest {
            workflow_execution: self.target(),
            reason: reason.into(),
            ..Default::default()
        };
        self.client.call(request).await.map(drop).with_context(|| self.cannot("terminate"))
    }

    /// Waits for its JSON result. If it fails, the error holds a [`WorkflowFailure`].
    pub async fn result<T: DeserializeOwned>(&self) -> Result<T> {
        let (event, id) = (self.final_event().await?, &self.execution.workflow_id);
        match &event.attributes {
            Some(Attributes::WorkflowExecutionCompletedEventAttributes(done)) => {
                payload::decode_first(done.result.as_ref())
            }
            Some(Attributes::WorkflowExecutionFailedEventAttributes(failed)) => {
                let failure = WorkflowFailure(failed.failure.clone().unwrap_or_default());
                Err(failure).context(format!("workflow {id:?} failed"))
            }
            _ => bail!("workflow {id:?} ended with {:?}", event.event_type()),
        }
    }
}

/// How a workflow, activity or update failed. It displays as its chain of messages.
#[derive(Debug, Clone, PartialEq)]
pub struct WorkflowFailure(pub Failure);

impl WorkflowFailure {
    /// The failure and its causes, outermost first.
    pub fn chain(&self) -> impl Iterator<Item = &Failure> {
        std::iter::successors(Some(&self.0), |failure| failure.cause.as_deref())
    }

    /// The innermost cause.
    pub fn root_cause(&self) -> &Failure {
        self.chain().last().unwrap_or(&self.0)
    }

    /// The message of one failure, also where a worker moved it into a payload for the codec.
    pub fn message_of(failure: &Failure) -> String {
        let moved = failure
            .encoded_attributes
            .as_ref()
            .and_then(|moved| payload::decode::<serde_json::Value>(moved).ok());
        moved.as_ref().and_then(|moved| moved["message"].as_str()).unwrap_or(&failure.message).to_owned()
    }

    /// The message of one failure. If it has none, its type, or else what kind of failure it is.
    pub fn text_of(failure: &Failure) -> String {
        own_words(failure).unwrap_or_else(|| kind_of(failure).into())
    }

    /// What went wrong, in short: the innermost message or type.
    ///
    /// The cause of a timeout is the failure of the attempt before, so both are given.
    pub fn reason(&self) -> String {
        let chain: Vec<&Failure> = self.chain().collect();
        let is_timeout =
            |failure: &&Failure| matches!(failure.failure_info, Some(FailureInfo::TimeoutFailureInfo(_)));
        let innermost = |part: &[&Failure]| {
            let words = part.iter().rev().find_map(|failure| own_words(failure));
            words.or_else(|| part.last().map(|failure| kind_of(failure).into()))
        };
        let (last, before) =
            chain.split_at(chain.iter().position(is_timeout).map_or(chain.len(), |at| at + 1));
        let mut reasons: Vec<String> = [last, before].into_iter().filter_map(innermost).collect();
        reasons.dedup();
        reasons.join(", after: ")
    }
}

fn own_words(failure: &Failure) -> Option<String> {
    let words = match (WorkflowFailure::message_of(failure), &failure.failure_info) {
        (message, _) if !message.trim().is_empty() => message,
        (_, Some(FailureInfo::ApplicationFailureInfo(info))) => info.r#type.clone(),
        (_, Some(FailureInfo::NexusHandlerFailureInfo(info))) => info.r#type.clone(),
        (_, Some(FailureInfo::TimeoutFailureInfo(info))) if info.timeout_type() != Default::default() => {
            format!("{:?} timeout", info.timeout_type())
        }
        _ => return None,
    };
    Some(words).filter(|words| !words.is_empty())
}

fn kind_of(failure: &Failure) -> &'static str {
    match failure.failure_info {
        Some(FailureInfo::ApplicationFailureInfo(_)) => "application failure",
        Some(FailureInfo::TimeoutFailureInfo(_)) => "timeout",
        Some(FailureInfo::CanceledFailureInfo(_)) => "canceled",
        Some(FailureInfo::TerminatedFailureInfo(_)) => "terminated",
        Some(FailureInfo::ServerFailureInfo(_)) => "server failure",
        Some(FailureInfo::ResetWorkflowFailureInfo(_)) => "reset",
        Some(FailureInfo::ActivityFailureInfo(_)) => "activity failure",
        Some(FailureInfo::ChildWorkflowExecutionFailureInfo(_)) => "child workflow failure",
        Some(
            FailureInfo::NexusOperationExecutionFailureInfo(_) | FailureInfo::NexusHandlerFailureInfo(_),
        ) => "Nexus failure",
        None => "failure with no message",
    }
}

impl fmt::Display for WorkflowFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |failure: &Failure| match (&failure.failure_info, Self::text_of(failure)) {
            (Some(FailureInfo::ApplicationFailureInfo(info)), message)
                if !info.r#type.is_empty() && message != info.r#type =>
            {
                format!("{message} (type: {})", info.r#type)
            }
            (_, message) => message,
        };
        f.write_str(&self.chain().map(describe).collect::<Vec<_>>().join(": "))
    }
}

impl std::error::Error for WorkflowFailure {}
