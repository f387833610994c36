//! A call that goes on while the screen takes keys, and that is simply made again when it fails.

use std::task::{self, Poll};
use std::time::{Duration, Instant};

use temporal_extension::futures::FutureExt;
use temporal_extension::futures::future::LocalBoxFuture;
use temporal_extension::{CallError, Result, sleep};

/// How often what is shown is read again.
const REFRESH: Duration = Duration::from_secs(2);
/// When the user hears that a call is slow.
const SLOW: Duration = Duration::from_secs(2);
/// gRPC's code for a request that will never do, such as a faulty query.
const INVALID_ARGUMENT: u32 = 3;

pub struct Fetch<'a, T> {
    call: Option<(LocalBoxFuture<'a, Result<T>>, Instant)>,
    /// While a call is under way this tells that it is slow, and after one that the next is due.
    timer: Option<LocalBoxFuture<'a, ()>>,
    error: Option<String>,
    is_hopeless: bool,
}

pub enum News<T> {
    Reply(T),
    /// Only [`Fetch::trouble`] has changed.
    Trouble,
}

impl<T> Default for Fetch<'_, T> {
    fn default() -> Self {
        Self { call: None, timer: None, error: None, is_hopeless: false }
    }
}

impl<'a, T> Fetch<'a, T> {
    /// Whether it is time for the first call, a refresh or another try.
    pub fn is_due(&mut self, task: &mut task::Context<'_>) -> bool {
        self.call.is_none() && !self.is_hopeless && (self.rings(task) || self.timer.is_none())
    }

    /// Whether a call may be made ahead of its time.
    pub fn is_free(&self) -> bool {
        self.call.is_none() && self.error.is_none()
    }

    pub fn start(&mut self, call: impl Future<Output = Result<T>> + 'a) {
        (self.call, self.timer) =
            (Some((call.boxed_local(), Instant::now())), Some(sleep(SLOW).boxed_local()));
    }

    pub fn poll(&mut self, task: &mut task::Context<'_>) -> Option<News<T>> {
        let (call, began) = self.call.as_mut()?;
        let Poll::Ready(outcome) = call.poll_unpin(task) else {
            return self.rings(task).then_some(News::Trouble);
        };
        // A server that is slow to answer is asked less often.
        let pause =
            if outcome.is_ok() { (began.elapsed() * 4).clamp(REFRESH, 15 * REFRESH) } else { REFRESH };
        (self.call, self.timer) = (None, Some(sleep(pause).boxed_local()));
        let error = outcome.as_ref().err();
        self.is_hopeless = error.and_then(|error| error.downcast_ref()).is_some_and(|error: &CallError| {
            matches!(error, CallError::Denied { .. }) || error.code() == Some(INVALID_ARGUMENT)
        });
        self.error = error.map(|error| format!("{error:#}"));
        Some(outcome.map_or(News::Trouble, News::Reply))
    }

    fn rings(&mut self, task: &mut task::Context<'_>) -> bool {
        self.timer.take_if(|timer| timer.poll_unpin(task).is_ready()).is_some()
    }

    pub fn error(&self) -> Option<String> {
        self.error.clone()
    }

    /// Why what is shown may be stale.
    pub fn trouble(&self) -> Option<String> {
        let is_slow = self.call.is_some() && self.timer.is_none();
        self.error().or_else(|| is_slow.then(|| "waiting for the server".into()))
    }
}
