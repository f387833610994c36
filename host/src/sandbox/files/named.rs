//! Serves the files of `fs:arguments`, with no handle to their directories.
//!
//! A guest can open a path only below a directory that it was given. So it gets a root that holds nothing,
//! and a path below that, or below a tree, is looked up among the named files first.

use std::fs::File;
use std::sync::Arc;

use wasmtime_wasi::filesystem::{self, Descriptor, Dir, WasiFilesystemView};
use wasmtime_wasi::p2::FsResult;
use wasmtime_wasi::p2::bindings::filesystem::preopens::Host;
use wasmtime_wasi::p2::bindings::filesystem::types::{
    DescriptorFlags, DescriptorStat, ErrorCode, HostDescriptor, MetadataHashValue, OpenFlags, PathFlags,
};
use wasmtime_wasi::{FsPerms, OpenMode};

use super::{Handle, borrow};
use crate::policy::NamedFiles;
use crate::sandbox::Guest;

pub struct Named {
    files: NamedFiles,
    root: Option<Dir>,
    /// The directories that the guest was given, with their paths. Handles are copies that share the `Arc`.
    given: Vec<(Arc<File>, String)>,
}

impl Named {
    pub fn new(files: NamedFiles) -> Self {
        // Behind the root is a file that the guest may read anyway. So the system itself refuses to list it or to
        // go below it, in every function that we do not replace.
        let root = files.first().and_then(|file| file.open().ok());
        let root = root.map(|file| Dir::new(file, FsPerms::ReadOnly, OpenMode::READ, true));
        Self { files, root, given: Vec::new() }
    }
}

impl Guest {
    pub(super) fn directories(&mut self) -> wasmtime::Result<Vec<(Handle, String)>> {
        let mut all = Host::get_directories(&mut self.filesystem())?;
        let Some(root) = self.named.root.clone() else { return Ok(all) };
        // To C's library `/` and `.` are the same, and the later one wins.
        all.insert(0, (self.table.push(Descriptor::Dir(root))?, "/".into()));
        let identify = |(handle, path): &(Handle, String)| match self.table.get(handle) {
            Ok(Descriptor::Dir(own)) => Some((own.dir.clone(), path.clone())),
            _ => None,
        };
        self.named.given = all.iter().filter_map(identify).collect();
        Ok(all)
    }

    /// Opens `path` if it is a named file. With `None` it is for the tree to answer.
    fn open_named(&mut self, dir: &Handle, path: &str, only_reads: bool) -> FsResult<Option<Handle>> {
        let (Some(root), Descriptor::Dir(dir)) = (&self.named.root, self.table.get(dir)?) else {
            return Ok(None);
        };
        let above = self.named.given.iter().find(|(own, _)| Arc::ptr_eq(own, &dir.dir));
        let is_root = Arc::ptr_eq(&root.dir, &dir.dir);
        match above.map_or(Ok(None), |(_, above)| self.named.files.get(&format!("{above}/{path}")))? {
            Some(file) if only_reads => {
                let file = filesystem::File::new(file.open()?, FsPerms::ReadOnly, OpenMode::READ, true);
                Ok(Some(self.table.push(Descriptor::File(file))?))
            }
            Some(_) if is_root => Err(ErrorCode::NotPermitted.into()),
            None if is_root => Err(ErrorCode::NoEntry.into()),
            _ => Ok(None),
        }
    }

    pub(super) async fn open_at(
        &mut self,
        (dir, follow, path, how, flags): (Handle, PathFlags, String, OpenFlags, DescriptorFlags),
    ) -> FsResult<Handle> {
        match self.open_named(
            &dir,
            &path,
            how == OpenFlags::empty() && !flags.contains(DescriptorFlags::WRITE),
        )? {
            Some(file) => Ok(file),
            None => self.open_in_tree((dir, follow, path, how, flags)).await,
        }
    }

    pub(super) async fn stat_at(
        &mut self,
        (dir, follow, path): (Handle, PathFlags, String),
    ) -> FsResult<DescriptorStat> {
        let Some(file) = self.open_named(&dir, &path, true)? else {
            return self.filesystem().stat_at(dir, follow, path).await;
        };
        let found = self.filesystem().stat(borrow(&file)).await;
        self.table.delete(file)?;
        found
    }

    pub(super) async fn metadata_hash_at(
        &mut self,
        (dir, follow, path): (Handle, PathFlags, String),
    ) -> FsResult<MetadataHashValue> {
        let Some(file) = self.open_named(&dir, &path, true)? else {
            return self.filesystem().metadata_hash_at(dir, follow, path).await;
        };
        let found = self.filesystem().metadata_hash(borrow(&file)).await;
        self.table.delete(file)?;
        found
    }
}
