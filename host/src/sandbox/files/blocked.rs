//! Keeps single files in a granted tree from the guest, under every name that leads to them.
//!
//! Each function that could open, move or remove such a file compares what its path leads to with all of them.

use std::path::Path;

use anyhow::{Context, Result};
use temporal_cli_core::error;
use wasmtime::component::ResourceTable;
use wasmtime_wasi::filesystem::{WasiFilesystemCtxView, WasiFilesystemView};
use wasmtime_wasi::p2::FsResult;
use wasmtime_wasi::p2::bindings::filesystem::preopens::Host;
use wasmtime_wasi::p2::bindings::filesystem::types::{
    DescriptorFlags, ErrorCode, HostDescriptor, MetadataHashValue, OpenFlags, PathFlags,
};
use wasmtime_wasi::{FsPerms, WasiCtx};

use super::{Handle, borrow};
use crate::policy::{BlockedFile, logged};
use crate::sandbox::Guest;

/// A file that is kept from the guest. It is looked up at each use, since an editor may replace it.
pub struct Blocked {
    dir: Handle,
    name: String,
    reason: String,
    /// Whether the user is yet to be told.
    warns: bool,
}

impl Blocked {
    /// The guest has no handle to what this puts in `table`.
    pub fn new(file: &BlockedFile, table: &mut ResourceTable, warns: bool) -> Result<Self> {
        let failure = || format!("cannot keep {} from the extension", file.path.display());
        let name = file.path.file_name().and_then(|name| name.to_str()).with_context(failure)?;
        let dir = open(file.path.parent().with_context(failure)?, table).map_err(anyhow::Error::from);
        Ok(Self { dir: dir.with_context(failure)?, name: name.into(), reason: file.reason.clone(), warns })
    }
}

fn open(dir: &Path, table: &mut ResourceTable) -> wasmtime::Result<Handle> {
    let mut wasi = WasiCtx::builder();
    let mut wasi =
        wasi.allow_blocking_current_thread(true).preopened_dir(dir, "/", FsPerms::ReadOnly)?.build();
    let mut view = WasiFilesystemCtxView { ctx: wasi.filesystem(), table };
    Ok(Host::get_directories(&mut view)?.remove(0).0)
}

impl Guest {
    /// Refuses the file with this identity, if it is blocked.
    async fn admit(&mut self, found: MetadataHashValue) -> FsResult<()> {
        let mut files = WasiFilesystemCtxView { ctx: self.wasi.filesystem(), table: &mut self.table };
        for blocked in &mut self.blocked {
            let own =
                files.metadata_hash_at(borrow(&blocked.dir), PathFlags::empty(), blocked.name.clone()).await;
            if own.is_ok_and(|own| (own.lower, own.upper) == (found.lower, found.upper)) {
                let _ = logged::<(), _>("fs", &blocked.name, Err(&blocked.reason));
                self.reviewer.log().denial("open", &blocked.name, &blocked.reason);
                if std::mem::take(&mut blocked.warns) {
                    error::warn(&blocked.reason);
                }
                return Err(ErrorCode::Access.into());
            }
        }
        Ok(())
    }

    async fn admit_path(&mut self, dir: &Handle, flags: PathFlags, path: &str) -> FsResult<()> {
        if self.blocked.is_empty() {
            return Ok(());
        }
        match self.filesystem().metadata_hash_at(borrow(dir), flags, path.into()).await {
            Ok(found) => self.admit(found).await,
            Err(error) if error.downcast_ref() == Some(&ErrorCode::NoEntry) => Ok(()),
            Err(error) => Err(error),
        }
    }

    pub(super) async fn open_in_tree(
        &mut self,
        dir: Handle,
        follow: PathFlags,
        path: String,
        how: OpenFlags,
        flags: DescriptorFlags,
    ) -> FsResult<Handle> {
        // Before, because opening can truncate. After, because another run could swap a link meanwhile.
        self.admit_path(&dir, follow, &path).await?;
        let opened = self.filesystem().open_at(dir, follow, path, how, flags).await?;
        if !self.blocked.is_empty() {
            let found = self.filesystem().metadata_hash(borrow(&opened)).await?;
            self.admit(found).await?;
        }
        Ok(opened)
    }

    /// Under a new name, the next run would not know it.
    pub(super) async fn link_at(
        &mut self,
        dir: Handle,
        follow: PathFlags,
        path: String,
        new_dir: Handle,
        new_path: String,
    ) -> FsResult<()> {
        self.admit_path(&dir, follow, &path).await?;
        self.filesystem().link_at(dir, follow, path, new_dir, new_path).await
    }

    pub(super) async fn rename_at(
        &mut self,
        dir: Handle,
        path: String,
        new_dir: Handle,
        new_path: String,
    ) -> FsResult<()> {
        self.admit_path(&dir, PathFlags::empty(), &path).await?;
        self.admit_path(&new_dir, PathFlags::empty(), &new_path).await?;
        self.filesystem().rename_at(dir, path, new_dir, new_path).await
    }

    pub(super) async fn unlink_file_at(&mut self, dir: Handle, path: String) -> FsResult<()> {
        self.admit_path(&dir, PathFlags::empty(), &path).await?;
        self.filesystem().unlink_file_at(dir, path).await
    }
}
