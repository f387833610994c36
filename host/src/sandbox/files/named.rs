//! Serves the files of `fs:arguments`, with no handle to their directories.
//!
//! A guest can open a path only below a directory that it was given. So it gets a root that holds nothing,
//! and a path below that, or below a tree, is looked up among the named files first.

use wasmtime_wasi::filesystem::{self, Descriptor, WasiFilesystemView};
use wasmtime_wasi::p2::FsResult;
use wasmtime_wasi::p2::bindings::filesystem::types::{
    DescriptorFlags, DescriptorStat, ErrorCode, HostDescriptor, MetadataHashValue, OpenFlags, PathFlags,
};
use wasmtime_wasi::{FsPerms, OpenMode};

use super::{Handle, borrow};
use crate::sandbox::Guest;

impl Guest {
    /// Opens `path` if it is a named file. With `None` it is for the tree to answer.
    fn open_named(&mut self, dir: &Handle, path: &str, only_reads: bool) -> FsResult<Option<Handle>> {
        let Some((above, is_root)) = self.given_as(dir)? else { return Ok(None) };
        match self.named.get(&format!("{above}/{path}"))? {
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
        dir: Handle,
        follow: PathFlags,
        path: String,
        how: OpenFlags,
        flags: DescriptorFlags,
    ) -> FsResult<Handle> {
        match self.open_named(
            &dir,
            &path,
            how == OpenFlags::empty() && !flags.contains(DescriptorFlags::WRITE),
        )? {
            Some(file) => Ok(file),
            None => self.open_in_tree(dir, follow, path, how, flags).await,
        }
    }

    pub(super) async fn stat_at(
        &mut self,
        dir: Handle,
        follow: PathFlags,
        path: String,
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
        dir: Handle,
        follow: PathFlags,
        path: String,
    ) -> FsResult<MetadataHashValue> {
        let Some(file) = self.open_named(&dir, &path, true)? else {
            return self.filesystem().metadata_hash_at(dir, follow, path).await;
        };
        let found = self.filesystem().metadata_hash(borrow(&file)).await;
        self.table.delete(file)?;
        found
    }
}
