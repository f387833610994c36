//! Files and directories by what they are, not by how a path spells them.
//!
//! Links, bind mounts, firmlinks and letter case all give one place several paths.

use std::path::{Path, PathBuf};

use file_id::{FileId, get_file_id};
use temporal_cli_core::native::file;

use crate::os::{self, Mounts};

/// A place, which need not exist yet.
pub(super) struct Place {
    /// For messages.
    pub path: PathBuf,
    id: Option<FileId>,
    /// Every directory that it can be reached from, under any of its paths.
    holders: Vec<FileId>,
}

impl Place {
    /// What `path` leads to.
    pub(super) fn at(path: &Path, mounts: &Mounts) -> Self {
        let path = resolved(path);
        let existing = path.ancestors().find_map(|place| Some((place, get_file_id(place).ok()?)));
        let mut holders = Vec::new();
        if let Some((place, id)) = existing {
            let others = mounts.other_paths(place).into_iter();
            for path in others.filter(|other| get_file_id(other).ok() == Some(id)).chain([place.into()]) {
                holders.extend(path.ancestors().flat_map(get_file_id));
            }
        }
        Self { id: existing.filter(|(place, _)| *place == path).map(|(_, id)| id), holders, path }
    }

    /// The link itself, from [`links_on_the_way`].
    pub(super) fn of_link(link: &Path, mounts: &Mounts) -> Self {
        Self { path: link.to_owned(), id: None, ..Self::at(link.parent().unwrap_or(link), mounts) }
    }

    /// Whether `other` is this place, or lies somewhere below it.
    pub(super) fn holds(&self, other: &Self) -> bool {
        self.id.is_some_and(|id| other.holders.contains(&id))
    }
}

/// Whether the directory `known` is `here`. A link that has taken its place since does not count.
pub(super) fn is_other_path_of(known: &Path, here: &Path) -> bool {
    let id = |path| get_file_id(path).ok();
    id(known).is_some_and(|known| Some(known) == id(here)) && links_on_the_way(known).is_empty()
}

/// `path` without links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = file::follow_links(path).unwrap_or_else(|_| path.to_owned());
    let real = path
        .ancestors()
        .find_map(|existing| Some(os::real_path(existing).ok()?.join(path.strip_prefix(existing).ok()?)));
    real.map_or(path, |real| real.components().collect())
}

/// Where each link that `path` leads through really lies, those behind other links included.
pub(super) fn links_on_the_way(path: &Path) -> Vec<PathBuf> {
    let (mut links, mut queue) = (Vec::new(), vec![path.to_owned()]);
    while let Some(path) = queue.pop() {
        for link in path.ancestors() {
            if let (Ok(target), Some(dir), Some(name)) = (link.read_link(), link.parent(), link.file_name()) {
                let dir = resolved(dir);
                if !links.contains(&dir.join(name)) {
                    links.push(dir.join(name));
                    // A final slash would make `read_link` look through the next link.
                    queue.push(dir.join(target).components().collect());
                }
            }
        }
    }
    links
}
