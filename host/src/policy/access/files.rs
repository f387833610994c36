//! `fs:` grants: which are safe to honour, and under which paths the guest finds them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use temporal_extension::native::{dirs, file};

use super::Access;
use super::credentials::Credentials;
use super::protected::Protected;
use super::secrets::Secrets;
use crate::os::{self, Mounts};
use crate::package::Capability;
use crate::policy::place::{Place, links_on_the_way};
use crate::policy::{Grants, Situation, logged};

/// A directory that the guest gets, under one of its names.
#[derive(Debug)]
pub struct Mount {
    pub host: PathBuf,
    pub guest: String,
    pub write: bool,
}

/// A file that the guest cannot open, move or remove, under any name.
#[derive(Debug)]
pub struct KeptFile {
    /// Without links.
    pub path: PathBuf,
    /// What to tell the user if the guest tries.
    pub reason: String,
}

struct Tree {
    /// Absolute, with any links still in it.
    written: PathBuf,
    place: Place,
    links: Vec<Place>,
    write: bool,
    is_relative: bool,
}

/// What each tree is judged against.
struct Judge<'a> {
    table: &'a Mounts,
    protected: Result<Protected<'a>>,
    secrets: &'a Secrets,
    home: Option<Place>,
    here: Option<Place>,
    /// What the guest can write in any run, which need not be this one.
    writable: Vec<&'a Tree>,
    /// Whether it may have written in any directory that it was ever run in.
    roams: bool,
}

/// Mounts the trees of `grants`, which are some or all of those that were `approved`.
pub(super) fn grant(
    approved: &Grants,
    grants: &Grants,
    situation: &Situation,
    credentials: &Credentials,
    access: &mut Access,
) {
    let (table, cwd) = (Mounts::read(), situation.directory.as_deref());
    let wanted: Vec<_> =
        approved.iter().filter_map(|grant| Some((grant, Tree::locate(grant, cwd, &table)?))).collect();
    let judge = Judge {
        table: &table,
        protected: Protected::find(credentials, &table),
        secrets: &credentials.secrets,
        home: dirs::home().ok().map(|home| Place::at(&home, &table)),
        here: cwd.map(|cwd| Place::at(cwd, &table)),
        writable: wanted.iter().flat_map(|(_, tree)| tree).filter(|tree| tree.write).collect(),
        roams: approved
            .any(|grant| grant.is_relative() && matches!(grant, Capability::Files { write: true, .. })),
    };
    let mut trees = Vec::new();
    for (capability, tree) in wanted.iter().filter(|(capability, _)| grants.has(capability)) {
        let tree = tree.as_ref().map_err(|error| anyhow!("{error:#}"));
        match logged("fs", &capability.to_string(), tree.and_then(|tree| Ok((tree, judge.admit(tree)?)))) {
            Ok((tree, kept)) => {
                trees.push(tree);
                access.kept.extend(kept);
            }
            Err(reason) => access.withheld.push((Capability::clone(capability), format!("{reason:#}"))),
        }
    }

    access.mounts = trees.iter().flat_map(|tree| tree.names(cwd)).collect();
    // A guest takes the longest name that fits, so a narrower grant to read must not hide one to write.
    for mount in &mut access.mounts {
        let place = Place::at(&mount.host, &table);
        mount.write |= trees.iter().any(|tree| tree.write && tree.place.holds(&place));
    }
    access.mounts.sort_by(|a, b| a.guest.cmp(&b.guest));
    access.mounts.dedup_by(|a, b| a.guest == b.guest);
    access.kept.extend(hard_linked(credentials));
}

/// The config and key files that have further names, which could lie in any tree.
fn hard_linked(credentials: &Credentials) -> impl Iterator<Item = KeptFile> {
    let files = credentials.config_files.iter().chain(credentials.key_files().unwrap_or_default());
    let files = files.flat_map(|path| os::real_path(path));
    files.filter(|path| os::may_have_other_names(path)).map(|path| KeptFile {
        reason: format!("a file is withheld: it is {} under another name", path.display()),
        path,
    })
}

impl Judge<'_> {
    /// Refuses `tree`, or returns the files in it that must be kept from the guest.
    fn admit(&self, tree: &Tree) -> Result<Vec<KeptFile>> {
        if let Some(link) = tree.links.iter().find(|link| tree.is_relative || self.is_suspect(link)) {
            bail!("{} is a link that could lead anywhere", link.path.display());
        }
        let protected = self.protected.as_ref().map_err(|error| anyhow!("{error:#}"))?;
        protected.check(&tree.place, &tree.links, tree.write)?;

        let files = tree.credential_files(self.secrets)?;
        let keep = |path: &PathBuf| {
            let (target, reason) =
                (Place::at(path, self.table), format!("{} holds a Temporal credential", path.display()));
            // With the link or a directory on its way renamed, the next run would not find the file.
            let stays_found = files.contains(&target.path) || !self.is_writable(&target);
            ensure!(stays_found, "{reason}, and links to a file that could be moved");
            Ok(KeptFile { path: target.path, reason: format!("a file is withheld: {reason}") })
        };
        files.iter().map(keep).collect()
    }

    /// Whether the guest, or the author of the project that the user is in, could have made `link`.
    fn is_suspect(&self, link: &Place) -> bool {
        let dir = Place::at(link.path.parent().unwrap_or(&link.path), self.table);
        // No guest is given the home directory or one above it, and those are nobody's project.
        let is_the_users = self.home.as_ref().is_some_and(|home| dir.holds(home));
        let is_in_project = self.here.as_ref().is_some_and(|here| here.holds(link) || dir.holds(here));
        !is_the_users && (self.roams || is_in_project || self.is_writable(link))
    }

    fn is_writable(&self, place: &Place) -> bool {
        self.writable.iter().any(|tree| tree.place.holds(place))
    }
}

impl Tree {
    /// The tree that `capability` names, if it is about files.
    fn locate(capability: &Capability, cwd: Option<&Path>, table: &Mounts) -> Option<Result<Self>> {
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
    fn credential_files(&self, secrets: &Secrets) -> Result<Vec<PathBuf>> {
        let mut found = Vec::new();
        for entry in fs::read_dir(&self.place.path).context("it cannot be listed")? {
            let entry = entry.context("it cannot be listed")?;
            let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
            // Password managers serve `.env` as a pipe, which reading would wait for.
            let is_clean = || {
                path.is_file() && file::read_text(&path).is_ok_and(|text| !secrets.is_in_file(&name, &text))
            };
            if Secrets::is_usually_in(&name) && path.exists() && !path.is_dir() && !is_clean() {
                found.push(path);
            }
        }
        Ok(found)
    }

    /// WASI has no working directory that all guests heed, so each way to spell a path is a mount.
    fn names(&self, cwd: Option<&Path>) -> Vec<Mount> {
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
