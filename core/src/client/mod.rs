//! A typed client for all of WorkflowService and OperatorService, over any [`Transport`].

mod history;
mod workflow;

use anyhow::{Context, Result};
use futures_util::future::LocalBoxFuture;
use futures_util::stream::{self, LocalBoxStream};
use futures_util::{StreamExt, TryStreamExt};
use prost::Message;
pub use workflow::{Workflow, WorkflowFailure};

use crate::CallError;
use crate::api::common::v1::{WorkflowExecution, WorkflowType};
use crate::api::enums::v1::{TaskQueueKind, UpdateWorkflowExecutionLifecycleStage as Stage};
use crate::api::taskqueue::v1::TaskQueue;
use crate::api::update::v1::Outcome;
use crate::api::workflow::v1::WorkflowExecutionInfo;
use crate::api::workflowservice::v1::{
    ListWorkflowExecutionsRequest, PollWorkflowExecutionUpdateRequest, StartWorkflowExecutionRequest,
    UpdateWorkflowExecutionRequest,
};
use crate::api::{Encoding, Paged, Request};
use crate::payload::{self, Payload};

/// Items that arrive page by page. Read them with [`TryStreamExt`].
pub type Stream<'a, T> = LocalBoxStream<'a, Result<T>>;

/// The reply to a call that is under way.
pub type Answer<'a, T> = LocalBoxFuture<'a, Result<T, CallError>>;

/// What carries a client's calls: the host's WIT interface, a connection, or a test's fake.
pub trait Transport {
    /// The selected namespace.
    fn namespace(&self) -> Result<String, CallError>;
    /// Calls `method`, and gives the reply in the request's encoding.
    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>>;
}

/// What became of a request, whatever became of its reply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    /// It was not sent, or the server refused it.
    NotApplied,
    /// It was sent, and no answer tells whether the server acted on it.
    Unknown,
    /// The server answered with success.
    Applied,
}

/// The selected server and namespace. From `Context::client`.
#[derive(Clone, Copy)]
pub struct Client<'a>(&'a dyn Transport);

impl<'a> Client<'a> {
    #[doc(hidden)]
    pub fn new(transport: &'a dyn Transport) -> Self {
        Self(transport)
    }

    /// The selected namespace.
    pub fn namespace(self) -> Result<String, CallError> {
        self.0.namespace()
    }

    /// Calls the method that takes `request`.
    pub async fn call<R: Request>(self, request: R) -> Result<R::Response, CallError> {
        let reply = self.0.call(R::METHOD, request.encode_to_vec(), Encoding::Protobuf).await?;
        R::Response::decode(&reply[..]).map_err(|error| CallError::Other(format!("invalid reply: {error}")))
    }

    /// Calls a method by name, with canonical proto JSON both ways.
    pub async fn call_json(self, method: &str, request: &str) -> Result<String, CallError> {
        let reply = self.0.call(method, request.into(), Encoding::Json).await?;
        String::from_utf8(reply).map_err(|error| CallError::Other(format!("invalid reply: {error}")))
    }

    /// The pages of the reply to `request`. Each is fetched when it is asked for.
    pub fn pages<R: Paged + 'a>(self, request: R) -> Stream<'a, R::Response> {
        self.adjusted_pages(request, |_, _| {})
    }

    /// `adjust` may change each further request, in the light of the page before it.
    fn adjusted_pages<R: Paged + 'a>(
        self,
        request: R,
        adjust: fn(&mut R, &R::Response),
    ) -> Stream<'a, R::Response> {
        stream::try_unfold(Some(request), move |request| async move {
            let Some(request) = request else { return Ok(None) };
            let page = self.call(request.clone()).await?;
            let mut next = request.after(&page);
            next.iter_mut().for_each(|next| adjust(next, &page));
            Ok(Some((page, next)))
        })
        .boxed_local()
    }

    /// The workflows that match a list filter. See [`quote`] for values in it.
    pub fn list_workflows(self, query: &str) -> Stream<'a, WorkflowExecutionInfo> {
        let pages = self.pages(ListWorkflowExecutionsRequest { query: query.into(), ..Default::default() });
        pages.map_ok(|page| stream::iter(page.executions).map(Ok)).try_flatten().boxed_local()
    }

    /// The latest run of a workflow.
    pub fn workflow(self, workflow_id: impl Into<String>) -> Workflow<'a> {
        Workflow {
            client: self,
            execution: WorkflowExecution { workflow_id: workflow_id.into(), run_id: String::new() },
        }
    }

    /// The run that a list entry describes.
    pub fn workflow_of(self, info: &WorkflowExecutionInfo) -> Workflow<'a> {
        Workflow { client: self, execution: info.execution.clone().unwrap_or_default() }
    }

    /// Starts a workflow. [`start_request`] makes the request.
    pub async fn start(self, request: StartWorkflowExecutionRequest) -> Result<Workflow<'a>> {
        let workflow = self.workflow(&request.workflow_id);
        let started = self.call(request).await.with_context(|| workflow.cannot("start"))?;
        Ok(workflow.run(started.run_id))
    }

    /// Sends an update, and waits for the stage that its wait policy names. There is no outcome if
    /// the update is accepted and still running.
    pub async fn update(
        self,
        mut request: UpdateWorkflowExecutionRequest,
    ) -> Result<Option<Outcome>, CallError> {
        // Without an ID, each time that it is sent would be another update.
        let meta = request.request.get_or_insert_default().meta.get_or_insert_default();
        if meta.update_id.is_empty() {
            meta.update_id = random_id();
        }
        // The server ends a long wait early, with the stage that was reached so far.
        let reply = loop {
            let reply = self.call(request.clone()).await?;
            if reply.outcome.is_some() || reply.stage() >= Stage::Accepted {
                break reply;
            }
        };
        let (mut outcome, wait_policy) = (reply.outcome, request.wait_policy);
        let poll = PollWorkflowExecutionUpdateRequest {
            update_ref: reply.update_ref,
            wait_policy,
            ..Default::default()
        };
        while outcome.is_none()
            && wait_policy.is_some_and(|policy| policy.lifecycle_stage() == Stage::Completed)
        {
            outcome = self.call(poll.clone()).await?.outcome;
        }
        Ok(outcome)
    }
}

/// A request for [`Client::start`] with a random workflow ID. Set further fields as you like.
pub fn start_request(
    workflow_type: &str,
    task_queue: &str,
    input: &[Payload],
) -> StartWorkflowExecutionRequest {
    StartWorkflowExecutionRequest {
        workflow_id: random_id(),
        workflow_type: Some(WorkflowType { name: workflow_type.into() }),
        task_queue: Some(TaskQueue {
            name: task_queue.into(),
            kind: TaskQueueKind::Normal.into(),
            ..Default::default()
        }),
        input: payload::arguments(input),
        ..Default::default()
    }
}

/// A new UUID, for a workflow, update or batch job.
pub fn random_id() -> String {
    uuid::Uuid::new_v4().to_string()
}

/// Writes `value` as a string in a list filter, so that it stays one value.
///
/// ```
/// # use temporal_cli_core::client::quote;
/// assert_eq!(quote(r"it's \"), r"'it\'s \\'");
/// ```
pub fn quote(value: &str) -> String {
    format!("'{}'", value.replace('\\', r"\\").replace('\'', r"\'"))
}
