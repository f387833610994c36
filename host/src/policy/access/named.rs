//! The files of `fs:arguments`, and the paths under which a guest asks for them.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::os;

/// One file, and not whatever takes its name later. It is not held open, since a `*` can name thousands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NamedFile {
    /// Without links.
    pub(super) path: PathBuf,
    identity: (u64, u64),
}

impl NamedFile {
    pub(super) fn at(path: &Path) -> io::Result<Self> {
        let path = os::real_path(path)?;
        Ok(Self { identity: os::identity(&File::open(&path)?)?, path })
    }

    /// Opens it for reading.
    pub fn open(&self) -> io::Result<File> {
        let file = File::open(&self.path)?;
        let is_same = os::identity(&file)? == self.identity;
        if is_same { Ok(file) } else { Err(io::ErrorKind::NotFound.into()) }
    }
}

/// Files by the parts of their paths. `None` marks a path that could mean either of two.
#[derive(Debug, Default)]
pub struct NamedFiles(HashMap<String, Option<NamedFile>>);

impl NamedFiles {
    /// Go makes a path absolute before it asks, and others pass it on as it was `typed`.
    pub(super) fn add(&mut self, typed: &str, absolute: &Path, file: NamedFile) -> Result<()> {
        for spelling in [typed, &absolute.to_string_lossy()] {
            let known = self.0.entry(key(spelling)).or_insert_with(|| Some(file.clone()));
            if known.as_ref() != Some(&file) {
                *known = None;
                bail!(
                    "the sandbox cannot tell it from another that you named; give both by their full paths"
                );
            }
        }
        Ok(())
    }

    /// The file that a guest means by `path`.
    pub fn get(&self, path: &str) -> Option<&NamedFile> {
        self.0.get(&key(path))?.as_ref()
    }

    pub fn iter(&self) -> impl Iterator<Item = &NamedFile> {
        self.0.values().flatten()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// What is left of a path when any language's library has tidied it. C's drops even a leading slash.
fn key(path: &str) -> String {
    let (path, mut parts) = (os::guest_path(path), Vec::new());
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => _ = parts.pop(),
            part => parts.push(part),
        }
    }
    parts.join("/")
}
