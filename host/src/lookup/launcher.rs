//! Launchers are for the official CLI to find. If our own search took one, it would run in a circle.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The comment at the top of each. Launchers on disk depend on it.
pub const LAUNCHER_MARK: &str = "temporal-launcher: made by `temporal extension link`";

pub fn is_launcher(path: &Path) -> bool {
    let mut head = Vec::with_capacity(128);
    let read = File::open(path).and_then(|file| file.take(128).read_to_end(&mut head));
    read.is_ok() && String::from_utf8_lossy(&head).contains(LAUNCHER_MARK)
}
