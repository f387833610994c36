//! What the end-to-end tests stand on: a private home for each, a real server, and loopback stand-ins.
//!
//! Run the tests with `scripts/test`, which builds and installs what they use.

mod env;
mod openssl;
mod output;
mod pki;
mod proxy;
mod pty;
mod relay;
mod server;
mod tmux;
mod web;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use env::Env;
pub use openssl::{Front, openssl};
pub use output::Output;
pub use pki::Pki;
pub use proxy::{Fault, Proxy};
pub use pty::Pty;
pub use relay::{Tunnel, serve_on_address, serve_on_socket};
pub use server::{Daemon, Server, free_port};
pub use tmux::Tmux;
pub use web::{Reply, Seen, Web};

/// No test measures time. This only ends one that would otherwise hang.
const TIMEOUT: Duration = Duration::from_secs(180);

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path);
    assert!(path.exists(), "{} is missing; run the tests with scripts/test", path.display());
    path
}

/// Our binary.
pub fn host() -> PathBuf {
    repository("target/debug/temporal")
}

/// The official CLI 1.9.1.
pub fn official() -> PathBuf {
    std::env::var_os("OFFICIAL_CLI_UNDER_TEST")
        .map_or_else(|| repository("target/tools/python/bin/temporal"), Into::into)
}

/// A program on the developer's own `PATH`.
pub fn tool(name: &str) -> PathBuf {
    let found = std::env::split_paths(&std::env::var_os("PATH").unwrap())
        .map(|dir| dir.join(name))
        .find(|path| path.is_file());
    found.unwrap_or_else(|| panic!("{name} is missing; run the tests with scripts/test"))
}

/// A test guest with this manifest.
pub fn guest(name: &str, manifest: &str) -> Vec<u8> {
    let component =
        std::fs::read(repository(&format!("target/guests/wasm32-wasip2/guest/{name}.wasm"))).unwrap();
    with_manifest(component, manifest)
}

/// Appends a manifest, without the host's help.
pub fn with_manifest(mut component: Vec<u8>, manifest: &str) -> Vec<u8> {
    let body = [b"\x12temporal-extension", manifest.as_bytes()].concat();
    let length =
        [0, 7, 14, 21].map(|shift| (body.len() >> shift) as u8 & 0x7f | if shift < 21 { 0x80 } else { 0 });
    component.extend([&[0], &length[..], &body].concat());
    component
}

/// The part of a manifest that asks for these capabilities, which have spaces between them.
pub fn asking(capabilities: &str) -> String {
    capabilities
        .split_whitespace()
        .map(|capability| format!("capabilities.'{capability}' = 'for a test'\n"))
        .collect()
}

pub fn hex(bytes: impl AsRef<[u8]>) -> String {
    bytes.as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn sha256(bytes: &[u8]) -> String {
    hex(ring::digest::digest(&ring::digest::SHA256, bytes))
}

/// `text` as people save it: with a byte-order mark, with CRLF, and as UTF-16 of either order.
pub fn as_people_save(text: &str) -> [Vec<u8>; 4] {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ]
}

/// Waits until `condition` holds.
#[track_caller]
pub fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < TIMEOUT, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Signals a process, or a group by its negated ID. Tells whether there was one.
pub fn signal(target: i32, signal: i32) -> bool {
    // SAFETY: `kill` touches no memory.
    unsafe { libc::kill(target, signal) == 0 }
}
