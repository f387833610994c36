//! What differs between platforms. Both files offer the same items.

#[cfg(unix)]
mod mounts;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;
#[cfg(unix)]
mod supervise;

pub use platform::*;
