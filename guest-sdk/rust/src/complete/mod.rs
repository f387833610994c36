//! Tab completion from a clap definition, in Cobra's protocol.
//!
//! [`main!`](crate::main) answers `__complete` with subcommands, flags and their possible values.
//! Flags with a path type or a `value_hint` complete files. A flag named `--workflow-id` offers live
//! workflows. A component also needs `completion = true` in its manifest.

mod live;
mod reply;
mod walk;

use clap::Command;
pub use reply::{Descriptions, Directive, Reply};

use crate::options;
pub use crate::options::suggest::suggest;

/// Completes the last of `words`, which may be empty, for `command` and the shared flags.
///
/// ```
/// use temporal_extension::complete::{self, Descriptions};
///
/// let reply = complete::answer(clap::Command::new("example"), &["-o".into(), "js".into()]);
/// assert_eq!(reply.render(Descriptions::Hide), "json\njsonl\n:4\n");
/// ```
pub fn answer(command: Command, words: &[String]) -> Reply {
    options::with_shared_flags(command)
        .map_or_else(|_| Reply::failed(), |command| walk::complete(command, words))
}
