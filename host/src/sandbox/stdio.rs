//! A guest's standard streams. They block its thread, which deadlines and Ctrl-C do not need.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use anyhow::Result;
use bytes::Bytes;
use temporal_extension::Problem;
use temporal_extension::error::CLOSED_PIPE;
use tokio::io::AsyncWrite;
use wasmtime_wasi::cli::{self, StdoutStream};
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::p2::{OutputStream, Pollable, StreamError, StreamResult};
use wasmtime_wasi::{WasiCtxBuilder, async_trait};

use super::filter::Filter;
use super::input::{self, CHUNK};
use crate::{os, terminal};

pub enum Stdio<'a> {
    /// The process's own streams.
    Inherit,
    /// No input, errors thrown away, and up to this much output collected here.
    Capture(&'a mut Vec<u8>, usize),
}

pub(super) enum Streams<'a> {
    Inherited([Output; 2]),
    Captured(MemoryOutputPipe, &'a mut Vec<u8>),
}

impl<'a> Stdio<'a> {
    pub(super) fn connect(self, wasi: &mut WasiCtxBuilder, unfiltered: bool) -> Result<Streams<'a>> {
        if let Self::Capture(answer, limit) = self {
            let pipe = MemoryOutputPipe::new(limit);
            wasi.stdout(pipe.clone());
            return Ok(Streams::Captured(pipe, answer));
        }
        let outputs = [os::unbuffered(io::stdout())?, os::unbuffered(io::stderr())?]
            .map(|file| Output::new(file, unfiltered));
        input::connect(wasi)?;
        wasi.stdout(outputs[0].clone()).stderr(outputs[1].clone());
        Ok(Streams::Inherited(outputs))
    }
}

impl Streams<'_> {
    /// Returns why the guest's output could not be written, if it could not.
    pub(super) fn finish(self) -> Option<Problem> {
        match self {
            Self::Inherited(outputs) => {
                outputs.iter().for_each(|output| _ = output.show(Filter::finish));
                outputs.iter().find_map(|output| output.fault.get().cloned())
            }
            Self::Captured(pipe, answer) => {
                *answer = pipe.contents().into();
                None
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Output {
    file: Arc<File>,
    is_terminal: bool,
    /// One for all of the guest's handles to this stream.
    filter: Option<Arc<Mutex<Filter>>>,
    fault: Arc<OnceLock<Problem>>,
}

impl Output {
    fn new(file: File, unfiltered: bool) -> Self {
        let is_terminal = file.is_terminal();
        let filter = (is_terminal && !unfiltered).then(Arc::default);
        Self { file: file.into(), is_terminal, filter, fault: Arc::default() }
    }

    fn show(&self, filtered: impl FnOnce(&mut Filter) -> String) -> Option<io::Result<()>> {
        let shown = filtered(&mut self.filter.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner));
        if shown.contains('\x1b') {
            terminal::note_colour(&self.file);
        }
        Some((&*self.file).write_all(shown.as_bytes()))
    }
}

impl cli::IsTerminal for Output {
    fn is_terminal(&self) -> bool {
        self.is_terminal
    }
}

impl StdoutStream for Output {
    fn p2_stream(&self) -> Box<dyn OutputStream> {
        Box::new(self.clone())
    }

    /// Only WASI 0.3 uses this, and it is not served.
    fn async_stream(&self) -> Box<dyn AsyncWrite + Send + Sync> {
        Box::new(tokio::io::sink())
    }
}

impl OutputStream for Output {
    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        if self.is_terminal && self.filter.is_none() {
            terminal::note_unfiltered();
            terminal::note_colour(&self.file);
        }
        let written =
            self.show(|filter| filter.push(&bytes)).unwrap_or_else(|| (&*self.file).write_all(&bytes));
        written.map_err(|error| match error.kind() {
            // This ends the run as SIGPIPE would, before the guest can complain about it.
            io::ErrorKind::BrokenPipe => StreamError::Trap(Problem::silent(CLOSED_PIPE).into()),
            _ => {
                let problem = Problem::new(format!("cannot write the extension's output: {error}"));
                self.fault.get_or_init(|| problem.hint("check the file or device that it goes to"));
                StreamError::LastOperationFailed(error.into())
            }
        })
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(CHUNK)
    }
}

#[async_trait]
impl Pollable for Output {
    async fn ready(&mut self) {}
}
