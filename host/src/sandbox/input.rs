//! A guest's standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::Bytes;
use tokio::io::AsyncRead;
use wasmtime_wasi::cli::{self, StdinStream};
use wasmtime_wasi::p2::{InputStream, Pollable, StreamError, StreamResult};
use wasmtime_wasi::{WasiCtxBuilder, async_trait};

use crate::os;

/// The most that one call moves.
pub(super) const CHUNK: usize = 64 << 10;
/// How often a guest that waits for several things at once has the keyboard looked at.
const TICK: Duration = Duration::from_millis(10);

pub(super) fn connect(wasi: &mut WasiCtxBuilder) -> io::Result<()> {
    let terminal = io::stdin().is_terminal().then(|| os::unbuffered(io::stdin())).transpose()?;
    wasi.stdin(Input { terminal: terminal.map(Arc::new) });
    Ok(())
}

/// wasmtime reads standard input on another thread. That suits a guest that polls a pipe, but for one that
/// just blocks it costs two context switches a read.
#[derive(Clone)]
struct Input {
    /// It is read only while the guest asks. A thread that read ahead would take the answer to our question.
    terminal: Option<Arc<File>>,
}

/// From then on wasmtime's thread may hold input, so all reads go through it to keep their order.
static HAS_POLLED: AtomicBool = AtomicBool::new(false);

fn polled() -> Box<dyn InputStream> {
    HAS_POLLED.store(true, Ordering::Relaxed);
    io::stdin().p2_stream()
}

fn read_from(mut source: impl Read, size: usize) -> StreamResult<Bytes> {
    let mut bytes = vec![0; size.min(CHUNK)];
    match source.read(&mut bytes) {
        Ok(0) => Err(StreamError::Closed),
        Ok(length) => Ok(Bytes::from(bytes).slice(..length)),
        Err(error) => Err(StreamError::LastOperationFailed(error.into())),
    }
}

impl cli::IsTerminal for Input {
    fn is_terminal(&self) -> bool {
        self.terminal.is_some()
    }
}

impl StdinStream for Input {
    fn p2_stream(&self) -> Box<dyn InputStream> {
        Box::new(self.clone())
    }

    fn async_stream(&self) -> Box<dyn AsyncRead + Send + Sync> {
        io::stdin().async_stream()
    }
}

#[async_trait]
impl InputStream for Input {
    fn read(&mut self, size: usize) -> StreamResult<Bytes> {
        match &self.terminal {
            Some(terminal) if size > 0 && os::has_input(terminal) => read_from(&**terminal, size),
            Some(_) => Ok(Bytes::new()),
            None => polled().read(size),
        }
    }

    async fn blocking_read(&mut self, size: usize) -> StreamResult<Bytes> {
        match &self.terminal {
            Some(_) if size == 0 => Ok(Bytes::new()),
            Some(terminal) => read_from(&**terminal, size),
            None if size == 0 || HAS_POLLED.load(Ordering::Relaxed) => polled().blocking_read(size).await,
            None => read_from(io::stdin(), size),
        }
    }
}

#[async_trait]
impl Pollable for Input {
    async fn ready(&mut self) {
        let Some(terminal) = &self.terminal else { return polled().ready().await };
        while !os::has_input(terminal) {
            tokio::time::sleep(TICK).await;
        }
    }
}
