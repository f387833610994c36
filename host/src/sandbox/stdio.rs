//! A guest's standard streams. They block its thread, which deadlines and Ctrl-C do not need.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use anyhow::Result;
use bytes::Bytes;
use temporal_cli_core::Problem;
use temporal_cli_core::error::CLOSED_PIPE;
use tokio::io::AsyncWrite;
use wasmtime_wasi::cli::{self, StdoutStream};
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::p2::{OutputStream, Pollable, StreamError, StreamResult};
use wasmtime_wasi::{WasiCtxBuilder, async_trait};

use super::filter::{Filter, Passes};
use super::input::{self, CHUNK};
use crate::package::Capability;
use crate::policy::Grants;
use crate::terminal::raw_mode;
use crate::{os, terminal};

/// Escape, the shift to another character set, and the one-byte form of `ESC [`.
const BEGIN_SEQUENCES: [u8; 3] = [0x1b, 0x0e, 0x9b];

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
    pub(super) fn connect(self, wasi: &mut WasiCtxBuilder, grants: &Grants) -> Result<Streams<'a>> {
        if let Self::Capture(answer, limit) = self {
            let pipe = MemoryOutputPipe::new(limit);
            wasi.stdout(pipe.clone());
            return Ok(Streams::Captured(pipe, answer));
        }
        let outputs = [os::unbuffered(io::stdout())?, os::unbuffered(io::stderr())?]
            .map(|file| Output::new(file, grants));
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
                outputs.iter().for_each(|output| _ = output.show(&[], Filter::finish));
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
    /// Only a terminal has one, for all of the guest's handles to this stream.
    filter: Option<Arc<Mutex<Filter>>>,
    /// The filter then only finds the modes that the guest sets.
    is_unfiltered: bool,
    is_interactive: bool,
    /// Whether a question or a plan of ours can follow its output.
    may_be_asked_about: bool,
    fault: Arc<OnceLock<Problem>>,
}

impl Output {
    fn new(file: File, grants: &Grants) -> Self {
        let is_interactive = grants.has(&Capability::Interactive);
        let passes = if is_interactive { Passes::Drawing } else { Passes::Colour };
        Self {
            filter: file.is_terminal().then(|| Arc::new(Filter::new(passes).into())),
            file: file.into(),
            is_unfiltered: grants.has(&Capability::Terminal),
            is_interactive,
            may_be_asked_about: !grants.powers().only_reads(),
            fault: Arc::default(),
        }
    }

    fn show(&self, bytes: &[u8], filtered: impl FnOnce(&mut Filter) -> String) -> io::Result<()> {
        let Some(filter) = &self.filter else {
            // As with `| tee`, it may reach the terminal all the same.
            if self.may_be_asked_about && BEGIN_SEQUENCES.iter().any(|byte| bytes.contains(byte)) {
                terminal::note_unfiltered();
            }
            return (&*self.file).write_all(bytes);
        };
        let shown = filtered(&mut filter.lock().unwrap_or_else(PoisonError::into_inner));
        let bytes = if self.is_unfiltered { bytes } else { shown.as_bytes() };
        if self.is_unfiltered {
            terminal::note_unfiltered();
        }
        if bytes.contains(&0x1b) || self.is_unfiltered && !bytes.is_empty() {
            terminal::note_colour(&self.file);
        }
        if self.is_interactive {
            raw_mode::draw(&self.file, bytes, &shown)
        } else {
            (&*self.file).write_all(bytes)
        }
    }
}

impl cli::IsTerminal for Output {
    fn is_terminal(&self) -> bool {
        self.filter.is_some()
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
        self.show(&bytes, |filter| filter.push(&bytes)).map_err(|error| match error.kind() {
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
