//! A sign of life during work that turns out to take a while.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use temporal_cli_core::text;

const QUIET: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// A line on standard error, if that is a terminal. Dropping this erases it.
#[must_use]
pub struct Waiting(#[expect(dead_code, reason = "the thread ends when this is dropped")] Sender<()>);

impl Waiting {
    pub fn new(what: &str) -> Self {
        let (over, is_over) = mpsc::channel();
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
        let line =
            ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        let (what, ticking) = (text::clean(what).into_owned(), line.clone());
        *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = Some(line);
        thread::spawn(move || {
            let mut pause = QUIET;
            while is_over.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                ticking.set_message(what.clone());
                ticking.tick();
                pause = TICK;
            }
        });
        Self(over)
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        erase();
    }
}

/// Erases the line for good.
pub(super) fn erase() {
    let line = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).take();
    line.inspect(ProgressBar::finish_and_clear);
}
