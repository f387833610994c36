//! The SDKs and templates that this binary carries. They are in no registry, so a new project gets a copy, in `sdk/`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use temporal_cli_core::Problem;
use temporal_cli_core::native::file::TEMPORARY_PREFIX;

use super::Language;
use crate::package::sha256;
use crate::{VERSION, store};

/// Each file as language, name in a project, and text.
const FILES: &[(&str, &str, &str)] = include!(concat!(env!("OUT_DIR"), "/projects.rs"));

const STAMP: &str = "sdk.toml";
/// What tools leave in a copy, besides hidden files.
const LEFTOVERS: [&str; 5] = ["Cargo.lock", "__pycache__", "node_modules", "package-lock.json", "target"];
/// The digests of the copies that releases wrote without a stamp.
const UNSTAMPED: [&str; 5] = [
    "58737b1420e8be675a439f1364b82f575bbe35ee063faef663bc75b14f75921f", // 0.1.0, rust
    "0595c86876b81fb4ee08b39b1fe4075b4370a25f445d0e80fd15dd45767e9074", // 0.1.1, go
    "e55824def451460dea0aeca09e75ac9791da3e25f91b5d15f24f2590ee1bb407", // 0.1.1, js
    "567aef48e0b88c9c5496907720246b59af63d123e9c351d526159169f773e5ca", // 0.1.1, python
    "fc57d83d45cc5b1b809fe831e229288a78fd19e21b26e7f904dcf30cfe5fdd8a", // 0.1.1, rust
];

/// Says which release wrote a copy, and shows whether it has been edited since.
#[derive(Default, Serialize, Deserialize)]
struct Stamp {
    version: String,
    sha256: String,
}

type Files = BTreeMap<String, String>;

fn embedded(language: Language) -> impl Iterator<Item = (&'static str, &'static str)> {
    let language = language.to_string();
    FILES.iter().filter(move |(own, ..)| *own == language).map(|&(_, name, text)| (name, text))
}

/// The files of a new project, apart from its SDK.
pub fn template(language: Language) -> impl Iterator<Item = (&'static str, &'static str)> {
    embedded(language).filter(|(name, _)| !name.starts_with("sdk/"))
}

fn whole(language: Language) -> Files {
    embedded(language)
        .filter_map(|(name, text)| Some((name.strip_prefix("sdk/")?.into(), text.into())))
        .collect()
}

/// The SDK without its build steps, which always come from the running release.
fn library(language: Language) -> Files {
    whole(language).into_iter().filter(|(name, _)| !name.starts_with("builder/")).collect()
}

/// Git may have changed the ends of the lines.
fn digest(files: &Files) -> String {
    let text: String =
        files.iter().map(|(name, text)| format!("{name}\0{}\0", text.replace("\r\n", "\n"))).collect();
    sha256(text.as_bytes())
}

/// The text files in `dir` and below, by their paths with slashes, without what is hidden or what tools leave there.
pub(super) fn read_tree(dir: &Path) -> Result<Files> {
    let mut files = Files::new();
    for entry in fs::read_dir(dir).with_context(|| format!("cannot read {}", dir.display()))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || LEFTOVERS.contains(&&*name) {
            continue;
        }
        if entry.file_type()?.is_dir() {
            files.extend(
                read_tree(&entry.path())?.into_iter().map(|(inner, text)| (format!("{name}/{inner}"), text)),
            );
        } else {
            files.insert(name, String::from_utf8_lossy(&fs::read(entry.path()).unwrap_or_default()).into());
        }
    }
    Ok(files)
}

pub fn write_files<N: AsRef<str>, T: AsRef<str>>(
    dir: &Path,
    files: impl IntoIterator<Item = (N, T)>,
) -> Result<()> {
    files.into_iter().try_for_each(|(name, text)| {
        let path = dir.join(name.as_ref());
        let written =
            path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&path, text.as_ref()));
        written.with_context(|| format!("cannot write {}", path.display()))
    })
}

/// Writes this release's copy into the project in `dir`.
pub fn write_copy(dir: &Path, language: Language) -> Result<()> {
    let (files, copy) = (library(language), dir.join("sdk"));
    let stamp = Stamp { version: VERSION.into(), sha256: digest(&files) };
    write_files(&copy, files.into_iter().chain([(STAMP.into(), store::to_text(&stamp)?)]))
}

pub fn has_copy(dir: &Path) -> bool {
    fs::read_to_string(dir.join("sdk/wit/world.wit")).is_ok_and(|text| text.contains("package temporal:cli@"))
}

/// Brings the project's copy up to this release, and tells whether it had to.
pub fn update_copy(dir: &Path, language: Language) -> Result<bool> {
    let copy = dir.join("sdk");
    let (stamp, mut files): (Stamp, _) = (store::read(&copy.join(STAMP))?, read_tree(&copy)?);
    files.remove(STAMP);
    let found = digest(&files);
    if found == digest(&library(language)) {
        return Ok(false);
    }
    ensure!(
        found == stamp.sha256 || UNSTAMPED.contains(&&*found),
        Problem::new(format!("{} has been edited, so it is left as it is", copy.display()))
            .hint("undo those edits; or keep them elsewhere, and take the sdk/ of a project from `temporal extension new`")
    );
    let is_newer = semver::Version::parse(&stamp.version).ok() > semver::Version::parse(VERSION).ok();
    ensure!(
        !is_newer,
        Problem::new(format!("{} is from temporal {}", copy.display(), stamp.version))
            .hint("upgrade temporal")
    );

    // The old copy goes only once the new one is whole.
    let work = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(dir)?;
    write_copy(work.path(), language)?;
    let old = work.path().join("old");
    fs::rename(&copy, &old).with_context(|| format!("cannot replace {}", copy.display()))?;
    fs::rename(work.path().join("sdk"), &copy).inspect_err(|_| _ = fs::rename(&old, &copy))?;
    Ok(true)
}

/// The directory in the cache that has this release's SDK with its build steps.
pub(super) fn unpacked(language: Language, cache: &Path) -> Result<PathBuf> {
    let files = whole(language);
    let dir = cache.join(format!("sdk-{language}-{}", &digest(&files)[..16]));
    if !dir.is_dir() {
        let work = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(cache)?;
        write_files(work.path(), files)?;
        // Another build may have been faster.
        fs::rename(work.path(), &dir).or_else(|error| if dir.is_dir() { Ok(()) } else { Err(error) })?;
    }
    // This marks it as used. Not every system lets a program set a directory's time.
    tempfile::NamedTempFile::new_in(&dir)?;
    Ok(dir)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sdk_states_the_version_of_this_release() {
        for (language, file) in [
            (Language::Go, "extension.go"),
            (Language::Js, "package.json"),
            (Language::Js, "src/index.js"),
            (Language::Python, "temporal_extension/__init__.py"),
            (Language::Rust, "Cargo.toml"),
        ] {
            assert!(library(language)[file].contains(&format!("\"{VERSION}\"")), "{file}");
        }
    }
}
