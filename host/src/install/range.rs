//! The versions that will do.

use std::fmt;
use std::str::FromStr;

use anyhow::{Error, Result};
use semver::{Version, VersionReq};
use serde::{Deserialize, Serialize};
use temporal_cli_core::{Problem, text};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Range {
    /// Any but a pre-release.
    Any,
    Exact(Version),
    Within(VersionReq),
}

impl Range {
    pub fn holds(&self, version: &Version) -> bool {
        match self {
            Self::Any => version.pre.is_empty(),
            Self::Exact(exact) if exact.build.is_empty() => exact.cmp_precedence(version).is_eq(),
            Self::Exact(exact) => exact == version,
            Self::Within(range) => range.matches(version),
        }
    }
}

/// Unlike in Cargo, a bare `1.2.3` is exact.
impl FromStr for Range {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let bare = text.strip_prefix('v').unwrap_or(text);
        if let Ok(exact) = bare.trim_start_matches('=').trim_start().parse() {
            return Ok(Self::Exact(exact));
        }
        match bare {
            "latest" | "*" => Ok(Self::Any),
            _ => bare.parse().map(Self::Within).map_err(|_| {
                let problem = Problem::new(format!("`{}` is not a version", text::excerpt(text, 60)));
                problem.hint("write 1.2.3 for that one alone, or a range such as ^1.2 or '>=1, <3'").into()
            }),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("*"),
            Self::Exact(version) => version.fmt(f),
            Self::Within(range) => range.fmt(f),
        }
    }
}

impl TryFrom<String> for Range {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Range> for String {
    fn from(range: Range) -> Self {
        range.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_range_means_the_same_after_it_was_stored() {
        let mut rng = fastrand::Rng::with_seed(32);
        let mut version = |parts: usize| {
            let numbers = Vec::from_iter((0..parts).map(|_| rng.u8(..3).to_string())).join(".");
            numbers + if parts == 3 && rng.u8(..4) == 0 { "-rc.1" } else { "" }
        };
        for round in 0..3000 {
            let (operator, parts) = (["", "=", "^", "~", ">=", "<", "v"][round % 7], 1 + round % 3);
            let range: Range = format!("{operator}{}", version(parts)).parse().unwrap();
            assert_eq!(range.to_string().parse::<Range>().unwrap(), range);
            assert_eq!(matches!(range, Range::Exact(_)), parts == 3 && matches!(operator, "" | "=" | "v"));
            let other: Version = version(3).parse().unwrap();
            assert!(!matches!(&range, Range::Exact(exact) if range.holds(&other) != (*exact == other)));
        }
    }
}
