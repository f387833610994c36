//! A flag that a manifest keeps for its program.

use std::fmt;

use anyhow::{Error, Result, ensure};
use serde::{Deserialize, Serialize};
use temporal_cli_core::text;

use super::shared_flag;

const LONGEST: usize = 40;

/// As it is typed: `-n`, `-name` or `--env`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct OwnFlag(String);

impl TryFrom<String> for OwnFlag {
    type Error = Error;

    fn try_from(flag: String) -> Result<Self> {
        let name = flag.strip_prefix("--").or(flag.strip_prefix('-')).unwrap_or_default();
        let is_name = name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        ensure!(
            is_name && flag.len() <= LONGEST,
            "\"{}\" is not a flag; write it as it is typed, such as \"-name\" or \"--env\"",
            text::excerpt(&flag, LONGEST)
        );
        // A codec's URL may hold a password.
        let is_secret =
            shared_flag(&flag).is_some_and(|(host, _)| host.secret || host.long == "codec-endpoint");
        ensure!(
            !is_secret,
            "{flag} holds a secret, which no sandboxed extension gets; take it out of own_flags"
        );
        ensure!(
            flag != "--help",
            "--help reaches every extension, and runs it with no capability; take it out of own_flags"
        );
        Ok(Self(flag))
    }
}

impl OwnFlag {
    /// Whether the host would read it, if it were not listed.
    pub fn collides(&self) -> bool {
        shared_flag(&self.0).is_some()
    }

    /// Whether `arg` is this flag, perhaps with its value. Only a single letter needs no `=` before that.
    pub(super) fn is_spelled_by(&self, arg: &str) -> bool {
        arg.strip_prefix(&self.0)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('=') || self.0.len() == 2)
    }
}

impl fmt::Display for OwnFlag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
