//! Compiled components on disk. A damaged, foreign or unwritable cache costs time, never a failure.
//!
//! An entry is wasmtime's serialized component, followed by a CRC-32 of that and the entry's name.
//! The checksum catches accidents, and the stat cache spares checking it while the entry is untouched. Against other
//! users stand the owner and mode of the files.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Context, Result};
use temporal_cli_core::native::file::TEMPORARY_PREFIX;
use wasmtime::Engine;
use wasmtime::component::Component;

use crate::package::Package;
use crate::settings::Size;
use crate::stat_cache::{Stamp, StatCache, age};
use crate::{os, store};

/// After this long, a file that is still being written was left by a kill.
const HOUR: Duration = Duration::from_secs(3600);

fn entry_name(engine: &Engine, package: &Package) -> Result<String> {
    let mut engine_hash = DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut engine_hash);
    Ok(format!("{}-{:016x}.cwasm", package.code_sha256()?, engine_hash.finish()))
}

fn checksum(name: &str, code: &[u8]) -> [u8; 4] {
    let mut sum = crc32fast::Hasher::new();
    sum.update(name.as_bytes());
    sum.update(code);
    sum.finalize().to_le_bytes()
}

pub(super) fn load(engine: &Engine, package: &Package) -> Option<Component> {
    let (dir, name) = (store::cache_dir().ok()?, entry_name(engine, package).ok()?);
    let path = dir.join(&name);
    if !fs::symlink_metadata(&path).ok()?.is_file() || !os::is_private(&fs::metadata(&dir).ok()?) {
        return None;
    }
    let file =
        File::open(&path).ok().filter(|file| file.metadata().is_ok_and(|opened| os::is_private(&opened)))?;
    // SAFETY: only this user can write the file, and entries are replaced, never changed in place.
    let content = || unsafe { memmap2::Mmap::map(&file) }.ok();

    // A disk can decay without a write, so a check holds for the day.
    let checked = format!("{name} {}", UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() / 86_400);
    let known = StatCache::entry_for(&path).zip(Stamp::of(&file));
    if known
        .as_ref()
        .and_then(|(cached, stamp)| cached.get(stamp))
        .is_none_or(|kept| kept != checked.as_bytes())
    {
        tracing::debug!(entry = name, "checking the cache");
        content()?.split_last_chunk().filter(|(code, sum)| checksum(&name, code) == **sum)?;
        // Or else a power cut could leave that record, and not all of what it speaks for.
        if let Some((cached, stamp)) = known.filter(|_| os::flush(&path).is_ok()) {
            cached.put(&file, &stamp, checked.as_bytes());
        }
    }
    // SAFETY: these run native code. The checks above show that the file is this user's own, and is
    // what `store` wrote for this code and this engine. wasmtime ignores the trailing checksum.
    unsafe {
        let in_place = Component::deserialize_file(engine, &path);
        // Not every system runs code from a file: a `noexec` mount does not, nor does Wine.
        let in_place =
            in_place.inspect_err(|error| tracing::debug!(error = format!("{error:#}"), "copying the code"));
        in_place.ok().or_else(|| Component::deserialize(engine, content()?).ok())
    }
}

pub(super) fn store(component: &Component, package: &Package, limit: Size) -> Result<()> {
    let (dir, name) = (store::cache_dir()?, entry_name(component.engine(), package)?);
    let code = component.serialize()?;
    store::write_cached(&dir.join(&name), &code, checksum(&name, &code))?;
    let _ = fs::remove_file(Attempt::mark(&dir, &name));
    prune(&dir, &name, limit).context("cannot prune the cache")
}

/// A compile in the background. Its mark is an empty file, which the compiler keeps locked, and which goes when
/// the entry is stored. So a mark that is not locked tells of one that failed.
pub struct Attempt {
    mark: PathBuf,
}

impl Attempt {
    pub(super) fn at(engine: &Engine, package: &Package) -> Result<Self> {
        let dir = store::cache_dir()?;
        store::make_own_dir(&dir)?;
        Ok(Self { mark: Self::mark(&dir, &entry_name(engine, package)?) })
    }

    fn mark(dir: &Path, name: &str) -> PathBuf {
        dir.join(format!("{TEMPORARY_PREFIX}{name}"))
    }

    /// Whether it is for this process to start a compiler: none is at work, and none began within `pause`.
    pub fn claim(&self, pause: Duration) -> Result<bool> {
        if !self.began_within(pause) && !self.is_under_way() {
            store::remove(&self.mark)?;
        }
        match File::create_new(&self.mark) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error.into()),
            created => Ok(created.is_ok()),
        }
    }

    /// For the compiler to keep while it works.
    pub fn hold(&self) -> Result<File> {
        let mark = File::open(&self.mark)?;
        mark.lock()?;
        Ok(mark)
    }

    pub fn is_under_way(&self) -> bool {
        File::open(&self.mark).is_ok_and(|mark| mark.try_lock_shared().is_err())
    }

    /// It is false once the entry is stored.
    pub fn began_within(&self, time: Duration) -> bool {
        fs::metadata(&self.mark).is_ok_and(|found| age(&found) < time)
    }
}

/// Drops the least recently used entries beyond `limit`, and what killed writers left behind.
fn prune(dir: &Path, newest: &str, limit: Size) -> Result<()> {
    let entries = fs::read_dir(dir)?.flatten().filter_map(|entry| Some((entry.metadata().ok()?, entry)));
    let mut entries: Vec<_> = entries.collect();
    let idle =
        |path: &Path| StatCache::entry_for(path).and_then(|cached| cached.idle()).unwrap_or(Duration::MAX);
    entries.sort_by_cached_key(|(metadata, entry)| age(metadata).min(idle(&entry.path())));
    let mut total = 0;
    for (metadata, entry) in entries {
        let is_unwanted = if entry.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX) {
            age(&metadata) > HOUR
        } else {
            total += metadata.len();
            total > limit.0 && entry.file_name() != newest
        };
        if is_unwanted {
            // Another process may be pruning too.
            let _ = remove(&entry.path());
        }
    }
    Ok(())
}

/// Drops what was compiled from a component's code, for any engine.
pub fn forget(package: &Package) -> Result<()> {
    let sha256 = package.code_sha256()?;
    let entries = fs::read_dir(store::cache_dir()?).into_iter().flatten().flatten();
    let mut compiled =
        entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(&format!("{sha256}-")));
    compiled.try_for_each(|entry| remove(&entry.path()))
}

fn remove(entry: &Path) -> Result<()> {
    StatCache::entry_for(entry).inspect(|cached| cached.forget());
    store::remove(entry).map(drop)
}
