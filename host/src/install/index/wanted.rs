//! `[INDEX/]NAME[@VERSION]`.

use std::fmt;
use std::str::FromStr;

use anyhow::{Error, Result};
use semver::{Version, VersionReq};
use serde::{Deserialize, Serialize};
use temporal_extension::{Problem, text};

use super::added::Added;
use crate::name::Name;

/// An extension, as it is asked for by name.
#[derive(Debug, Clone)]
pub struct Wanted {
    pub index: Option<String>,
    pub name: Name,
    pub range: Range,
}

/// The versions that will do.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Range {
    /// Any but a pre-release.
    #[default]
    Any,
    Exact(Version),
    Within(VersionReq),
}

impl Wanted {
    /// `None` if `text` is not shaped like this, and so can only be a file or a URL.
    pub fn parse(text: &str) -> Option<Result<Self>> {
        let (path, range) = text.split_once('@').map_or((text, None), |(path, range)| (path, Some(range)));
        let (index, name) = path.split_once('/').map_or((None, path), |(index, name)| (Some(index), name));
        let name = if name.contains(' ') { Name::typed(&[name]).ok() } else { Name::from_stem(name) };
        let name =
            name?.plain().ok().filter(|_| index.is_none_or(Added::is_name) && !text.ends_with(".wasm"))?;
        let range = range.map_or(Ok(Range::Any), str::parse);
        Some(range.map(|range| Self { index: index.map(Into::into), name, range }))
    }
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

    pub fn is_any(&self) -> bool {
        *self == Self::Any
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
    fn names_are_told_from_files_and_urls() {
        let shown = |text| {
            let Wanted { index, name, range } = Wanted::parse(text)?.unwrap();
            Some(format!("{}|{name}|{range}", index.unwrap_or_default()))
        };
        assert_eq!(shown("workflow-show_diagram").unwrap(), "|workflow show-diagram|*");
        assert_eq!(shown("team/workflow show-diagram@1.2").unwrap(), "team|workflow show-diagram|^1.2");
        assert_eq!(shown("api@v1.2.3").unwrap(), "|api|1.2.3");
        for other in ["a.wasm", "a@1.wasm", "./a", "/a", "a/b/c", "https://me@a/b", "oci://r/a", "C:\\a", ""]
        {
            assert_eq!(shown(other), None, "{other}");
        }
        assert!(Wanted::parse("api@soon").unwrap().is_err() && Wanted::parse("api@").unwrap().is_err());
    }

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
