//! The common and connection flags, which every command and extension takes.

mod parser;
pub(crate) mod suggest;
mod table;
mod values;

use std::fmt;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
pub use parser::{Parsed, parse};
pub(crate) use parser::{is_shared, with_shared_flags};
pub use table::{COMMON_FLAGS, CONNECTION_FLAGS, Flag, Takes};
pub use values::{parse_bool, parse_duration};

/// The value of `--output`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// For people.
    Text,
    /// Indented JSON. A list is one array.
    Json,
    /// One JSON value on each line.
    Jsonl,
    /// Nothing.
    None,
}

/// The common and connection flags that the user gave.
///
/// A program with its own `main` can flatten them in:
///
/// ```
/// use clap::Parser;
/// # use temporal_cli_core::options::{Options, Output};
///
/// #[derive(Parser)]
/// struct Args {
///     #[command(flatten)]
///     options: Options,
/// }
///
/// let options = Args::parse_from(["example", "-ojson", "-n", "orders"]).options;
/// assert_eq!(options.output(), Output::Json);
/// assert_eq!(options.value("namespace"), Some("orders"));
/// ```
#[derive(Clone, Default)]
pub struct Options {
    given: Vec<(&'static Flag, String)>,
}

impl Options {
    /// Records one use of `flag`, if `value` suits it. The error never repeats a secret.
    pub fn set(&mut self, flag: &'static Flag, value: &str) -> Result<()> {
        let checked = || {
            match flag.takes {
                Takes::Switch => return Ok(parse_bool(value)?.to_string()),
                Takes::Duration => _ = parse_duration(value)?,
                Takes::Pairs => ensure!(value.contains('='), "write it as KEY=VALUE"),
                Takes::OneOf(words) => {
                    ensure!(words.contains(&value), "{value:?} is not one of {}", words.join(", "))
                }
                Takes::Text | Takes::Path => {}
            }
            Ok(value.to_owned())
        };
        self.given.push((flag, checked().with_context(|| format!("invalid value for --{}", flag.long))?));
        Ok(())
    }

    /// Every value of the flag with this long name, in the order typed.
    pub fn values(&self, long: &str) -> impl Iterator<Item = &str> {
        self.given.iter().filter(move |(flag, _)| flag.long == long).map(|(_, value)| value.as_str())
    }

    /// The last value of the flag with this long name. A switch gives `true` or `false`.
    pub fn value(&self, long: &str) -> Option<&str> {
        self.values(long).last()
    }

    /// Whether the switch with this long name is on.
    pub fn is_on(&self, long: &str) -> bool {
        self.value(long) == Some("true")
    }

    /// The duration flag with this long name. Zero means none.
    pub fn duration(&self, long: &str) -> Option<Duration> {
        parse_duration(self.value(long)?).ok().filter(|duration| !duration.is_zero())
    }

    /// `--command-timeout`.
    pub fn command_timeout(&self) -> Option<Duration> {
        self.duration("command-timeout")
    }

    /// `--output`.
    pub fn output(&self) -> Output {
        match self.value("output") {
            Some("json") => Output::Json,
            Some("jsonl") => Output::Jsonl,
            Some("none") => Output::None,
            _ => Output::Text,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.given.iter().map(|(flag, value)| (flag.long, if flag.secret { "…" } else { value }));
        f.debug_map().entries(shown).finish()
    }
}
