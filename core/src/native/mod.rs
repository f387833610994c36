//! What needs an operating system: profiles, dialling, TLS, sign-in, the codec, files and the keyboard.

pub mod config;
pub mod dirs;
pub mod file;
pub mod web;

mod address;
mod codec;
mod connection;
mod dial;
mod keyboard;
mod oauth;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod os;
mod proxy;
mod tls;

use std::time::Duration;

pub use address::{ServerName, spellings, usual_spelling};
use anyhow::{Context, Result};
pub use connection::{Call, Caller, Connection, LazyConnection};
pub use keyboard::Keyboard;

use crate::{CallError, Problem};

/// Runs `work` on this thread with a tokio runtime, for at most `limit`.
pub fn block_on<T>(limit: Option<Duration>, work: impl Future<Output = T>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.context("cannot start the async runtime")?;
    let output = runtime.block_on(async {
        let Some(limit) = limit else { return Ok(work.await) };
        tokio::time::timeout(limit, work).await.map_err(|_| Problem::timed_out(limit).into())
    });
    // Dropping it would wait for a DNS lookup that hangs.
    runtime.shutdown_background();
    output
}

/// The width of the terminal, if there is one.
pub fn terminal_columns() -> Option<usize> {
    terminal_size::terminal_size().map(|(width, _)| width.0.into())
}

/// The name of the user that the process runs as.
pub fn user_name() -> String {
    // A static program does not see the users of a directory service.
    whoami::username().or_else(|_| std::env::var("USER")).unwrap_or_else(|_| "unknown-user".into())
}

impl CallError {
    /// A fault in the user's settings, or a server out of reach.
    pub fn unavailable(error: anyhow::Error) -> Self {
        Self::Unavailable(format!("{error:#}"))
    }
}
