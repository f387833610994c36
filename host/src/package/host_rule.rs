//! What follows `net:` in a capability.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Error, Result, ensure};
use url::Host;

/// A host, or with a wildcard every name below it, on one port or all.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct HostRule {
    pub host: Host,
    pub wildcard: bool,
    pub port: Option<u16>,
}

impl FromStr for HostRule {
    type Err = Error;

    fn from_str(spelled: &str) -> Result<Self> {
        let (host, port) = match spelled.rsplit_once(':').filter(|_| !spelled.ends_with(']')) {
            Some((host, port)) => {
                (host, Some(port.parse().ok().context("write it as net:HOST or net:HOST:PORT")?))
            }
            None => (spelled, None),
        };
        let (host, wildcard) = host.strip_prefix("*.").map_or((host, false), |parent| (parent, true));
        // This is the parser that requests go through. It also spells look-alike letters as Punycode.
        let host = Host::parse(host).ok().context("that is not a host's name or address")?;
        if let Host::Domain(name) = &host {
            let is_label = |label: &str| {
                !label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
            };
            ensure!(name.split('.').all(is_label), "that is not a host's name");
        }
        ensure!(
            !wildcard || matches!(&host, Host::Domain(name) if name.contains('.')),
            "a wildcard needs a domain, as in *.example.com"
        );
        Ok(Self { host, wildcard, port })
    }
}

impl fmt::Display for HostRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.wildcard { "*." } else { "" }, self.host)?;
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}
