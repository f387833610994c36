//! Write an extension for the `temporal` command line.
//!
//! One source builds as a sandboxed component (`cargo build --target wasm32-wasip2`) and as a native
//! executable (`cargo build`), and behaves the same. An extension is a clap struct, one function and
//! one macro:
//!
//! ```no_run
//! use temporal_extension::futures::TryStreamExt;
//! use temporal_extension::{Context, Result};
//!
//! /// Print the IDs of matching workflows.
//! #[derive(clap::Parser)]
//! struct Args {
//!     /// A list filter.
//!     #[arg(long, default_value = "")]
//!     query: String,
//! }
//!
//! async fn run(cx: &Context, args: Args) -> Result<()> {
//!     let mut workflows = cx.client().list_workflows(&args.query);
//!     while let Some(workflow) = workflows.try_next().await? {
//!         cx.printer().line(workflow.execution.unwrap_or_default().workflow_id)?;
//!     }
//!     Ok(())
//! }
//!
//! temporal_extension::main!(run, manifest = r#"
//!     command = "workflow list ids"
//!     completion = true
//!     capabilities."client:read" = "to list workflows"
//! "#);
//! ```
//!
//! The common and connection flags, `--help`, Tab completion, logging, `--command-timeout` and error
//! reports come with [`main!`]. [`testing`] runs the function without a server.

#![warn(missing_docs)]

pub mod api;
pub mod client;
pub mod complete;
pub mod cron;
pub mod diagnosis;
pub mod envconfig;
pub mod error;
pub mod history;
pub mod http;
#[cfg(not(target_os = "wasi"))]
#[doc(hidden)]
pub mod native;
pub mod options;
pub mod payload;
pub mod print;
#[cfg(feature = "ratatui")]
pub mod screen;
pub mod testing;
pub mod text;

mod backend;
mod context;
mod entry;
#[cfg(target_os = "wasi")]
mod wasi;

pub use anyhow::{self, Result};
pub use context::Context;
pub use entry::run;
pub use error::{CallError, Problem};
pub use futures_util as futures;
#[cfg(not(target_os = "wasi"))]
use native as platform;
#[doc(inline)]
pub use temporal_cli_core::init_logging;
pub use tracing;
#[cfg(target_os = "wasi")]
use wasi as platform;

/// Defines `main` around an `async fn(&Context, Args) -> Result<()>`, and embeds the manifest.
///
/// `main!(run)` takes the manifest from `extension.toml`, beside `Cargo.toml`.
/// `main!(run, manifest = "…")` takes it from a string.
#[macro_export]
macro_rules! main {
    ($run:path) => {
        $crate::main!($run, manifest = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/extension.toml")));
    };
    ($run:path, manifest = $manifest:expr) => {
        fn main() {
            const MANIFEST: &str = $manifest;

            #[cfg(target_os = "wasi")]
            #[used]
            #[unsafe(link_section = "temporal-extension")]
            static SECTION: [u8; MANIFEST.len()] = *MANIFEST.as_bytes().first_chunk().unwrap();

            let _ = MANIFEST;
            $crate::run($run)
        }
    };
}

/// Waits for `duration` while other futures go on.
pub async fn sleep(duration: std::time::Duration) {
    platform::sleep(duration).await;
}

/// This SDK's version.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
