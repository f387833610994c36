//! Errors, and the one function that turns them into a report and an exit status.

use std::io::{self, Write};
use std::sync::OnceLock;
use std::time::Duration;

use crate::text;

/// The exit status after standard output was closed: what a shell shows for SIGPIPE.
pub const CLOSED_PIPE: u8 = 141;

/// An error with next steps and an exit status. It also works as an [`anyhow::Context`].
///
/// ```
/// # use temporal_cli_core::Problem;
/// let problem = Problem::new("3 workflows are stuck").hint("start a worker").status(2);
/// assert_eq!(problem.to_string(), "3 workflows are stuck");
/// ```
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    message: String,
    hints: Vec<String>,
    status: u8,
}

impl Problem {
    /// A problem that exits with status 1.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hints: Vec::new(), status: 1 }
    }

    /// Exits with `status` and prints nothing.
    pub fn silent(status: u8) -> Self {
        Self::new("").status(status)
    }

    /// `--command-timeout` ran out.
    pub fn timed_out(limit: Duration) -> Self {
        Self::new(format!("the command timed out after {limit:?}"))
            .hint("raise --command-timeout to wait longer")
    }

    /// Adds a next step for the user.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Sets the exit status.
    #[must_use]
    pub fn status(mut self, status: u8) -> Self {
        self.status = status;
        self
    }
}

/// Why a call to the server, the profiles or the network failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CallError {
    /// The user has not granted a capability that this needs.
    #[error("denied: {action} needs the capability {capability}")]
    Denied {
        /// The capability as a manifest spells it.
        capability: String,
        /// What was asked for.
        action: String,
    },
    /// The request is malformed, or names a method or key that does not exist.
    #[error("{0}")]
    Invalid(String),
    /// The user's settings are faulty, or a server is out of reach.
    #[error("{0}")]
    Unavailable(String),
    /// The Temporal server answered with an error.
    #[error("{message}")]
    Rpc {
        /// The gRPC status code, such as [`CallError::NOT_FOUND`].
        code: u32,
        /// The server's explanation.
        message: String,
        /// An encoded `google.rpc.Status`, or nothing.
        details: Vec<u8>,
    },
    /// Anything else, such as a question that the user answered with no.
    #[error("{0}")]
    Other(String),
}

impl CallError {
    /// The gRPC status code for something that does not exist.
    pub const NOT_FOUND: u32 = 5;

    /// The gRPC status code, if the server answered.
    pub fn code(&self) -> Option<u32> {
        match self {
            Self::Rpc { code, .. } => Some(*code),
            _ => None,
        }
    }

    /// The server's detail of type `M`, if it sent one.
    pub fn detail<M: prost::Name + Default>(&self) -> Option<M> {
        let Self::Rpc { details, .. } = self else { return None };
        let status: temporalio_protos::google::rpc::Status = prost::Message::decode(&details[..]).ok()?;
        let packed = status.details.iter().find(|packed| packed.type_url.ends_with(&M::full_name()))?;
        M::decode(&packed.value[..]).ok()
    }
}

/// Prints `error` with its causes and next steps on standard error, and returns the exit status.
pub fn report(error: &anyhow::Error) -> u8 {
    let problem = error.downcast_ref::<Problem>();
    if problem.is_none_or(|problem| !problem.message.is_empty()) {
        let mut hints = problem.map(|problem| problem.hints.clone()).unwrap_or_default();
        if let Some(CallError::Denied { capability, .. }) = error.downcast_ref() {
            hints.push(format!(
                "the manifest needs `\"{capability}\" = \"why\"` under [capabilities], approved without --deny"
            ));
        }
        note("Error", format!("{error:#}"));
        hints.iter().for_each(|hint| note("Hint", hint));
    }
    status(error)
}

/// The exit status for `error`.
pub fn status(error: &anyhow::Error) -> u8 {
    error.downcast_ref::<Problem>().map_or(1, |problem| problem.status)
}

static DIVERSION: OnceLock<fn(&str)> = OnceLock::new();

/// Prints a warning on standard error.
pub fn warn(message: impl AsRef<str>) {
    DIVERSION.get().copied().unwrap_or(print)(&labelled("Warning", message.as_ref()));
}

/// Has `printer` print each warning's lines from now on, for a program that draws on the whole screen. Only the
/// first call counts.
pub fn divert_warnings(printer: fn(&str)) {
    DIVERSION.get_or_init(|| printer);
}

fn note(label: &str, message: impl AsRef<str>) {
    print(&labelled(label, message.as_ref()));
}

fn labelled(label: &str, message: &str) -> String {
    // Indented, so that a line break in a server's message cannot pass for a line of ours.
    let lines: Vec<_> = message.lines().map(text::clean).collect();
    format!("{label}: {}\n", lines.join("\n  "))
}

fn print(lines: &str) {
    let _ = io::stderr().write_all(lines.as_bytes());
}
