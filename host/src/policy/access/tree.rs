//! The directory that an `fs:read` or `fs:write` names, and the paths under which the guest finds it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use temporal_cli_core::native::{dirs, file};

use super::secrets::Secrets;
use crate::os::{self, Mounts};
use crate::package::Capability;
use crate::policy::place::{Place, links_on_the_way};

/// A directory that the guest gets, under one of its names.
#[derive(Debug)]
pub struct Mount {
    pub host: PathBuf,
    pub guest: String,
    pub write: bool,
}

pub(super) struct Tree {
    /// Absolute, with any links still in it.
    written: PathBuf,
    pub place: Place,
    pub links: Vec<Place>,
    pub write: bool,
    pub is_relative: bool,
}

impl Tree {
    /// The tree that `capability` names, if it is about files.
    pub(super) fn locate(
        capability: &Capability,
        cwd: Option<&Path>,
        table: &Mounts,
    ) -> Option<Result<Self>> {
        let Capability::Files { write, dir } = capability else { return None };
        let locate = || {
            let written = match Path::new(dir).strip_prefix("~") {
                Ok(below) => dirs::home()?.join(below),
                Err(_) if Path::new(dir).is_absolute() => dir.into(),
                Err(_) => cwd.context("the working directory is gone")?.join(dir),
            };
            let written: PathBuf = written.components().collect();
            ensure!(written.is_dir(), "there is no such directory");
            Ok(Self {
                place: Place::at(&written, table),
                links: links_on_the_way(&written).iter().map(|link| Place::of_link(link, table)).collect(),
                written,
                write: *write,
                is_relative: capability.is_relative(),
            })
        };
        Some(locate())
    }

    /// The files at its top that hold a credential, or cannot be shown not to.
    pub(super) fn credential_files(&self, secrets: &Secrets) -> Result<Vec<PathBuf>> {
        let mut found = Vec::new();
        for entry in fs::read_dir(&self.place.path).context("it cannot be listed")? {
            let entry = entry.context("it cannot be listed")?;
            found.extend(Some(entry.path()).filter(|path| holds_credential(path, secrets)));
        }
        Ok(found)
    }

    /// WASI has no working directory that all guests heed, so each way to spell a path is a mount.
    pub(super) fn names(&self, cwd: Option<&Path>) -> Vec<Mount> {
        let real = &self.place.path;
        let mut names = vec![(real.clone(), real.clone()), (self.written.clone(), real.clone())];
        for (steps, ancestor) in cwd.iter().flat_map(|cwd| cwd.ancestors()).enumerate() {
            let up: PathBuf = std::iter::repeat_n("..", steps).collect();
            match real.strip_prefix(ancestor) {
                Ok(down) => {
                    names.push((up.join(down), real.clone()));
                    break;
                }
                Err(_) if ancestor.starts_with(real) => names.push((up, ancestor.to_owned())),
                Err(_) => {}
            }
        }
        let mount = |(guest, host): (PathBuf, PathBuf)| {
            let guest = os::guest_path(guest.components().as_path().to_str()?);
            Some(Mount { host, guest: if guest.is_empty() { ".".into() } else { guest }, write: self.write })
        };
        names.into_iter().filter_map(mount).collect()
    }
}

/// Whether it has a name under which credentials are kept, and cannot be shown to hold none.
pub(super) fn holds_credential(path: &Path, secrets: &Secrets) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // Password managers serve `.env` as a pipe, which reading would wait for.
    let is_clean =
        || path.is_file() && file::read_text(path).is_ok_and(|text| !secrets.is_in_file(&name, &text));
    Secrets::is_usually_in(&name) && path.exists() && !path.is_dir() && !is_clean()
}
