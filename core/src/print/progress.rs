use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use super::is_dumb_terminal;
use crate::text;

/// A counter for long work, on standard error and only if that is a terminal. It is erased when
/// dropped, and needs no `terminal` capability.
pub struct Progress {
    label: String,
    done: u64,
    total: u64,
    visible: bool,
    drawn: Option<(Instant, usize)>,
}

impl Progress {
    const REDRAW: Duration = Duration::from_millis(100);

    /// Starts at zero out of `total`.
    pub fn new(label: &str, total: u64) -> Self {
        let visible = io::stderr().is_terminal() && !is_dumb_terminal();
        Self { label: text::clean(label).into_owned(), done: 0, total, visible, drawn: None }
    }

    /// Counts one step.
    pub fn step(&mut self) {
        self.done += 1;
        if self.visible && self.drawn.is_none_or(|(at, _)| at.elapsed() >= Self::REDRAW) {
            let line = format!("{} {}/{}", self.label, self.done, self.total.max(self.done));
            let _ = io::stderr().write_all(format!("\r{line}").as_bytes());
            self.drawn = Some((Instant::now(), text::width(&line)));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((_, width)) = self.drawn {
            let _ = io::stderr().write_all(format!("\r{:width$}\r", "").as_bytes());
        }
    }
}
