//! What differs between platforms. Both files offer the same items.

#[cfg(unix)]
mod mounts;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod supervise;

pub use platform::*;

/// Writes `word` so that a POSIX shell reads it back unchanged.
pub fn shell_quote(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:@=,+".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
