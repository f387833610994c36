//! The settings file, `extensions.toml`, and the variables that override it.

mod guard;
mod misplaced;
mod pattern;

use std::env::{self, VarError};
use std::fmt;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde::de::{Error, IntoDeserializer};
use serde::{Deserialize, Deserializer};
use temporal_cli_core::Problem;
use temporal_cli_core::native::file;
use temporal_cli_core::options::parse_duration;

use self::guard::AppliesTo;
pub use self::guard::{Guard, Payloads, Writes};
pub use self::misplaced::misplaced_guards;
pub use self::pattern::Fit;
use crate::name::Name;
use crate::{status, store};

/// An unknown key is an error: a misspelt safeguard must not pass for one that is on.
#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// `store` has checked it.
    #[serde(rename = "format")]
    _format: u32,
    pub extensions: Allowed,
    pub prefix: String,
    pub require_trusted_signer: bool,
    /// The native extensions that answer `__complete`.
    complete: Vec<String>,
    /// Whether the activity log is kept.
    pub log: bool,
    #[serde(rename = "guard")]
    pub guards: Vec<Guard>,
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            _format: 1,
            extensions: Allowed::All,
            prefix: "temporal-".into(),
            require_trusted_signer: false,
            complete: Vec::new(),
            log: true,
            guards: Vec::new(),
            limits: Limits::default(),
        }
    }
}

impl Settings {
    fn stored() -> Result<Self> {
        // With no home directory there is no file, and native extensions can still run.
        let Ok(path) = store::settings_file() else { return Ok(Self::default()) };
        misplaced::refuse_dangling_link(&path).and_then(|()| store::read(&path))
    }

    pub fn load() -> Result<Self> {
        let mut settings = Self::stored()?;
        settings.guards.extend(Guard::of_variable()?);
        if let Some(allowed) = variable("TEMPORAL_EXTENSIONS")? {
            let parsed: Result<_, serde::de::value::Error> =
                Allowed::deserialize(allowed.into_deserializer());
            settings.extensions = parsed.context("invalid value for TEMPORAL_EXTENSIONS")?;
        }
        if let Some(prefix) = variable("TEMPORAL_EXTENSION_PREFIX")? {
            settings.prefix = prefix;
        }
        ensure!(
            Name::is_word(&settings.prefix),
            "the extension prefix {:?} cannot begin a file's name; correct TEMPORAL_EXTENSION_PREFIX or the settings",
            settings.prefix
        );
        Ok(settings)
    }

    /// The settings for a built-in or official command, with only the guards that apply to all.
    ///
    /// A fault in them stops such a command only if one of those guards could be lost by it.
    pub fn for_commands() -> Result<Self> {
        let mut settings = match Self::stored() {
            Err(_) if !may_guard_commands() => Self::default(),
            stored => stored?,
        };
        settings.guards.extend(Guard::of_variable()?);
        settings.guards.retain(|guard| guard.applies_to == AppliesTo::All);
        Ok(settings)
    }

    pub(crate) fn completes(&self, name: &Name) -> bool {
        self.complete.iter().any(|words| Name::typed(&[words]).is_ok_and(|listed| listed == *name))
    }
}

/// Whether the file cannot be read, or has anything like `applies_to = "all"`.
fn may_guard_commands() -> bool {
    let Ok(path) = store::settings_file() else { return false };
    let is_like_it = |line: &str| {
        let line = line.split('#').next().unwrap_or_default().to_lowercase();
        line.split('=').next().is_some_and(|key| key.contains("appl"))
            || line.split(|c: char| !c.is_alphabetic()).any(|word| word == "all")
                && !line.contains("extensions")
    };
    let text = misplaced::refuse_dangling_link(&path).and_then(|()| file::read_text_if_present(&path));
    text.map_or(true, |text| text.unwrap_or_default().lines().any(is_like_it))
}

fn variable(name: &str) -> Result<Option<String>> {
    match env::var(name) {
        Err(VarError::NotUnicode(_)) => bail!("{name} is not valid UTF-8"),
        value => Ok(value.ok().filter(|value| !value.is_empty())),
    }
}

/// Which kinds of extension may run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Allowed {
    All,
    Sandboxed,
    None,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    /// All of a guest's linear memories together.
    pub memory: Size,
    pub component_size: Size,
    pub manifest_size: Size,
    /// All of a guest's tables together.
    pub table_elements: usize,
    /// Open streams, files, calls and pollables.
    pub handles: usize,
    /// What the host holds for a guest: requests under way, and replies not yet read.
    pub held_bytes: Size,
    /// One request to Temporal. The host decodes it, which takes many times its size.
    pub request_size: Size,
    #[serde(deserialize_with = "duration")]
    compile_time: Option<Duration>,
    pub cache_size: Size,
    pub log_size: Size,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            memory: Size(512 << 20),
            component_size: Size(256 << 20),
            manifest_size: Size(64 << 10),
            table_elements: 1_000_000,
            handles: 10_000,
            held_bytes: Size(128 << 20),
            request_size: Size(8 << 20),
            compile_time: None,
            cache_size: Size(1 << 30),
            log_size: Size(128 << 20),
        }
    }
}

impl Limits {
    /// By default it grows with the code, and is some thirty times what two idle cores take for a Go program.
    pub fn time_to_compile(&self, code_bytes: usize) -> Duration {
        self.compile_time.unwrap_or(Duration::from_secs(120 + 20 * (code_bytes as u64 >> 20)))
    }
}

/// The error for passing the limit with this key in the settings.
pub(crate) fn over_limit(what: &str, key: &str, limit: impl fmt::Display) -> Problem {
    let file =
        store::settings_file().map_or_else(|_| "the settings".into(), |path| path.display().to_string());
    Problem::new(format!("{what} is over the limit `{key}` of {limit}"))
        .hint(format!("if you trust the extension, raise `{key}` under [limits] in {file}"))
        .status(status::STOPPED)
}

fn duration<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    parse_duration(&String::deserialize(input)?).map(Some).map_err(D::Error::custom)
}

/// A number of bytes, written as a number or as `"512MiB"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size(pub u64);

const UNITS: [(&str, u64); 7] = [
    ("GiB", 1 << 30),
    ("MiB", 1 << 20),
    ("KiB", 1 << 10),
    ("B", 1),
    ("GB", 1_000_000_000),
    ("MB", 1_000_000),
    ("KB", 1000),
];

impl Size {
    pub fn bytes(self) -> usize {
        self.0.try_into().unwrap_or(usize::MAX)
    }

    fn parse(text: &str) -> Option<Self> {
        let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
        let (_, scale) = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit.trim()))?;
        number.parse::<u64>().ok()?.checked_mul(*scale).map(Self)
    }
}

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let size = match toml::Value::deserialize(input)? {
            toml::Value::Integer(bytes) => bytes.try_into().ok().map(Self),
            toml::Value::String(text) => Self::parse(&text),
            _ => None,
        };
        size.ok_or_else(|| D::Error::custom("a size is a whole number of bytes, or text such as \"512MiB\""))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, scale) =
            UNITS.into_iter().find(|(_, scale)| self.0.is_multiple_of(*scale)).unwrap_or(("B", 1));
        write!(f, "{} {unit}", self.0 / scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_size_reads_back_as_it_is_shown() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..1000 {
            let size = Size(rng.u64(..1 << 20) << rng.u8(..40));
            assert_eq!(Size::parse(&size.to_string()), Some(size));
        }
        assert_eq!(Size::parse("2mb"), Some(Size(2_000_000)));
        assert!(
            ["", "MiB", "1.5GiB", "-1B", "99999999999999GiB", "1 parsec"]
                .iter()
                .all(|text| Size::parse(text).is_none())
        );
    }
}
