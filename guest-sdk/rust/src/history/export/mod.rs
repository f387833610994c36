//! Reads exported histories.
//!
//! Bytes become batches of events (`binary`, or `wrapping` and `event`), and batches become runs (`runs`).
//! JSON is matched to the API's descriptors (`message`, `scalar`, `payloads`), so no field is listed here.

mod binary;
mod event;
mod message;
mod payloads;
mod runs;
mod scalar;
#[cfg(test)]
mod tests;
mod wrapping;

use std::io::Read;

use anyhow::{Context, Result, ensure};
use flate2::read::MultiGzDecoder;

use crate::api::history::v1::HistoryEvent;
use crate::{Problem, text};

/// The most bytes that [`read`] takes, both before and after decompression.
pub const MAX_BYTES: usize = 200 << 20;
/// The most events that [`read`] takes. By default, a server ends a run at a fifth of this.
pub const MAX_EVENTS: usize = 256_000;

const GZIP: &[u8] = b"\x1f\x8b";
const EXPORT_AGAIN: &str = "export the history with `temporal workflow show --workflow-id ID -o json`";

/// What a file holds.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Export {
    /// At least one, in the order of the file.
    pub runs: Vec<ExportedRun>,
    /// What was missing or passed over, for the user to see.
    pub warnings: Vec<String>,
}

/// The events of one run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportedRun {
    /// The workflow's ID, if the file gives it beside the events.
    pub workflow_id: String,
    /// The run's ID, if the file gives it beside the events.
    pub run_id: String,
    /// From the run's start on, in the order of their IDs. Each has a time.
    pub events: Vec<HistoryEvent>,
    /// Whether the file says that the server has more pages.
    pub is_cut_short: bool,
}

/// Reads the histories in a file that one of Temporal's SDKs, CLIs, APIs or web UIs wrote.
///
/// It takes JSON in any of their wrappings and spellings, and binary protobuf, either of them gzipped or
/// not. An error names the place, and holds a [`Problem`] with a next step.
pub fn read(input: impl Read) -> Result<Export> {
    read_up_to(input, MAX_BYTES)
}

fn read_up_to(input: impl Read, limit: usize) -> Result<Export> {
    let mut bytes = take(input, limit, "cannot read the input")?;
    if bytes.starts_with(GZIP) {
        bytes = take(MultiGzDecoder::new(&bytes[..]), limit, "the gzip data is damaged")?;
    }
    let mut found = Found::default();
    if binary::is_binary(&bytes) {
        binary::read(&bytes, &mut found)?;
    } else {
        let json = text::decode(&bytes).with_context(not_a_history)?;
        drop(bytes);
        wrapping::read(&json, &mut found)?;
    }
    runs::assemble(found)
}

fn take(mut input: impl Read, limit: usize, failure: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        // Left to itself, the buffer would double past the limit, and a sandbox would run out of memory first.
        let room = bytes.len().max(1 << 16).min(limit + 1 - bytes.len());
        bytes.reserve_exact(room);
        let read =
            input.by_ref().take(room as u64).read_to_end(&mut bytes).with_context(|| problem(failure))?;
        ensure!(bytes.len() <= limit, too_large(format!("{} MiB", limit >> 20)));
        if read < room {
            return Ok(bytes);
        }
    }
}

/// What has been read so far.
#[derive(Default)]
struct Found {
    /// Events that stood together: a run, a page of one, or several runs.
    batches: Vec<ExportedRun>,
    events: usize,
    warnings: Vec<String>,
}

impl Found {
    const MAX_WARNINGS: usize = 10;

    fn begin_batch(&mut self) {
        self.batches.pop_if(|batch| batch.events.is_empty());
        self.batches.push(ExportedRun::default());
    }

    fn push(&mut self, event: HistoryEvent) -> Result<()> {
        self.events += 1;
        ensure!(self.events <= MAX_EVENTS, too_large(format!("{MAX_EVENTS} events")));
        match self.batches.last_mut() {
            Some(batch) => batch.events.push(event),
            None => self.batches.push(ExportedRun { events: vec![event], ..Default::default() }),
        }
        Ok(())
    }

    fn warn(&mut self, warning: impl FnOnce() -> String) {
        match self.warnings.len() {
            ..Self::MAX_WARNINGS => self.warnings.push(warning()),
            Self::MAX_WARNINGS => self.warnings.push("further warnings are left out".into()),
            _ => {}
        }
    }
}

fn problem(message: impl Into<String>) -> Problem {
    Problem::new(message).hint(EXPORT_AGAIN)
}

fn not_a_history() -> Problem {
    problem("the input is not a workflow's history")
}

fn too_large(limit: String) -> Problem {
    Problem::new(format!("the input holds more than {limit}, which is the limit"))
        .hint("give one run at a time, or read the history from the server")
}
