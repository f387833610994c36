//! `fs:` grants: which are safe to honour, and under which paths the guest finds them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use temporal_extension::native::dirs;

use super::protected::{Protected, links_on_the_way};
use super::{Capability, Grants, Situation, logged};
use crate::os;

/// A directory that the guest gets, under one of its names.
#[derive(Debug)]
pub struct Mount {
    pub host: PathBuf,
    pub guest: String,
    pub write: bool,
}

struct Tree {
    /// Absolute, with any links still in it.
    written: PathBuf,
    real: PathBuf,
    write: bool,
}

pub(super) fn mounts(grants: &Grants, situation: &Situation, withheld: &mut Vec<String>) -> Vec<Mount> {
    let wanted = grants.iter().filter_map(|capability| match capability {
        Capability::Files { write, dir } => Some((capability, Tree::locate(dir, *write, situation))),
        _ => None,
    });
    let wanted: Vec<_> = wanted.collect();
    if wanted.is_empty() {
        return Vec::new();
    }
    let writable: Vec<PathBuf> = wanted
        .iter()
        .flat_map(|(_, tree)| tree)
        .filter(|tree| tree.write)
        .map(|tree| tree.real.clone())
        .collect();
    let protected = Protected::find(&situation.options);

    let mut trees = Vec::new();
    for (capability, tree) in wanted {
        let judged = tree.and_then(|tree| {
            // Whoever made the working directory, or the guest in an earlier run, chose where a link leads.
            let untrusted = writable
                .iter()
                .chain(situation.directory.iter().filter(|_| capability.is_tied_to_directory()));
            tree.check_links(&untrusted.collect::<Vec<_>>())?;
            protected.as_ref().map_err(|error| anyhow!("{error:#}"))?.check(
                &tree.written,
                &tree.real,
                tree.write,
            )?;
            Ok(tree)
        });
        match logged("fs", &capability.to_string(), judged) {
            Ok(tree) => trees.push(tree),
            Err(reason) => withheld.push(format!("{capability} is withheld: {reason:#}")),
        }
    }

    let mut mounts: Vec<Mount> =
        trees.iter().flat_map(|tree| tree.names(situation.directory.as_deref())).collect();
    // A guest takes the longest name that fits, so a narrower grant to read must not hide one to write.
    for mount in &mut mounts {
        mount.write |= trees.iter().any(|tree| tree.write && mount.host.starts_with(&tree.real));
    }
    mounts.sort_by(|a, b| a.guest.cmp(&b.guest));
    mounts.dedup_by(|a, b| a.guest == b.guest);
    mounts
}

impl Tree {
    fn locate(dir: &str, write: bool, situation: &Situation) -> Result<Self> {
        let written = match Path::new(dir).strip_prefix("~") {
            Ok(below) => dirs::home()?.join(below),
            Err(_) if Path::new(dir).is_absolute() => dir.into(),
            Err(_) => situation.directory.as_ref().context("the working directory is gone")?.join(dir),
        };
        let real = os::real_path(&written)
            .ok()
            .filter(|real| real.is_dir())
            .context("there is no such directory")?;
        Ok(Self { written: written.components().collect(), real, write })
    }

    fn check_links(&self, untrusted: &[&PathBuf]) -> Result<()> {
        for link in links_on_the_way(&self.written) {
            ensure!(
                !untrusted.iter().any(|dir| link.starts_with(dir)),
                "{} is a link that could lead anywhere",
                link.display()
            );
        }
        Ok(())
    }

    /// WASI has no working directory that all guests heed, so each way to spell a path is a mount.
    fn names(&self, cwd: Option<&Path>) -> Vec<Mount> {
        let mut names =
            vec![(self.real.clone(), self.real.clone()), (self.written.clone(), self.real.clone())];
        for (steps, ancestor) in cwd.iter().flat_map(|cwd| cwd.ancestors()).enumerate() {
            let up: PathBuf = std::iter::repeat_n("..", steps).collect();
            match self.real.strip_prefix(ancestor) {
                Ok(down) => {
                    names.push((up.join(down), self.real.clone()));
                    break;
                }
                Err(_) if ancestor.starts_with(&self.real) => names.push((up, ancestor.to_owned())),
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
