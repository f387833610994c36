use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use semver::{Version, VersionReq};
use serde::Deserialize;
use serde::de::IgnoredAny;
use temporal_cli_core::native::file::parse_toml;
use temporal_cli_core::{Problem, text};

use super::Capability;
use crate::VERSION;
use crate::command_line::OwnFlag;

/// More than this would scroll the dangerous ones off the screen that shows the prompt.
const MAX_CAPABILITIES: usize = 64;
const MAX_OWN_FLAGS: usize = 32;
/// Room for a pre-release and the hash of a commit.
const LONGEST_VERSION: usize = 128;
const OTHER_VERSION_COLUMNS: usize = 40;

/// What a component says of itself. Every key is optional, and unknown keys are ignored.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct Manifest {
    /// The name that it installs under.
    pub command: Option<String>,
    pub version: Option<String>,
    pub description: Option<String>,
    /// The host versions that it runs on.
    pub requires: Option<VersionReq>,
    /// Whether it answers `__complete`.
    pub completion: bool,
    /// See [`Manifest::takes_shared_flags`].
    shared_flags: Option<bool>,
    /// The flags that, after its words, are its own, even where the host has one of that spelling.
    pub own_flags: Vec<OwnFlag>,
    /// Each with the author's reason.
    pub capabilities: BTreeMap<Capability, String>,
}

const KEYS: [&str; 9] = [
    "command",
    "version",
    "description",
    "requires",
    "completion",
    "shared_flags",
    "own_flags",
    "capabilities",
    "build",
];

/// The one key that must be readable when the rest is from the future.
#[derive(Deserialize)]
struct Requirement {
    requires: Option<VersionReq>,
}

impl Manifest {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(bytes)?;
        let mut manifest: Self = parse_toml(&text).or_else(|error| {
            // A newer host may know the capability that we do not, and that is the better message.
            parse_toml(&text).map_or(Ok(()), |Requirement { requires }| check(requires.as_ref()))?;
            Err(error)
        })?;
        ensure!(
            manifest.capabilities.len() <= MAX_CAPABILITIES,
            "it asks for more than {MAX_CAPABILITIES} capabilities"
        );
        ensure!(manifest.own_flags.len() <= MAX_OWN_FLAGS, "it has more than {MAX_OWN_FLAGS} own flags");
        // These are shown beside our own words, which they must not push out of sight.
        let shown = manifest.version.iter_mut().map(|version| {
            let columns =
                if version.parse::<Version>().is_ok() { LONGEST_VERSION } else { OTHER_VERSION_COLUMNS };
            (version, columns)
        });
        for (value, columns) in shown.chain(
            manifest
                .description
                .iter_mut()
                .chain(manifest.capabilities.values_mut())
                .map(|value| (value, 200)),
        ) {
            *value = text::truncate(&text::clean(value), columns).chars().take(4 * columns).collect();
        }
        Ok(manifest)
    }

    /// Whether this is its version. Older lock files have a long one cut short.
    pub fn has_version(&self, version: Option<&str>) -> bool {
        let own = self.version.as_deref();
        own == version || own.map(|own| text::truncate(own, OTHER_VERSION_COLUMNS)).as_deref() == version
    }

    /// Whether its arguments keep the flags that the host has already applied.
    pub fn takes_shared_flags(&self) -> bool {
        self.shared_flags != Some(false)
    }

    /// A warning for each of the first few keys in `bytes` that this host ignores.
    pub fn warnings(bytes: &[u8]) -> Vec<String> {
        let keys: Option<BTreeMap<String, IgnoredAny>> =
            text::decode(bytes).ok().and_then(|text| parse_toml(&text).ok());
        let warning = |key: String| {
            let near = KEYS.iter().find(|known| strsim::damerau_levenshtein(known, &key) <= 2);
            let guess = near.map(|known| format!("; did you mean `{known}`?")).unwrap_or_default();
            format!("the manifest's key `{}` is unknown, and is ignored{guess}", text::excerpt(&key, 40))
        };
        let unknown = keys.unwrap_or_default().into_keys().filter(|key| !KEYS.contains(&key.as_str()));
        unknown.take(10).map(warning).collect()
    }

    /// Refuses a component that is made for other versions of the host.
    pub fn check_requires(&self) -> Result<()> {
        check(self.requires.as_ref())
    }
}

/// Whether this release is among the host versions that something `requires`.
pub fn is_met_by_this_host(requires: &VersionReq) -> bool {
    Version::parse(VERSION).is_ok_and(|version| requires.matches(&version))
}

fn check(requires: Option<&VersionReq>) -> Result<()> {
    match requires {
        Some(requires) if !is_met_by_this_host(requires) => bail!(
            Problem::new(format!("it requires temporal {requires}, and this is {VERSION}"))
                .hint("upgrade temporal, or get a version of the extension that is made for this one")
        ),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unknown_keys_pass_and_unknown_capabilities_do_not() {
        assert!(Manifest::parse(b"").unwrap().capabilities.is_empty());
        let manifest = Manifest::parse(b"future = [1]\ncapabilities.terminal = 'why'").unwrap();
        assert_eq!(Vec::from_iter(manifest.capabilities.into_keys()), [Capability::Terminal]);
        let warnings = Manifest::warnings(b"shared-flags = false\nfuture = 1\ncompletion = true");
        assert!(matches!(&warnings[..], [future, typo]
            if future.ends_with("`future` is unknown, and is ignored") && typo.ends_with("`shared_flags`?")));
        let error = |text: &str| format!("{:#}", Manifest::parse(text.as_bytes()).unwrap_err());
        assert!(error("[capabilities]\ngpu = 'why'").contains("unknown capability \"gpu\""));
        assert!(error("requires = '>=9'\n[capabilities]\ngpu = 'why'").contains("requires temporal >=9"));
    }
}
