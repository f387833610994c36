//! Tab completion from a clap definition, in Cobra's protocol.
//!
//! [`main!`](crate::main) answers `__complete` with subcommands, flags and their possible values.
//! Flags with a path type or a `value_hint` complete files. A flag named `--workflow-id` offers live
//! workflows. A component also needs `completion = true` in its manifest.

use clap::Command;
use temporal_cli_core::complete::Live;
#[doc(inline)]
pub use temporal_cli_core::complete::{Descriptions, Directive, Reply, suggest};

use crate::{Context, platform};

/// Completes the last of `words`, which may be empty, for `command` and the shared flags.
///
/// ```
/// use temporal_extension::complete::{self, Descriptions};
///
/// let reply = complete::answer(clap::Command::new("example"), &["-o".into(), "js".into()]);
/// assert_eq!(reply.render(Descriptions::Hide), "json\njsonl\n:4\n");
/// ```
pub fn answer(command: Command, words: &[String]) -> Reply {
    temporal_cli_core::complete::answer(command, words, |live| {
        let cx = Context::new(live.options.clone());
        platform::block_on(Some(Live::TIMEOUT), live.fetch(cx.client(), || cx.envconfig().profiles()))?
    })
}
