//! From `fs:` grants to the directories and files that the guest gets.

use std::path::Path;

use anyhow::{Context, anyhow};

use super::Access;
use super::checker::{BlockedFile, Checker};
use super::credentials::Credentials;
use super::named::NamedFile;
use super::tree::Tree;
use crate::os::{self, Mounts};
use crate::package::Capability;
use crate::policy::place::{Place, links_on_the_way};
use crate::policy::{Grants, Invocation, logged};

/// Mounts the trees of `grants`, which are some or all of those that were `approved`, and adds the files
/// with these `names`.
pub(super) fn grant(
    approved: &Grants,
    grants: &Grants,
    names: &[&str],
    invocation: &Invocation,
    credentials: &Credentials,
    access: &mut Access,
) {
    let (table, cwd) = (Mounts::read(), invocation.directory.as_deref());
    let wanted: Vec<_> =
        approved.iter().filter_map(|grant| Some((grant, Tree::locate(grant, cwd, &table)?))).collect();
    let checker = Checker::new(approved, wanted.iter().flat_map(|(_, tree)| tree), cwd, credentials, &table);
    let mut trees = Vec::new();
    for (capability, tree) in wanted.iter().filter(|(capability, _)| grants.has(capability)) {
        let tree = tree.as_ref().map_err(|error| anyhow!("{error:#}"));
        match logged("fs", &capability.to_string(), tree.and_then(|tree| Ok((tree, checker.admit(tree)?)))) {
            Ok((tree, blocked)) => {
                trees.push(tree);
                access.blocked.extend(blocked);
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
    access.blocked.extend(hard_linked(credentials));

    for name in names {
        let mut add = || {
            let path = cwd.context("the working directory is gone")?.join(name);
            let mut file = NamedFile::at(&path).context("it cannot be opened")?;
            let links =
                Vec::from_iter(links_on_the_way(&path).iter().map(|link| Place::of_link(link, &table)));
            checker.admit_file(&path, &Place::at(&file.path, &table), &links)?;
            file.is_in_tree = links.is_empty()
                && !name.contains("..")
                && trees.iter().any(|tree| file.path.starts_with(&tree.place.path));
            access.named.add(name, &path, file)
        };
        if let Err(reason) = logged("fs", name, add()) {
            access.withheld.push((Capability::NamedFiles, format!("for {name}, {reason:#}")));
        }
    }
    // Go resolves a relative path against this, and without it against any of the mounts.
    if let Some(cwd) =
        cwd.and_then(Path::to_str).filter(|_| !access.mounts.is_empty() || access.named.first().is_some())
    {
        access.variables.retain(|(name, _)| name != "PWD");
        access.variables.push(("PWD".into(), os::guest_path(cwd)));
    }
}

/// The config and key files that have further names, which could lie in any tree.
fn hard_linked(credentials: &Credentials) -> impl Iterator<Item = BlockedFile> {
    let files = credentials.config_files.iter().chain(credentials.key_files().unwrap_or_default());
    let files = files.flat_map(|path| os::real_path(path));
    files.filter(|path| os::may_have_other_names(path)).map(|path| BlockedFile {
        reason: format!("a file is withheld: it is {} under another name", path.display()),
        path,
    })
}
