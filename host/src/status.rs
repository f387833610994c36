//! The exit statuses that the host gives itself. Any other error exits with 1.

pub const NOT_APPROVED: u8 = 126;
pub const INTERRUPTED: u8 = 130;
/// A guest trapped or passed a limit: what a shell shows for an abort.
pub const STOPPED: u8 = 134;
