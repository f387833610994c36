//! Text from outside: decoding it as people save it, and making it safe to show.

#[doc(inline)]
pub use temporal_cli_core::text::{clean, decode, excerpt, is_unsafe, line_at, truncate, width};
