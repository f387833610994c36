//! Errors, and the one function that turns them into a report and an exit status.
//!
//! Return any error from your function. Return a [`Problem`] to add a next step or choose the status.

#[doc(inline)]
pub use temporal_cli_core::error::{CLOSED_PIPE, CallError, Problem, divert_warnings, report, status, warn};
