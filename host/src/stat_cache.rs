//! What was found out about a file by reading all of it, kept for as long as the file is untouched.
//!
//! An entry holds the file's stamp: its identity, its size, and the times of its last write and of its last change
//! of any kind. Ordinary writes cannot set that last time back. An entry that is stale, damaged or not this user's
//! own is not used, and the file is read again.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::Result;

use crate::{os, store};

const FORMAT: u32 = 2;
/// The time of last use is only kept this exactly, to spare each run a write.
const HOUR: Duration = Duration::from_secs(3600);
const LIFETIME: Duration = Duration::from_secs(90 * 86_400);

/// The entry for the file at one path.
pub struct StatCache {
    path: PathBuf,
}

/// A file's state at one moment. Take it before the file is read.
#[derive(PartialEq)]
pub struct Stamp(String);

impl Stamp {
    /// `None` while a further write could still leave the times as they are, and where they mean nothing.
    pub fn of(file: &File) -> Option<Self> {
        let now = SystemTime::now();
        let own = file.metadata().ok().filter(fs::Metadata::is_file)?;
        let ((device, number), changed) = (os::identity(file).ok()?, os::changed(file).ok()?);
        let [written, since_1970] =
            [own.modified().ok()?, changed].map(|time| time.duration_since(UNIX_EPOCH).unwrap_or_default());
        // File systems count in ticks of up to 16 ms, or else of up to two seconds.
        let tick = Duration::from_millis(if since_1970.subsec_nanos() % 10_000_000 == 0 { 2100 } else { 50 });
        // An image that is built to be reproducible gives all its files one time from long ago.
        let is_settled =
            now.duration_since(changed).is_ok_and(|age| age > tick) && since_1970.as_secs() > 1_000_000_000;
        let (size, written, changed) = (own.len(), written.as_nanos(), since_1970.as_nanos());
        is_settled.then(|| Self(format!("memo {FORMAT} {device} {number} {size} {written} {changed}\n")))
    }
}

impl StatCache {
    pub fn entry_for(file: &Path) -> Option<Self> {
        // Two paths that share a name only make each other's entry stale.
        let name = crc32fast::hash(file.as_os_str().as_encoded_bytes());
        Some(Self { path: store::stat_cache_dir().ok()?.join(format!("{name:08x}")) })
    }

    /// What was stored under this very stamp.
    pub fn get(&self, stamp: &Stamp) -> Option<Vec<u8>> {
        // Opening a pipe would wait for ever.
        fs::symlink_metadata(&self.path).ok().filter(fs::Metadata::is_file)?;
        let (mut file, mut content) = (File::open(&self.path).ok()?, Vec::new());
        let own = file.metadata().ok().filter(os::is_private)?;
        file.read_to_end(&mut content).ok()?;
        let (body, _) =
            content.split_last_chunk().filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum)?;
        let facts = body.strip_prefix(stamp.0.as_bytes())?.to_vec();
        if age(&own) > HOUR {
            let _ = File::options()
                .append(true)
                .open(&self.path)
                .and_then(|file| file.set_modified(SystemTime::now()));
        }
        Some(facts)
    }

    /// Stores `facts`, unless `file` has changed since `stamp` was taken. Failing to only costs time.
    pub fn put(&self, file: &File, stamp: &Stamp, facts: &[u8]) {
        if Stamp::of(file).as_ref() == Some(stamp)
            && let Err(error) = self.write(&[stamp.0.as_bytes(), facts].concat())
        {
            tracing::debug!(error = format!("{error:#}"), "the stat cache was not updated");
        }
    }

    fn write(&self, body: &[u8]) -> Result<()> {
        store::write_cached(&self.path, body, crc32fast::hash(body).to_le_bytes())?;
        let others = fs::read_dir(store::stat_cache_dir()?)?.flatten();
        let mut unused = others.filter(|other| other.metadata().is_ok_and(|own| age(&own) > LIFETIME));
        unused.try_for_each(|other| store::remove(&other.path()).map(drop))
    }

    pub fn forget(&self) {
        let _ = fs::remove_file(&self.path);
    }

    /// How long ago it was last used, to the hour.
    pub fn idle(&self) -> Option<Duration> {
        fs::metadata(&self.path).ok().map(|own| age(&own))
    }
}

/// How long ago a file was last written.
pub fn age(metadata: &fs::Metadata) -> Duration {
    metadata.modified().ok().and_then(|modified| modified.elapsed().ok()).unwrap_or_default()
}
