//! The directories that a guest is given, and which of them a path is meant for.
//!
//! A guest's library picks the directory by the start of the path. It knows only `/`, so on Windows it picks the
//! wrong one for `C:\work\f` or `..\data\f`, and C's takes `/backup` for `./backup` everywhere. So we pick again.
//! The pick grants nothing: the guest could have made it itself, and wasmtime still keeps the rest of the path
//! within that directory.

use std::fs::File;
use std::sync::Arc;

use wasmtime_wasi::filesystem::{Descriptor, Dir, WasiFilesystemView};
use wasmtime_wasi::p2::FsResult;
use wasmtime_wasi::p2::bindings::filesystem::preopens::Host;
use wasmtime_wasi::p2::bindings::filesystem::types::ErrorCode;
use wasmtime_wasi::{FsPerms, OpenMode};

use super::{Handle, borrow};
use crate::os;
use crate::policy::{Access, path_parts};
use crate::sandbox::Guest;

pub struct Directories {
    /// It holds nothing. Without it, Go calls any path outside the grants a bad file number.
    root: Option<Dir>,
    /// Our own handles, which share their `Arc` with the guest's.
    given: Vec<Given>,
}

struct Given {
    handle: Handle,
    dir: Arc<File>,
    path: String,
}

impl Directories {
    pub fn new(access: &Access) -> Self {
        // Behind the root is a file that the guest may read anyway. So the system itself refuses to list it or to
        // go below it, in every function that we do not replace.
        let named = access.named.first().and_then(|file| file.open().ok());
        let root = named.or_else(os::stand_in_root);
        Self {
            root: root.map(|file| Dir::new(file, FsPerms::ReadOnly, OpenMode::READ, true)),
            given: Vec::new(),
        }
    }
}

impl Guest {
    pub(super) fn directories(&mut self) -> wasmtime::Result<Vec<(Handle, String)>> {
        if self.directories.given.is_empty() {
            for (handle, path) in self.new_handles()? {
                let Descriptor::Dir(own) = self.table.get(&handle)? else { continue };
                self.directories.given.push(Given { dir: own.dir.clone(), handle, path });
            }
        }
        self.new_handles()
    }

    fn new_handles(&mut self) -> wasmtime::Result<Vec<(Handle, String)>> {
        let mut all = Host::get_directories(&mut self.filesystem())?;
        if let Some(root) = self.directories.root.clone() {
            // To C's library `/` and `.` are the same, and the later one wins.
            all.insert(0, (self.table.push(Descriptor::Dir(root))?, "/".into()));
        }
        Ok(all)
    }

    /// The path under which the guest was given `dir`, and whether that is the empty root.
    pub(super) fn given_as(&self, dir: &Handle) -> FsResult<Option<(&str, bool)>> {
        let Descriptor::Dir(dir) = self.table.get(dir)? else { return Ok(None) };
        let given = self.directories.given.iter().find(|given| Arc::ptr_eq(&given.dir, &dir.dir));
        Ok(given.map(|given| (given.path.as_str(), self.is_root(given))))
    }

    fn is_root(&self, given: &Given) -> bool {
        self.directories.root.as_ref().is_some_and(|root| Arc::ptr_eq(&root.dir, &given.dir))
    }

    /// The directory that the user means by this path, and the rest of it.
    pub(super) fn route(&self, dir: Handle, path: String) -> FsResult<(Handle, String)> {
        let Some((above, is_root)) = self.given_as(&dir)? else { return Ok((dir, path)) };
        let asked = os::guest_path(&format!("{above}/{path}"));
        let given = &self.directories.given;
        let trees = || given.iter().filter(|given| !self.is_root(given));
        if !above.starts_with('/')
            && let Some(meant) = self.typed.meaning(&asked)?
        {
            let root = given.iter().find(|given| self.is_root(given));
            return match (longest(trees().filter(|tree| tree.path.starts_with('/')), &meant), root) {
                (Some(found), _) => Ok(found),
                (None, Some(root)) if self.named.get(&meant)?.is_some() => Ok((borrow(&root.handle), meant)),
                (None, _) => Err(ErrorCode::NotPermitted.into()),
            };
        }
        let is_foreign = os::guest_path(&path) != path;
        match is_foreign.then(|| longest(trees(), &asked)).flatten() {
            Some(found) => Ok(found),
            None if is_root && self.named.get(&asked)?.is_none() => Err(ErrorCode::NoEntry.into()),
            None => Ok((dir, path)),
        }
    }
}

/// The tree with the longest name that begins `path`, and the rest.
fn longest<'a>(trees: impl Iterator<Item = &'a Given>, path: &str) -> Option<(Handle, String)> {
    let whole = path_parts(path);
    let fits = |tree: &&Given| {
        let own = path_parts(&tree.path);
        own.len() <= whole.len() && own.iter().zip(&whole).all(|(a, b)| os::is_same_name(a, b))
    };
    let tree = trees.filter(fits).max_by_key(|tree| path_parts(&tree.path).len())?;
    let rest = whole[path_parts(&tree.path).len()..].join("/");
    // A final slash demands a directory.
    let end = if path.ends_with('/') { "/" } else { "" };
    Some((borrow(&tree.handle), if rest.is_empty() { ".".into() } else { rest + end }))
}
