//! The common and connection flags, which every command and extension takes.
//!
//! [`main!`](crate::main) parses them for you.

#[doc(inline)]
pub use temporal_cli_core::options::{
    COMMON_FLAGS, CONNECTION_FLAGS, Flag, Options, Output, Parsed, Takes, parse, parse_bool, parse_duration,
};
