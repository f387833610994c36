//! The build cache: SDKs, tools, dependencies and interpreters, each a directory that appears whole or not at all.
//!
//! A builder touches an entry when it uses it. Beyond `cache_size`, those that were used least recently go.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use temporal_cli_core::native::file::TEMPORARY_PREFIX;

use crate::settings::Size;
use crate::stat_cache::age;
use crate::store;

/// After this long, a hidden directory was left by a build that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

/// While one is held, nothing is removed.
pub(super) struct Cache {
    pub dir: PathBuf,
    lock: File,
    opened: Instant,
    entries_before: Vec<PathBuf>,
}

impl Cache {
    pub(super) fn open() -> Result<Self> {
        let dir = store::build_cache_dir()?;
        store::make_own_dir(&dir)?;
        let lock = File::options().create(true).append(true).open(dir.join("lock"));
        let lock = lock.and_then(|lock| lock.lock_shared().map(|()| lock));
        let lock = lock.with_context(|| format!("cannot use {}", dir.display()))?;
        Ok(Self { entries_before: entries(&dir), dir, lock, opened: Instant::now() })
    }

    /// Keeps what this build has used. Measuring takes a while, so it is done only when the cache has grown.
    pub(super) fn trim(self, limit: Size) {
        let has_grown = entries(&self.dir).iter().any(|entry| !self.entries_before.contains(entry));
        if !has_grown || self.lock.unlock().is_err() || self.lock.try_lock().is_err() {
            return;
        }
        let idle = |entry: PathBuf| Some((age(&fs::metadata(&entry).ok()?), entry));
        let mut by_use = Vec::from_iter(entries(&self.dir).into_iter().filter_map(idle));
        by_use.sort();
        // File times lag behind the clock.
        let (in_use, mut total) = (self.opened.elapsed() + Duration::from_secs(2), 0);
        for (idle, entry) in by_use {
            let is_unwanted =
                if entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) {
                    idle > ABANDONED
                } else {
                    total += size(&entry);
                    total > limit.0 && idle > in_use
                };
            // It leaves in one step, so that a kill leaves no half of it under its name.
            if is_unwanted
                && let Ok(bin) = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(&self.dir)
            {
                let _ = fs::rename(&entry, bin.path().join("old"));
            }
        }
    }
}

fn entries(dir: &Path) -> Vec<PathBuf> {
    fs::read_dir(dir)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.is_dir())
        .collect()
}

fn size(dir: &Path) -> u64 {
    let of = |entry: fs::DirEntry| {
        entry.metadata().map_or(0, |own| if own.is_dir() { size(&entry.path()) } else { own.len() })
    };
    fs::read_dir(dir).into_iter().flatten().flatten().map(of).sum()
}
