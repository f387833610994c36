//! Tab completion from a clap definition, in Cobra's protocol.

mod live;
mod reply;
mod walk;

use clap::Command;
pub use live::{Fetch, Live};
pub use reply::{Descriptions, Directive, Reply};

use crate::options;
pub use crate::options::suggest::suggest;

/// Completes the last of `words`, which may be empty, for `command` and the shared flags.
///
/// `fetch` runs [`Live::fetch`], where the values must come from the user's profiles or server.
pub fn answer(command: Command, words: &[String], fetch: Fetch) -> Reply {
    options::with_shared_flags(command)
        .map_or_else(|_| Reply::failed(), |command| walk::complete(command, words, fetch))
}
