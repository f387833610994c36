//! The calls that a diagnosis makes, at a bounded rate.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use futures_util::TryStreamExt;
use futures_util::lock::Mutex;

use crate::api::common::v1::WorkflowExecution;
use crate::api::enums::v1::TaskQueueType;
use crate::api::history::v1::HistoryEvent;
use crate::api::taskqueue::v1::TaskQueue;
use crate::api::workflowservice::v1::{DescribeTaskQueueRequest, DescribeWorkflowExecutionResponse};
use crate::client::{Client, Workflow};
use crate::history::Time;
use crate::{CallError, sleep};

/// The server lists a poller for five minutes, but one that lives polls anew within a minute.
const LONGEST_POLL: Duration = Duration::from_secs(75);

/// Whether a queue is polled. Of several runs on one queue the first asks, and the others wait for it.
type IsPolled = Rc<Mutex<Option<bool>>>;

pub struct Reader<'a> {
    client: Client<'a>,
    /// The least time from one call to the next.
    pub gap: Duration,
    next_call: Cell<Instant>,
    queues: RefCell<HashMap<(String, TaskQueueType), IsPolled>>,
}

/// Turns the server's "not found" into `None`, for a run that has passed out of the namespace's retention, or was deleted.
pub fn unless_gone<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.downcast_ref().and_then(CallError::code) == Some(CallError::NOT_FOUND) => {
            Ok(None)
        }
        outcome => outcome.map(Some),
    }
}

impl<'a> Reader<'a> {
    pub fn new(client: Client<'a>) -> Self {
        Self { client, gap: Duration::ZERO, next_call: Cell::new(Instant::now()), queues: RefCell::default() }
    }

    async fn take_turn(&self) {
        let now = Instant::now();
        let turn = self.next_call.get().max(now);
        self.next_call.set(turn + self.gap);
        // No timer is finer than this.
        if turn - now >= Duration::from_millis(1) {
            sleep(turn - now).await;
        }
    }

    fn workflow(&self, run: &WorkflowExecution) -> Workflow<'a> {
        self.client.workflow(&run.workflow_id).run(&run.run_id)
    }

    pub async fn describe(
        &self,
        workflow_id: &str,
        run_id: &str,
    ) -> Result<DescribeWorkflowExecutionResponse> {
        self.take_turn().await;
        self.client.workflow(workflow_id).run(run_id).describe().await
    }

    pub async fn close_event(&self, run: &WorkflowExecution) -> Result<HistoryEvent> {
        self.take_turn().await;
        self.workflow(run).close_event().await
    }

    /// Shows `visit` the run's events, newest first, until it has seen enough.
    pub async fn read_back(
        &self,
        run: &WorkflowExecution,
        mut visit: impl FnMut(HistoryEvent) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut pages = self.workflow(run).history_reversed();
        loop {
            self.take_turn().await;
            let Some(events) = pages.try_next().await? else { return Ok(()) };
            if events.into_iter().try_for_each(&mut visit).is_break() {
                return Ok(());
            }
        }
    }

    pub async fn is_polled(&self, queue: &str, kind: TaskQueueType) -> Result<bool> {
        let answer = Rc::clone(self.queues.borrow_mut().entry((queue.into(), kind)).or_default());
        let mut answer = answer.lock().await;
        if let Some(known) = *answer {
            return Ok(known);
        }
        let request = DescribeTaskQueueRequest {
            task_queue: Some(TaskQueue { name: queue.into(), ..Default::default() }),
            task_queue_type: kind.into(),
            ..Default::default()
        };
        self.take_turn().await;
        let reply = self
            .client
            .call(request)
            .await
            .with_context(|| format!("cannot describe the queue {queue:?}"))?;
        let mut polls = reply.pollers.iter().filter_map(|poller| poller.last_access_time);
        Ok(*answer.insert(polls.any(|time| Time::now().since(time.into()) < LONGEST_POLL)))
    }
}
