//! Profiles, and the connection that they make with flags and variables.
//!
//! A flag beats an `--env` preset, which beats a variable, which beats the profile.

pub mod presets;

mod document;
mod keys;
mod preset_yaml;
mod profile;
mod target;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
pub use keys::{KEYS, Key, Kind};
pub use profile::{Profile, url_secret};
pub use target::Target;

use self::document::Document;
use super::{dirs, file};
use crate::CallError;
use crate::envconfig::{self, Change};
use crate::options::Options;

/// Which profile of which file the user means.
#[derive(Clone)]
pub struct Selection {
    /// With the preset applied.
    options: Options,
    name: Option<String>,
}

impl Selection {
    /// Reads the choice from flags, preset and variables.
    pub fn new(options: &Options) -> Result<Self> {
        let options = presets::apply(options)?;
        Ok(Self { name: setting(&options, "profile", "TEMPORAL_PROFILE"), options })
    }

    /// The profile's name.
    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or("default")
    }

    /// The file of profiles.
    pub fn path(&self) -> Result<PathBuf> {
        match setting(&self.options, "config-file", "TEMPORAL_CONFIG_FILE") {
            Some(path) => Ok(path.into()),
            None => Ok(dirs::config()?.join("temporal.toml")),
        }
    }

    /// The names of all profiles, sorted.
    pub fn names(&self) -> Result<Vec<String>> {
        self.read(Document::names)
    }

    /// The profile as the file has it.
    pub fn stored(&self) -> Result<Option<Profile>> {
        self.read(|document| document.profile(self.name()))
    }

    /// The profile as the file has it, which it must.
    pub fn required(&self) -> Result<Profile> {
        self.stored()?.ok_or_else(|| self.missing())
    }

    /// What an extension may know of the profile.
    pub fn summary(&self) -> Result<envconfig::Profile> {
        let stored = self.in_use()?;
        let (exists, target) = (stored.is_some(), self.target_with(stored.unwrap_or_default())?);
        let (address, namespace) = (target.address(), target.namespace().to_owned());
        Ok(envconfig::Profile {
            name: self.name().to_owned(),
            exists,
            address,
            namespace,
            tls: target.uses_tls(),
        })
    }

    /// Makes all of `changes` or none. `review` sees the profile before and after, and may refuse.
    pub fn update(
        &self,
        changes: &[Change],
        mut review: impl FnMut(Option<&Profile>, &Profile) -> Result<(), CallError>,
    ) -> Result<(), CallError> {
        let load = || {
            self.read(|document| Ok((document.profile(self.name())?, document.clone())))
                .map_err(CallError::unavailable)
        };
        let invalid = |error: anyhow::Error| CallError::Invalid(format!("{error:#}"));
        // A review may wait on the user, so it holds no lock, and is repeated if the profile changed.
        loop {
            let (before, document) = load()?;
            let after = document
                .changed(self.name(), changes)
                .and_then(|changed| changed.profile(self.name()))
                .map_err(invalid)?;
            review(before.as_ref(), &after.unwrap_or_default())?;

            let path = self.path().map_err(CallError::unavailable)?;
            let _lock = file::lock(&path).map_err(CallError::unavailable)?;
            let (current, document) = load()?;
            if current == before {
                let text = document.changed(self.name(), changes).map_err(invalid)?.text();
                if text.len() as u64 > file::MAX_TEXT {
                    return Err(CallError::Invalid(
                        "the change would make the file too large to read again".into(),
                    ));
                }
                return file::replace(&path, text.as_bytes()).map_err(CallError::unavailable);
            }
        }
    }

    /// Removes the profile from the file.
    pub fn delete(&self) -> Result<()> {
        let path = self.path()?;
        let _lock = file::lock(&path)?;
        self.required()?;
        file::replace(&path, self.read(|document| document.without(self.name()))?.text().as_bytes())
    }

    /// The profile that connections start from.
    fn in_use(&self) -> Result<Option<Profile>> {
        if self.options.is_on("disable-config-file") { Ok(None) } else { self.stored() }
    }

    fn missing(&self) -> anyhow::Error {
        anyhow!("the profile {:?} is not found; `temporal config list` shows those that exist", self.name())
    }

    fn read<T>(&self, query: impl FnOnce(&Document) -> Result<T>) -> Result<T> {
        // With no home directory there is no default file, and flags alone can still connect.
        match self.path() {
            Ok(path) => read(&path, query),
            Err(_) => query(&Document::parse("")?),
        }
    }
}

/// Every profile of a file, which need not exist.
pub fn profiles_in(path: &Path) -> Result<Vec<Profile>> {
    read(path, |document| {
        document.names()?.iter().filter_map(|name| document.profile(name).transpose()).collect()
    })
}

fn read<T>(path: &Path, query: impl FnOnce(&Document) -> Result<T>) -> Result<T> {
    let text = file::read_text_if_present(path)?.unwrap_or_default();
    Document::parse(&text)
        .and_then(|document| query(&document))
        .with_context(|| format!("{} is invalid", path.display()))
}

fn setting(options: &Options, flag: &str, variable: &str) -> Option<String> {
    let typed = options.value(flag).filter(|value| !value.is_empty()).map(str::to_owned);
    typed.or_else(|| std::env::var(variable).ok().filter(|value| !value.is_empty()))
}
