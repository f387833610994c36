//! Tab completion from a clap definition, in Cobra's protocol.
//!
//! [`main!`](crate::main) answers `__complete` with subcommands, flags and their possible values.
//! Flags with a path type or a `value_hint` complete files. A flag named `--workflow-id` offers live
//! workflows. A component also needs `completion = true` in its manifest.

mod live;
mod reply;
mod walk;

use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, Command};
pub use reply::{Descriptions, Directive, Reply};

use crate::options;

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

/// A clap `value_parser` that accepts any text, and offers these values on Tab.
pub fn suggest(values: impl IntoIterator<Item = &'static str>) -> impl TypedValueParser<Value = String> {
    Suggest(values.into_iter().collect())
}

#[derive(Clone)]
struct Suggest(Vec<&'static str>);

impl TypedValueParser for Suggest {
    type Value = String;

    fn parse_ref(&self, command: &Command, arg: Option<&Arg>, value: &OsStr) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(|&value| PossibleValue::new(value))))
    }
}
