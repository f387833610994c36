//! `net:` grants: which hosts they name, and which addresses those may turn out to be.

use std::net::IpAddr;

use url::Host;

use crate::package::HostRule;

/// The addresses that a name may resolve to, from the fewest to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reach {
    /// Under a wildcard the extension's author picks the name, and so the address.
    Public,
    /// The user saw this very name, and company servers have private addresses.
    Private,
    /// The user saw `localhost` or the address itself.
    Local,
}

impl Reach {
    /// How far `rule` lets a request to `host` and `port` reach, if it covers them.
    pub fn under(rule: &HostRule, host: &Host, port: u16) -> Option<Self> {
        match (&rule.host, host) {
            _ if rule.port.is_some_and(|granted| granted != port) => None,
            (Host::Domain(parent), Host::Domain(name)) if rule.wildcard => name
                .strip_suffix(parent)?
                .strip_suffix('.')
                .filter(|label| !label.is_empty())
                .map(|_| Self::Public),
            (granted, _) if granted != host => None,
            (Host::Domain(name), _) if name != "localhost" => Some(Self::Private),
            _ => Some(Self::Local),
        }
    }

    pub fn includes(self, address: IpAddr) -> bool {
        self >= Self::needed_for(address)
    }

    fn needed_for(address: IpAddr) -> Self {
        match address.to_canonical() {
            IpAddr::V4(v4) => match v4.octets() {
                // 100.100.100.200 is a cloud's metadata service, like 169.254.169.254.
                [0 | 127 | 224..=255, ..] | [169, 254, ..] | [100, 100, 100, 200] => Self::Local,
                [10, ..]
                | [172, 16..32, ..]
                | [192, 168, ..]
                | [100, 64..128, ..]
                | [198, 18 | 19, ..]
                | [192, 0, 0, _] => Self::Private,
                _ => Self::Public,
            },
            IpAddr::V6(v6) => match (v6.segments(), v6.octets()) {
                // NAT64 and 6to4 carry an IPv4 address, which is where the packets end up.
                ([0x64, 0xff9b, 0, 0, 0, 0, ..], [.., a, b, c, d])
                | ([0x2002, ..], [_, _, a, b, c, d, ..]) => Self::needed_for([a, b, c, d].into()),
                ([0 | 0xfe80..0xfec0 | 0xff00..=0xffff, ..] | [0xfd00, 0xec2, ..], _) => Self::Local,
                ([0x2000..0x4000, ..], _) => Self::Public,
                _ => Self::Private,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_covers_its_hosts_and_no_others() {
        for (rule, host, port, expected) in [
            ("Example.com", "example.COM", 8443, Some(Reach::Private)),
            ("example.com", "a.example.com", 443, None),
            ("example.com:443", "example.com", 80, None),
            ("*.example.com", "a.b.example.com", 443, Some(Reach::Public)),
            ("*.example.com", "example.com", 443, None),
            ("*.example.com", "badexample.com", 443, None),
            ("*.example.com", "a.example.com.evil.test", 443, None),
            ("localhost", "localhost", 1, Some(Reach::Local)),
            ("localhost", "127.0.0.1", 1, None),
            ("127.0.0.1", "0x7f.1", 1, Some(Reach::Local)),
            ("[::1]:1", "[::1]", 1, Some(Reach::Local)),
        ] {
            assert_eq!(
                Reach::under(&rule.parse().unwrap(), &Host::parse(host).unwrap(), port),
                expected,
                "{rule} {host}"
            );
        }
    }

    #[test]
    fn addresses_fall_into_their_ranges() {
        for (addresses, expected) in [
            (
                "127.0.0.1 0.0.0.0 169.254.1.1 ::1 :: fe80::1 ::ffff:127.0.0.1 64:ff9b::7f00:1 2002:7f00:1::",
                Reach::Local,
            ),
            ("10.0.0.1 172.31.0.1 192.168.0.1 100.64.0.1 fd12::1 ::ffff:10.0.0.1", Reach::Private),
            ("203.0.113.1 172.32.0.1 2001:db8::1", Reach::Public),
        ] {
            for address in addresses.split(' ') {
                assert_eq!(Reach::needed_for(address.parse().unwrap()), expected, "{address}");
            }
        }
    }
}
