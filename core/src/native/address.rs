//! A server's address, in the spellings that gRPC for Go takes.

use std::fmt;
use std::net::Ipv6Addr;

use anyhow::{Context, Result, bail};
use http::uri::Authority;

use super::proxy::is_loopback;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Address {
    /// The host is a name, or an IP address without brackets.
    Tcp { host: String, port: Option<u16> },
    /// A Unix socket's path. One in the abstract namespace begins with a zero byte.
    Socket(String),
}

impl Address {
    pub(super) const DEFAULT_PORT: u16 = 443;

    pub(super) fn parse(address: &str) -> Result<Self> {
        let (scheme, rest) = address.split_once(':').unwrap_or_default();
        // `dns:7233` is a host of that name, as Compose files have them.
        let is_scheme = rest.parse::<u16>().is_err();
        let (resolver, path) = match rest.strip_prefix("//") {
            Some(url) => url.split_at(url.find('/').unwrap_or(url.len())),
            None => ("", rest),
        };
        let target = match scheme.to_lowercase().as_str() {
            "unix" | "unix-abstract" if is_scheme && (!resolver.is_empty() || path.is_empty()) => {
                bail!("write a socket as unix:///absolute/path or unix:relative/path")
            }
            "unix" if is_scheme => return Ok(Self::Socket(path.into())),
            "unix-abstract" if is_scheme => return Ok(Self::Socket(format!("\0{path}"))),
            "dns" if !resolver.is_empty() => {
                bail!("the address may not name a DNS server; write dns:///HOST:PORT")
            }
            "dns" | "passthrough" if is_scheme => path.strip_prefix('/').unwrap_or(path),
            _ => address,
        };
        Self::tcp(target).context("the address must be HOST:PORT or unix:///PATH, with no other scheme")
    }

    fn tcp(target: &str) -> Option<Self> {
        let bare = target.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(target);
        let (host, port) = match target.rsplit_once(':') {
            Some((host, port)) if bare.parse::<Ipv6Addr>().is_err() => (host, Some(port.parse().ok()?)),
            _ => (bare, None),
        };
        let host = match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(inner) => inner,
            None if host.is_empty() && port.is_some() => "localhost",
            None => host,
        };
        let is_name =
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        (is_name || host.parse::<Ipv6Addr>().is_ok()).then(|| Self::Tcp { host: host.into(), port })
    }

    /// The name that its certificate must have, unless another is configured.
    pub(super) fn host(&self) -> &str {
        match self {
            Self::Tcp { host, .. } => host,
            Self::Socket(_) => "localhost",
        }
    }

    /// It has a port only if one was typed, since a load balancer may match it to the letter.
    pub(super) fn authority(&self) -> Result<Authority> {
        let host = if self.host().contains(':') { format!("[{}]", self.host()) } else { self.host().into() };
        Ok(match self {
            Self::Tcp { port: Some(port), .. } => format!("{host}:{port}").parse()?,
            _ => host.parse()?,
        })
    }
}

/// What a server is called, apart from how it is reached.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ServerName {
    /// In its [usual spelling](usual_spelling).
    pub host: String,
    /// A TLS server name has none.
    pub port: Option<u16>,
}

impl fmt::Display for ServerName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.host)?;
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}

/// One spelling for each host: in lower case, without a final dot, and an IPv6 address shortened and in brackets.
pub fn usual_spelling(host: &str) -> String {
    match host.trim_matches(['[', ']']).parse::<Ipv6Addr>() {
        Ok(address) => address.to_ipv4_mapped().map_or(format!("[{address}]"), |address| address.to_string()),
        Err(_) => host.trim_end_matches('.').to_lowercase(),
    }
}

/// The spellings of an address, with its port, that reach the same server. The usual one comes first.
pub fn spellings(address: &str) -> Vec<String> {
    match Address::parse(address) {
        Ok(Address::Tcp { host, port }) => {
            let (usual, port) = (usual_spelling(&host), port.unwrap_or(Address::DEFAULT_PORT));
            let is_local = is_loopback(&usual) || ["0.0.0.0", "[::]"].contains(&usual.as_str());
            let local: &[&str] = if is_local { &["localhost", "127.0.0.1", "[::1]"] } else { &[] };
            [usual.as_str()].iter().chain(local).map(|host| format!("{host}:{port}")).collect()
        }
        Ok(Address::Socket(path)) => {
            Vec::from_iter(std::path::absolute(path).map(|path| format!("unix:{}", path.display())))
        }
        Err(_) => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_read_as_in_grpc() {
        for (typed, meant) in [
            ("a:1", "a:1"),
            ("a", "a"),
            (":1", "localhost:1"),
            ("[::1]", "[::1]"),
            ("[::1]:1", "[::1]:1"),
            ("::1", "[::1]"),
            ("dns:///a:1", "a:1"),
            ("dns:/a:1", "a:1"),
            ("dns:a:1", "a:1"),
            ("dns:7233", "dns:7233"),
            ("passthrough:///a:1", "a:1"),
        ] {
            assert_eq!(Address::parse(typed).unwrap().authority().unwrap(), meant);
        }
        for (typed, path) in
            [("unix:///a/b", "/a/b"), ("unix:/a", "/a"), ("unix:a", "a"), ("unix-abstract:a", "\0a")]
        {
            assert_eq!(Address::parse(typed).unwrap(), Address::Socket(path.into()));
        }
        for typed in
            ["http://a:1", "unix://a/b", "dns://b/a:1", "a:", "a:99999", "a:1/path", "user@a:1", "a b:1", ""]
        {
            assert!(Address::parse(typed).is_err(), "{typed}");
        }
    }

    #[test]
    fn whatever_parses_has_an_authority_that_reads_back() {
        let pieces = ["dns:", "unix:", "/", "//", "a", "b.c", ":", "1", "[", "]", "::1", "@", "é", "\n"];
        let (mut rng, mut parsed) = (fastrand::Rng::with_seed(15), 0);
        for _ in 0..20_000 {
            let typed: String = (0..rng.u8(..6)).map(|_| rng.choice(pieces).unwrap()).collect();
            if let Ok(address @ Address::Tcp { .. }) = Address::parse(&typed) {
                assert_eq!(
                    Address::parse(address.authority().unwrap().as_str()).unwrap(),
                    address,
                    "{typed}"
                );
                parsed += 1;
            }
        }
        assert!(parsed > 1000, "only {parsed} were valid");
    }
}
