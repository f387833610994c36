//! Which trees and files are safe to give a guest.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use temporal_cli_core::native::dirs;

use super::credentials::Credentials;
use super::protected::Protected;
use super::secrets::Secrets;
use super::tree::{Tree, holds_credential};
use crate::os::Mounts;
use crate::package::Capability;
use crate::policy::Grants;
use crate::policy::place::Place;

/// A file that the guest cannot open, move or remove, under any name.
#[derive(Debug)]
pub struct BlockedFile {
    /// Without links.
    pub path: PathBuf,
    /// What to tell the user if the guest tries.
    pub reason: String,
}

/// What each tree and named file is judged against.
pub(super) struct Checker<'a> {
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

impl<'a> Checker<'a> {
    /// `trees` are all that were `approved`, whether or not this run gets them.
    pub(super) fn new(
        approved: &Grants,
        trees: impl Iterator<Item = &'a Tree>,
        cwd: Option<&Path>,
        credentials: &'a Credentials,
        table: &'a Mounts,
    ) -> Self {
        Self {
            table,
            protected: Protected::find(credentials, table),
            secrets: &credentials.secrets,
            home: dirs::home().ok().map(|home| Place::at(&home, table)),
            here: cwd.map(|cwd| Place::at(cwd, table)),
            writable: trees.filter(|tree| tree.write).collect(),
            roams: approved
                .any(|grant| grant.is_relative() && matches!(grant, Capability::Files { write: true, .. })),
        }
    }

    /// Refuses `tree`, or returns the files in it that must be kept from the guest.
    pub(super) fn admit(&self, tree: &Tree) -> Result<Vec<BlockedFile>> {
        if let Some(link) = tree.links.iter().find(|link| tree.is_relative || self.is_suspect(link)) {
            bail!("{} is a link that could lead anywhere", link.path.display());
        }
        self.protected()?.check(&tree.place, &tree.links, tree.write)?;

        let files = tree.credential_files(self.secrets)?;
        let keep = |path: &PathBuf| {
            let (target, reason) =
                (Place::at(path, self.table), format!("{} holds a Temporal credential", path.display()));
            // With the link or a directory on its way renamed, the next run would not find the file.
            let stays_found = files.contains(&target.path) || !self.is_writable(&target);
            ensure!(stays_found, "{reason}, and links to a file that could be moved");
            Ok(BlockedFile { path: target.path, reason: format!("a file is withheld: {reason}") })
        };
        files.iter().map(keep).collect()
    }

    /// Refuses the file at `place`, which the user named as `path`, by way of `links`.
    pub(super) fn admit_file(&self, path: &Path, place: &Place, links: &[Place]) -> Result<()> {
        self.protected()?.check(place, links, false)?;
        // `latest.json -> runs/7.json` is what it seems. `report.json -> ~/.ssh/id_rsa` is not.
        if let Some(link) = links.iter().find(|link| self.is_suspect(link) && !self.dir_of(link).holds(place))
        {
            bail!(
                "the link {} leads out of its directory; name {} itself",
                link.path.display(),
                place.path.display()
            );
        }
        let is_secret = [path, &place.path].iter().any(|path| holds_credential(path, self.secrets));
        ensure!(!is_secret, "it holds a Temporal credential");
        Ok(())
    }

    fn protected(&self) -> Result<&Protected<'a>> {
        self.protected.as_ref().map_err(|error| anyhow!("{error:#}"))
    }

    fn dir_of(&self, link: &Place) -> Place {
        Place::at(link.path.parent().unwrap_or(&link.path), self.table)
    }

    /// Whether the guest, or the author of the project that the user is in, could have made `link`.
    fn is_suspect(&self, link: &Place) -> bool {
        let dir = self.dir_of(link);
        // No guest is given the home directory or one above it, and those are nobody's project.
        let is_the_users = self.home.as_ref().is_some_and(|home| dir.holds(home));
        let is_in_project = self.here.as_ref().is_some_and(|here| here.holds(link) || dir.holds(here));
        !is_the_users && (self.roams || is_in_project || self.is_writable(link))
    }

    fn is_writable(&self, place: &Place) -> bool {
        self.writable.iter().any(|tree| tree.place.holds(place))
    }
}
