//! What the `temporal` host and the Rust SDK both need.
//!
//! Extensions depend on `temporal-extension`, not on this crate. The SDK re-exports items from here by name, so
//! a new item is not offered to authors. A new method of a re-exported type is, unless it is `#[doc(hidden)]`.

#![warn(missing_docs)]

pub mod api;
pub mod client;
pub mod complete;
pub mod cron;
pub mod envconfig;
pub mod error;
#[cfg(not(target_os = "wasi"))]
pub mod native;
pub mod options;
pub mod payload;
pub mod print;
pub mod text;

mod log;

pub use error::{CallError, Problem};
pub use log::init_logging;
