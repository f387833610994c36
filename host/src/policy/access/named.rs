//! The files of `fs:arguments`, and the paths under which a guest asks for them.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::path_parts;
use crate::os;

/// One file, and not whatever takes its name later. It is not held open, since a `*` can name thousands.
#[derive(Debug, Clone)]
pub struct NamedFile {
    /// Without links.
    pub(super) path: PathBuf,
    identity: (u64, u64),
    /// A granted tree serves it. There the guest may be about to replace it, and must then find the new one.
    pub(super) is_in_tree: bool,
}

impl NamedFile {
    pub(super) fn at(path: &Path) -> io::Result<Self> {
        let path = os::real_path(path)?;
        Ok(Self { identity: os::identity(&File::open(&path)?)?, path, is_in_tree: false })
    }

    /// Opens it for reading.
    pub fn open(&self) -> io::Result<File> {
        let file = File::open(&self.path)?;
        let is_same = os::identity(&file)? == self.identity;
        if is_same { Ok(file) } else { Err(io::ErrorKind::NotFound.into()) }
    }
}

#[derive(Debug, Default)]
pub struct NamedFiles {
    /// `None` marks a path that could mean either of two.
    by_path: HashMap<String, Option<NamedFile>>,
    first: Option<NamedFile>,
}

impl NamedFiles {
    /// Go makes a path absolute before it asks, and others pass it on as it was `typed`.
    pub(super) fn add(&mut self, typed: &str, absolute: &Path, file: NamedFile) -> Result<()> {
        self.first.get_or_insert_with(|| file.clone());
        for spelling in [typed, &absolute.to_string_lossy()] {
            let known = self.by_path.entry(key(spelling)).or_insert_with(|| Some(file.clone()));
            if known.as_ref().is_none_or(|known| known.identity != file.identity) {
                *known = None;
                bail!(
                    "the sandbox cannot tell it from another that you named; give both by their full paths"
                );
            }
        }
        Ok(())
    }

    /// The file that a guest means by `path`, unless that is for a tree to answer.
    pub fn get(&self, path: &str) -> io::Result<Option<&NamedFile>> {
        match self.by_path.get(&key(path)) {
            Some(None) => Err(io::ErrorKind::PermissionDenied.into()),
            known => Ok(known.and_then(Option::as_ref).filter(|file| !file.is_in_tree)),
        }
    }

    pub fn first(&self) -> Option<&NamedFile> {
        self.first.as_ref()
    }
}

/// What is left of a path when any language's library has tidied it. C's drops even a leading slash.
fn key(path: &str) -> String {
    let (path, mut parts) = (os::guest_path(path), Vec::new());
    for part in path_parts(&path) {
        match part {
            ".." if parts.last().is_some_and(|last| *last != "..") => _ = parts.pop(),
            part => parts.push(part),
        }
    }
    parts.join("/")
}
