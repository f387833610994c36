//! Trying again: never so that an effect is repeated, and never in silence for long.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use tonic::Code;

use super::Connection;
use super::call::{Call, Repeat};
use super::failure::{Failure, Retryability};
use super::link::Link;
use crate::api::common::v1::WorkflowExecution;
use crate::api::workflowservice::v1::{DescribeWorkflowExecutionRequest, GetSystemInfoRequest};
use crate::client::Delivery;
use crate::{CallError, error};

/// How long failures in a row are retried, which a server restart fits into.
const WINDOW: Duration = Duration::from_secs(60);
/// An error without a code mostly comes back the same, so it gets less.
const SHORT_WINDOW: Duration = Duration::from_secs(10);
/// How long we retry before we say so. Tab has given up by then.
const QUIET: Duration = Duration::from_millis(2500);
const PROBE_DELAY: Duration = Duration::from_millis(250);
/// How far the server's clock may be behind ours.
const CLOCK_SKEW: Duration = Duration::from_secs(60);

impl Connection {
    /// Sends `call` until it has its answer. Until the server has shown itself, that may take no longer
    /// than `--client-connect-timeout`.
    pub(super) async fn send_with_retries(&self, link: &Link, call: &mut Call) -> Result<Vec<u8>, CallError> {
        let (limit, last, repeat) = (self.target.connect_timeout(), Mutex::new(None), call.repeat.clone());
        let watchdog = async {
            if tokio::time::timeout(limit, self.probe(link)).await.is_ok() {
                std::future::pending().await
            }
        };
        tokio::select! {
            answer = self.retry(link, call, &last) => return answer,
            () = watchdog => {}
        }
        let cause = match last.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Some(failure) => link.redact(&self.target, &failure.to_string()).await,
            None => format!("no answer within {limit:?}"),
        };
        Err(self.absent(&format!("{cause}{}", unknown_fate_note(&repeat))))
    }

    /// Tells a slow first call from a dead server. A quick one drops it before it has cost a round trip.
    async fn probe(&self, link: &Link) {
        while !self.has_answered.load(Ordering::Relaxed) {
            tokio::time::sleep(PROBE_DELAY.min(self.target.connect_timeout() / 4)).await;
            if let Ok(mut call) = Call::of(&GetSystemInfoRequest {}) {
                call.namespace = self.target.namespace().into();
                let _ = self.attempt(link, &call).await;
            }
        }
    }

    async fn attempt(&self, link: &Link, call: &Call) -> Result<Result<Vec<u8>, Failure>, CallError> {
        let answer = link.attempt(call).await.map_err(|error| self.unavailable(error))?;
        if answer.as_ref().err().is_none_or(Failure::shows_a_server) {
            self.has_answered.store(true, Ordering::Relaxed);
        }
        Ok(answer)
    }

    async fn retry(
        &self,
        link: &Link,
        call: &mut Call,
        last: &Mutex<Option<Failure>>,
    ) -> Result<Vec<u8>, CallError> {
        let (began, mut pause, mut failing_since) = (SystemTime::now(), Duration::from_millis(100), None);
        loop {
            let sent = Instant::now();
            // It stays so if this attempt is given up, and a later refusal does not undo it.
            let before = std::mem::replace(&mut call.delivery, Delivery::Unknown);
            let answer = self.attempt(link, call).await;
            call.delivery = match &answer {
                Ok(Ok(_)) => Delivery::Applied,
                Ok(Err(failure)) if failure.may_follow_effect() => Delivery::Unknown,
                _ => before,
            };
            let failure = match answer? {
                Ok(reply) => return Ok(reply),
                Err(failure) => failure,
            };
            let has_answered = self.has_answered.load(Ordering::Relaxed);
            if !has_answered && matches!(failure, Failure::Unsent(_) | Failure::Lost(_)) {
                return Err(self.absent(&failure.to_string()));
            }
            *last.lock().unwrap_or_else(PoisonError::into_inner) = Some(failure.clone());

            let retryability = failure.retryability(call.method.name());
            // A load balancer that cuts long polls short is no outage.
            if call.is_long_poll && retryability == Retryability::Unknown && sent.elapsed() > SHORT_WINDOW {
                failing_since = None;
            }
            let waited = failing_since.get_or_insert_with(Instant::now).elapsed();
            let window = if failure.code() == Code::Unknown { SHORT_WINDOW } else { WINDOW };
            if retryability == Retryability::Final || waited > window {
                return Err(self.explain(link, &failure, &call.repeat).await);
            }
            if retryability == Retryability::Unknown && !self.may_repeat(call, began).await {
                return Err(self.explain(link, &failure, &call.repeat).await);
            }
            tracing::debug!(method = call.method.name(), code = ?failure.code(), "retrying");
            if has_answered && waited + pause > QUIET {
                self.announce(&self.explain(link, &failure, &Repeat::Freely).await, window);
            }
            tokio::time::sleep(jittered(pause)).await;
            pause = (pause * 2).min(Duration::from_secs(2));
        }
    }

    /// Whether the server would know `call` again, had it been carried out at `began`.
    async fn may_repeat(&self, call: &mut Call, began: SystemTime) -> bool {
        let Repeat::InSameRun(id) = &call.repeat else { return call.repeat == Repeat::Freely };
        let execution = Some(WorkflowExecution { workflow_id: id.clone(), run_id: String::new() });
        let request = DescribeWorkflowExecutionRequest { namespace: call.namespace.clone(), execution };
        let run = match self.describe(request).await {
            Ok(reply) => reply.workflow_execution_info.unwrap_or_default(),
            Err(error) => return error.code() == Some(CallError::NOT_FOUND),
        };
        let execution = run.execution.unwrap_or_default();
        let started = run.start_time.and_then(|time| SystemTime::try_from(time).ok());
        let is_same =
            run.first_run_id == execution.run_id || started.is_some_and(|time| time + CLOCK_SKEW < began);
        is_same && call.pin(&execution).is_ok()
    }

    /// One line for each outage, however many calls are waiting it out.
    fn announce(&self, cause: &CallError, window: Duration) {
        let mut announced = self.announced.lock().unwrap_or_else(PoisonError::into_inner);
        if announced.is_none_or(|last| last.elapsed() > WINDOW) {
            *announced = Some(Instant::now());
            error::warn(format!(
                "{}; trying again for up to {window:?}",
                cause.to_string().replace('\n', " ")
            ));
        }
    }
}

/// What to add to the news that a request's fate is unknown.
pub(super) fn unknown_fate_note(repeat: &Repeat) -> &'static str {
    if *repeat == Repeat::Freely {
        ""
    } else {
        " (the request may have been carried out, so look before you repeat it)"
    }
}

/// From four to six fifths of `pause`, so that calls which failed together do not come back together.
fn jittered(pause: Duration) -> Duration {
    pause * (80 + (RandomState::new().hash_one(()) % 41) as u32) / 100
}
