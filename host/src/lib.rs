//! The `temporal` command line. This is a library only so that tests and fuzzers can reach inside.
//!
//! A command line passes through in one direction:
//!
//! ```text
//! cli (split the line) → lookup ─┬→ commands   built-in
//!                                ├→ native     a subprocess, or the official CLI
//!                                └→ component  package → policy → sandbox
//! ```
//!
//! `policy` decides and does not know wasmtime. `sandbox` enforces and decides nothing.

pub mod cli;
pub mod package;
pub mod policy;
pub mod sandbox;
pub mod settings;

mod commands;
mod complete;
mod component;
mod deadline;
mod dispatch;
mod heap;
mod lookup;
mod native;
mod os;
mod store;
mod terminal;

pub use dispatch::run;
pub use heap::Allocator;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The exit statuses that the host gives itself. Any other error exits with 1.
mod status {
    pub const NOT_APPROVED: u8 = 126;
    pub const INTERRUPTED: u8 = 130;
    /// A guest trapped or passed a limit: what a shell shows for an abort.
    pub const STOPPED: u8 = 134;
}
