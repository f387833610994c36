//! Certificates as people make them, and a server that takes them.

use crate::{Daemon, Env, Output, repository, tool};

/// Runs `openssl` in the working directory.
#[track_caller]
pub fn openssl(env: &Env, line: &str) {
    Output::of(env.command(tool("openssl"), line).spawn().unwrap()).ok();
}

/// TLS in front of a loopback server.
pub struct Front {
    /// With `127.0.0.1` as its host.
    pub address: String,
    _daemon: Daemon,
}

impl Front {
    /// `settings` are the certificate's name, the highest TLS version, and any authority for clients.
    pub fn start(env: &Env, upstream: &str, settings: &str) -> Self {
        let line = format!("'{}' {upstream} {settings}", repository("tests/harness/front.py").display());
        let mut daemon = Daemon::start(env, repository("target/tools/python/bin/python"), &line);
        Self { address: format!("127.0.0.1:{}", daemon.first_line()), _daemon: daemon }
    }
}
