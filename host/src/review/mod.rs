//! Reviews a call that may be made at all: guards, dry run, question, hidden payloads and log.
//!
//! A caller makes one [`Reviewer`] for a run, and passes it each call. The reviewer reaches the server and the user
//! only through [`Server`] and [`User`], so that its decisions can be tested with neither.
//!
//! 1. `namespaces` and `write`: where a request acts, and what it does there.
//! 2. `guards`: whether that is sent, asked about, pretended or refused.
//! 3. `question`, and `dry_run` with its `plan`: the second and the third of those.
//! 4. `reply`, `redactor` and `updates`: what is left of a reply where payloads are hidden.
//! 5. `log`: the record of it all.

pub mod log;

mod dry_run;
mod guards;
mod namespaces;
mod plan;
mod question;
mod redactor;
mod reply;
mod reviewer;
mod schedules_seen;
mod server;
#[cfg(test)]
mod tests;
mod updates;
mod wrap;
mod write;

pub use dry_run::Pretended;
pub use guards::{Guards, RunFlags};
pub use log::ActivityLog;
pub use namespaces::Namespaces;
pub use question::User;
pub use reply::Approved;
pub use reviewer::{Call, Refusal, Reviewed, Reviewer, Verdict};
pub use server::Server;
pub use write::{Command, Write};
