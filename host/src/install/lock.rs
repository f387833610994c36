//! `temporal-extensions.lock`: the installed set, for another machine to install.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use temporal_cli_core::native::{dirs, file};
use temporal_cli_core::{Problem, error};

use super::index::Catalog;
use super::source::real;
use super::{Claim, Origin, Range, Source};
use crate::{os, store};

pub const FILE_NAME: &str = "temporal-extensions.lock";
const FORMAT: u32 = 1;
const HOME: &str = "~/";
const HEADING: &str =
    "# Written by `temporal extension lock`. `temporal extension sync` installs these very files.";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lock {
    format: u32,
    #[serde(default, rename = "extension", skip_serializing_if = "Vec::is_empty")]
    pub extensions: Vec<Locked>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Locked {
    #[serde(flatten)]
    pub claim: Claim,
    /// A file in the project is written from the lock file's folder, and one in the home directory from `~`.
    source: String,
    /// These two say how `upgrade` goes on from here. No index is named, since each user names their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    range: Option<Range>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pinned: bool,
}

#[derive(Deserialize)]
struct Header {
    format: u32,
}

impl Lock {
    pub fn new(mut extensions: Vec<Locked>) -> Self {
        extensions.sort_by(|a, b| a.claim.name.cmp(&b.claim.name));
        Self { format: FORMAT, extensions }
    }

    /// The one at `path`, if there is such a file.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        let parse =
            |text: String| Self::parse(&text).with_context(|| format!("cannot use {}", path.display()));
        file::read_text_if_present(path)?.map(parse).transpose()
    }

    pub fn parse(text: &str) -> Result<Self> {
        let is_marker =
            |line: &str| ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|mark| line.starts_with(mark));
        if let Some(index) = text.lines().position(is_marker) {
            let problem = Problem::new(format!("line {} is a marker of a merge conflict", index + 1));
            bail!(problem.hint("keep one side of each conflict, and remove the markers"));
        }
        let invalid = || {
            Problem::new("it is not a valid lock file")
                .hint("correct it, or remove it and run `temporal extension lock`")
        };
        let Header { format } = file::parse_toml(text).with_context(invalid)?;
        store::check_format("it", format, FORMAT)?;
        let lock = Self::new(file::parse_toml::<Self>(text).with_context(invalid)?.extensions);
        if let Some([twice, _]) = lock.extensions.array_windows().find(|[a, b]| a.claim.name == b.claim.name)
        {
            bail!(
                Problem::new(format!("it lists `{}` twice", twice.claim.name.stem())).hint("keep one entry")
            );
        }
        Ok(lock)
    }

    pub fn to_toml(&self) -> Result<String> {
        Ok(format!("{HEADING}\n{}", toml::to_string(self)?))
    }
}

impl Locked {
    /// An entry for the lock file in `dir`. That is meant to be shared, so it gets no password and no query.
    pub fn new(claim: Claim, origin: Origin, dir: &Path) -> Self {
        let source = match &origin.source {
            Source::File(path) if let Some(portable) = portable(&real(path), dir) => portable,
            other => other.to_string(),
        };
        if origin.source.recorded() != origin.source.to_string() {
            error::warn(format!("the source of `{}` is recorded without its password and query", claim.name));
        }
        Self { claim, source, range: origin.range, pinned: origin.pin.is_some() }
    }

    /// Its source, as seen from the lock file's `dir`.
    pub fn source(&self, dir: &Path) -> Result<Source> {
        // Opening a network path would sign in to a stranger's server on Windows.
        ensure!(
            !self.source.replace('\\', "/").starts_with("//"),
            Problem::new("its source is a network path")
                .hint("add that share as an index, and it is found there")
        );
        match self.source.strip_prefix(HOME) {
            _ if self.source.contains("://") => self.source.parse(),
            Some(below) if !dir.join(HOME).exists() => {
                Ok(Source::File(dirs::home()?.join(below.trim_start_matches(['/', '\\']))))
            }
            _ => Ok(Source::File(dir.join(&self.source))),
        }
    }

    /// Keeps the source that the lock file has for these bytes, if ours is only a place on this machine.
    pub fn after(mut self, earlier: &[Self]) -> Self {
        let is_personal = self.source.starts_with(HOME) || Path::new(&self.source).is_absolute();
        let is_same =
            |old: &&Self| (&old.claim.name, &old.claim.sha256) == (&self.claim.name, &self.claim.sha256);
        let is_portable =
            |old: &&Self| !Path::new(&old.source).is_absolute() || !self.source.starts_with(HOME);
        if let Some(old) = earlier.iter().find(is_same).filter(is_portable).filter(|_| is_personal) {
            self.source.clone_from(&old.source);
        }
        self
    }

    /// Its origin. It stays with the index that it `follows` on this machine. Otherwise it gets the index that
    /// `source` is in, and if none is known to be, `upgrade` finds out.
    pub fn origin(&self, source: Source, follows: Option<&str>, known: &Catalog) -> Origin {
        let supplier = || known.holders(&self.claim).find(|versions| versions.supplies(&self.claim, &source));
        let index = follows.or_else(|| Some(&supplier()?.index.name)).filter(|_| self.range.is_some());
        let index = index.map(str::to_owned);
        Origin {
            source,
            pin: self.pinned.then(|| self.claim.sha256.clone()),
            index,
            range: self.range.clone(),
        }
    }
}

/// The folder that a lock file's paths start from.
pub fn dir_of(path: &Path) -> Result<PathBuf> {
    Ok(real(&std::path::absolute(path)?).parent().context("that is not a file")?.to_owned())
}

/// `path` in a spelling that holds for a colleague too, if it has one. The project is the Git checkout around `dir`.
fn portable(path: &Path, dir: &Path) -> Option<String> {
    let slashed = |below: &Path| Vec::from_iter(below.iter().map(|part| part.to_string_lossy())).join("/");
    let depth = dir.ancestors().position(|above| above.join(".git").exists()).unwrap_or(0);
    let mut project = dir.ancestors().take(depth + 1).enumerate();
    project.find_map(|(up, above)| Some("../".repeat(up) + &slashed(path.strip_prefix(above).ok()?))).or_else(
        || {
            let home = os::real_path(&dirs::home().ok()?).ok()?;
            Some(format!("{HOME}{}", slashed(path.strip_prefix(home).ok()?)))
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::name::Name;

    #[test]
    fn any_lock_reads_back_and_no_text_in_it_passes_for_a_marker() {
        let mut rng = fastrand::Rng::with_seed(33);
        let pieces = ["a", "'", "\"", "\\", "#", " ", "é", "=======", "[[extension]]"];
        for _ in 0..300 {
            let locked = |n: usize| {
                let mut text = || (0..rng.u8(1..5)).map(|_| rng.choice(pieces).unwrap()).collect::<String>();
                let claim = Claim {
                    name: Name::from_stem(&format!("a-b_{n}")).unwrap(),
                    version: Some(text()),
                    sha256: "a".repeat(64),
                    signer: None,
                    capabilities: vec![text()],
                };
                let source = Source::File(Path::new("/repo/vendor").join(text()));
                let range = ["*", "1.2.3", "^1"][n].parse().ok();
                Locked::new(claim, Origin { range, ..source.into() }, Path::new("/repo"))
            };
            let lock = Lock::new((0..3).map(locked).collect());
            assert_eq!(Lock::parse(&lock.to_toml().unwrap()).unwrap(), lock);
            let moved = lock.extensions[0].source(Path::new("/clone")).unwrap().to_string();
            assert!(moved.starts_with("/clone/vendor/"), "{moved}");
        }
    }
}
