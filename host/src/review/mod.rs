//! Reviews a call that may be made at all: guards, dry run, question, hidden payloads and log.
//!
//! A caller makes one [`Reviewer`] for a run, and passes it each call. The reviewer reaches the server and the user
//! only through [`Server`] and [`Ask`], so that its decisions can be tested with neither.
//!
//! 1. `write`: what a request amounts to.
//! 2. `guards`: whether that is sent, asked about, pretended or refused.
//! 3. `question`, and `dry_run` with its `plan`: the second and the third of those.
//! 4. `redactor`: what is left of a reply where payloads are hidden.
//! 5. `log`: the record of it all.

pub mod log;

mod dry_run;
mod guards;
mod plan;
mod question;
mod redactor;
mod reviewer;
#[cfg(test)]
mod tests;
mod write;

pub use guards::{Guards, Namespaces, RunFlags};
pub use log::ActivityLog;
pub use question::Ask;
pub use reviewer::{Approved, Call, Refusal, Reviewed, Reviewer, Server, Verdict};
pub use write::{Write, target_of};
