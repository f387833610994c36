//! Reading files as people save them, and replacing them so that no crash leaves half of one.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::de::DeserializeOwned;

use super::os;
use crate::text;

/// No file of settings or keys comes near this, and `/dev/zero` is refused at once.
pub(super) const MAX_TEXT: u64 = 16 << 20;

const MAX_TOML_BYTES: usize = 4 << 20;
/// Each takes up to some hundred bytes in memory. An entry of a lock file, or a profile, has about 60.
const MAX_TOML_TOKENS: usize = 200_000;

/// Begins the name of a file that is still being written.
pub const TEMPORARY_PREFIX: &str = ".partial-";

/// Reads a whole file, unless it is longer than `limit`.
pub fn read_within(path: &Path, limit: u64) -> io::Result<Option<Vec<u8>>> {
    read_open_within(File::open(path)?, limit)
}

/// [`read_within`], for a file that is already open.
pub fn read_open_within(file: File, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let length = file.metadata()?.len();
    if length > limit {
        return Ok(None);
    }
    let mut bytes = Vec::with_capacity(usize::try_from(length).unwrap_or(0) + 1);
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok(Some(bytes).filter(|bytes| bytes.len() as u64 <= limit))
}

/// Reads a text file in any Unicode encoding.
pub fn read_text(path: &Path) -> Result<String> {
    let read = || text::decode(&read_within(path, MAX_TEXT)?.context("it is larger than 16 MiB")?);
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Reads a text file that need not exist.
pub fn read_text_if_present(path: &Path) -> Result<Option<String>> {
    let absent =
        |error: &io::Error| matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory);
    match read_text(path) {
        Err(error) if error.downcast_ref().is_some_and(absent) => Ok(None),
        other => other.map(Some),
    }
}

/// Parses TOML. An error gives the line's number and not its text, which may hold a secret.
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    check_toml_size(text)?;
    toml_edit::de::from_str(text).map_err(|error| toml_error(text, error.span(), error.message()))
}

/// Refuses a text whose tree would be too large. The parser itself refuses nesting that is over 80 deep.
pub(super) fn check_toml_size(text: &str) -> Result<()> {
    ensure!(text.len() <= MAX_TOML_BYTES, "it is larger than 4 MiB");
    let has_too_many = || toml_parser::Source::new(text).lex().nth(MAX_TOML_TOKENS).is_some();
    ensure!(
        text.len() <= MAX_TOML_TOKENS || !has_too_many(),
        "it has more than {MAX_TOML_TOKENS} keys, values, spaces and signs"
    );
    Ok(())
}

pub(super) fn toml_error(text: &str, span: Option<std::ops::Range<usize>>, message: &str) -> anyhow::Error {
    anyhow!("line {}: {}", text::line_at(text.as_bytes(), span.map_or(0, |span| span.start)), message.trim())
}

/// Creates a directory and its parents, for this user alone.
pub fn create_private_dir(path: &Path) -> Result<()> {
    os::create_private_dir(path).with_context(|| format!("cannot create the directory {}", path.display()))
}

/// The file that `path` names once links are followed, whether or not it exists.
pub fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    bail!("{} is a loop of links", path.display())
}

/// Replaces the file that `path` leads to in one step. An existing file keeps its permissions, and
/// a new one is private to the user.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    replace_with(path, content, None)
}

/// Like [`replace`], for a file that is meant for others: a new one gets the usual permissions.
pub fn replace_shared(path: &Path, content: &[u8]) -> Result<()> {
    replace_with(path, content, os::usual_permissions())
}

fn replace_with(path: &Path, content: &[u8], permissions: Option<fs::Permissions>) -> Result<()> {
    let write = || {
        let path = follow_links(path)?;
        let dir = path.parent().context("it is not a file")?;
        create_private_dir(dir)?;
        let mut builder = tempfile::Builder::new();
        if let Some(permissions) = permissions {
            builder.permissions(permissions);
        }
        let mut file = builder.prefix(TEMPORARY_PREFIX).tempfile_in(dir)?;
        if let Ok(old) = fs::metadata(&path) {
            ensure!(old.is_file(), "it is not a regular file");
            ensure!(!old.permissions().readonly(), "it is read-only");
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(content)?;
        file.as_file().sync_all()?;
        file.persist(&path).map_err(|error| error.error)?;
        // The content is in place by now, and some file systems cannot sync a directory.
        let _ = os::sync_dir(dir);
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Waits until no other process holds the lock for `path`. Dropping the result releases it.
///
/// The lock is on a file beside it, because [`replace`] swaps the file itself.
pub fn lock(path: &Path) -> Result<File> {
    lock_by(path, |file| Ok(file.lock()?))
}

/// Like [`lock`], and gives up after `time_limit`: the holder may have been stopped with Ctrl-Z.
pub fn lock_within(path: &Path, time_limit: Duration) -> Result<File> {
    let start = Instant::now();
    lock_by(path, |file| {
        loop {
            match file.try_lock() {
                Err(TryLockError::WouldBlock) if start.elapsed() < time_limit => {
                    thread::sleep(Duration::from_millis(1))
                }
                Err(TryLockError::WouldBlock) => bail!("another process keeps holding it"),
                other => return Ok(other?),
            }
        }
    })
}

fn lock_by(path: &Path, wait: impl FnOnce(&File) -> Result<()>) -> Result<File> {
    let take = || {
        let path = follow_links(path)?;
        let (dir, name) = path.parent().zip(path.file_name()).context("it is not a file")?;
        create_private_dir(dir)?;
        let file = File::options()
            .create(true)
            .append(true)
            .read(true)
            .open(dir.join(format!(".{}.lock", name.display())))?;
        wait(&file)?;
        anyhow::Ok(file)
    };
    take().with_context(|| format!("cannot lock {}", path.display()))
}
