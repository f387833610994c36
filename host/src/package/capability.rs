//! What a manifest can ask for, and how that is spelled.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Error, Result, ensure};
use serde::{Deserialize, Serialize};
use temporal_cli_core::api::Method;
use temporal_cli_core::native::config::Key;
use temporal_cli_core::text;

use super::HostRule;

/// The most bytes in a capability's spelling.
const LONGEST: usize = 512;

/// No level implies another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Read,
    Write,
    Admin,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Capability {
    Client(Level),
    ReadMetadata,
    ReadAllNamespaces,
    Method(&'static Method),
    ConfigRead,
    ConfigWrite(String),
    Files { write: bool, dir: String },
    NamedFiles,
    Net(HostRule),
    Env(String),
    Terminal,
    Interactive,
}

impl Capability {
    /// Whether its meaning depends on the working directory.
    pub fn is_relative(&self) -> bool {
        matches!(self, Self::Files { dir, .. } if Path::new(dir).is_relative() && !Path::new(dir).starts_with("~"))
    }

    pub fn is_client(&self) -> bool {
        matches!(self, Self::Client(_) | Self::ReadMetadata | Self::ReadAllNamespaces | Self::Method(_))
    }
}

impl FromStr for Capability {
    type Err = Error;

    fn from_str(spelled: &str) -> Result<Self> {
        let parse = || {
            let fits = |spelled: &str| {
                ensure!(spelled.len() <= LONGEST, "it is longer than {LONGEST} bytes");
                Ok(())
            };
            fits(spelled)?;
            ensure!(!spelled.contains(text::is_unsafe), "it is not plain text");
            let capability = match spelled.splitn(3, ':').collect::<Vec<_>>()[..] {
                ["client", "read"] => Self::Client(Level::Read),
                ["client", "write"] => Self::Client(Level::Write),
                ["client", "admin"] => Self::Client(Level::Admin),
                ["client", "read-metadata"] => Self::ReadMetadata,
                ["client", "read-all-namespaces"] => Self::ReadAllNamespaces,
                ["client", method] => Self::Method(Method::named(method)?),
                ["config", "read"] => Self::ConfigRead,
                ["config", "write", key] => Self::ConfigWrite(Key::named(key).map(|_| Key::canonical(key))?),
                ["fs", mode @ ("read" | "write"), dir] if !dir.is_empty() => {
                    // `safe/../../.ssh` would read as something that it is not.
                    let mut after_leading = dir.split(['/', '\\']).skip_while(|part| *part == "..");
                    ensure!(after_leading.all(|part| part != ".."), "`..` may only begin a path");
                    Self::Files { write: mode == "write", dir: dir.into() }
                }
                ["fs", "arguments"] => Self::NamedFiles,
                ["net", _, ..] => Self::Net(spelled["net:".len()..].parse()?),
                ["env", name]
                    if !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') =>
                {
                    Self::Env(name.into())
                }
                ["terminal"] => Self::Terminal,
                ["terminal", "interactive"] => Self::Interactive,
                _ => anyhow::bail!(
                    "the kinds are client:…, config:read, config:write:KEY, fs:read:DIR, fs:write:DIR, fs:arguments, \
                     net:HOST, env:NAME, terminal and terminal:interactive"
                ),
            };
            // Approvals store our own spelling, which must read back. Punycode can make it the longer one.
            fits(&capability.to_string()).map(|()| capability)
        };
        parse().with_context(|| format!("unknown capability {:?}", text::truncate(spelled, 80)))
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Client(Level::Read) => write!(f, "client:read"),
            Self::Client(Level::Write) => write!(f, "client:write"),
            Self::Client(Level::Admin) => write!(f, "client:admin"),
            Self::ReadMetadata => write!(f, "client:read-metadata"),
            Self::ReadAllNamespaces => write!(f, "client:read-all-namespaces"),
            Self::Method(method) => write!(f, "client:{}", method.name()),
            Self::ConfigRead => write!(f, "config:read"),
            Self::ConfigWrite(key) => write!(f, "config:write:{key}"),
            Self::Files { write, dir } => write!(f, "fs:{}:{dir}", if *write { "write" } else { "read" }),
            Self::NamedFiles => write!(f, "fs:arguments"),
            Self::Net(rule) => write!(f, "net:{rule}"),
            Self::Env(name) => write!(f, "env:{name}"),
            Self::Terminal => write!(f, "terminal"),
            Self::Interactive => write!(f, "terminal:interactive"),
        }
    }
}

impl TryFrom<String> for Capability {
    type Error = String;

    fn try_from(spelled: String) -> Result<Self, String> {
        spelled.parse().map_err(|error| format!("{error:#}"))
    }
}

impl From<Capability> for String {
    fn from(capability: Capability) -> Self {
        capability.to_string()
    }
}

#[cfg(test)]
impl Capability {
    /// Those of many random spellings that parse.
    pub fn samples() -> impl Iterator<Item = Self> {
        let kinds =
            ["client:", "config:", "config:write:", "fs:", "fs:write:", "net:", "env:", "terminal", ""];
        let pieces = [
            "read",
            "write",
            "-metadata",
            "arguments",
            ":interactive",
            "-all-namespaces",
            "QueryWorkflow",
            "oauth",
            ".",
            ":",
            "*.",
            "a",
            "B.com",
            "443",
            "[::1]",
            "127.1",
            "/",
            "@",
            "\x1b",
            "é",
            " ",
        ];
        let mut rng = fastrand::Rng::with_seed(8);
        (0..20_000).filter_map(move |_| {
            let tail: String = (0..rng.u8(..4)).map(|_| rng.choice(pieces).unwrap()).collect();
            format!("{}{tail}", rng.choice(kinds).unwrap()).parse().ok()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_parses_is_shown_as_what_it_is() {
        let reads_back = |capability: &Capability| {
            assert_eq!(capability.to_string().parse::<Capability>().unwrap(), *capability);
        };
        let parsed = Capability::samples().inspect(reads_back).count();
        assert!(parsed > 2000, "only {parsed} were valid");
    }

    #[test]
    fn the_limit_holds_for_the_spelling_that_is_stored() {
        let parse = |labels| format!("net:{}com", "é.".repeat(labels)).parse::<Capability>();
        assert_eq!(parse(63).unwrap().to_string().parse::<Capability>().unwrap(), parse(63).unwrap());
        assert!(format!("{:#}", parse(64).unwrap_err()).ends_with("it is longer than 512 bytes"));
    }

    #[test]
    fn near_misses_are_errors() {
        let wrong = "client client:Read client:* client:read:x config:write config:write:nope fs:read: fs:exec:. fs:read:~/a/../b net: net:* net:*.com \
                     net:a/b net:a@b net:a:0x net:*.1.2.3.4 net:https://a env: env:A* terminal:x fs:arguments:x";
        for spelled in wrong.split_whitespace() {
            assert!(spelled.parse::<Capability>().is_err(), "{spelled}");
        }
    }
}
