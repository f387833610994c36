//! Time limits that end the whole process.
//!
//! That stops a guest wherever it is: spinning, asleep, or blocked in a host call, which wasmtime's
//! epochs cannot interrupt. It is safe because every file of ours is replaced in one step.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use temporal_cli_core::Problem;
use temporal_cli_core::options::Options;

use crate::{os, shutdown};

/// Dropping it calls the deadline off.
#[must_use]
pub struct Deadline(#[expect(dead_code, reason = "the watcher wakes when this is dropped")] Sender<()>);

impl Deadline {
    /// After `limit`, runs `handler` and exits with the status that it returns.
    pub fn new(limit: Duration, handler: impl FnOnce() -> u8 + Send + 'static) -> Self {
        let (cancel, cancelled) = mpsc::channel();
        thread::spawn(move || {
            if cancelled.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                shutdown::exit_soon(1);
                os::exit_now(handler().into());
            }
        });
        Self(cancel)
    }

    /// After `limit`, reports `problem` and exits with its status.
    pub fn failing(limit: Duration, problem: Problem) -> Self {
        Self::new(limit, || shutdown::fail(problem))
    }

    /// Enforces `--command-timeout`.
    pub fn of_command(options: &Options) -> Option<Self> {
        options.command_timeout().map(|limit| Self::failing(limit, Problem::timed_out(limit)))
    }
}
