//! Which proxy a connection takes, by the rules of Go, which the official CLI follows.
//!
//! Rust's HTTP clients follow curl's instead, and those differ in wildcards, ports and leading dots.

use std::env;
use std::net::IpAddr;

use ipnet::IpNet;
use reqwest::Url;

/// The proxy for a request to `url`.
pub(super) fn for_url(url: &Url) -> Option<Url> {
    let name = if url.scheme() == "https" { "HTTPS_PROXY" } else { "HTTP_PROXY" };
    choose(name, url.host_str()?, url.port_or_known_default()?)
}

/// The proxy for gRPC, which is the one for HTTPS whether or not TLS is on.
pub(super) fn for_grpc(host: &str, port: u16) -> Option<Url> {
    choose("HTTPS_PROXY", host, port)
}

pub(super) fn is_configured() -> bool {
    ["HTTPS_PROXY", "HTTP_PROXY"].into_iter().any(|name| variable(name).is_some())
}

/// A proxy without its password, for messages.
pub(super) fn name(proxy: &Url) -> String {
    format!("{}:{}", proxy.host_str().unwrap_or_default(), port(proxy))
}

pub(super) fn port(proxy: &Url) -> u16 {
    proxy.port_or_known_default().unwrap_or(1080)
}

/// Whether `host`, as a URL spells it, is this machine by its very name.
pub fn is_loopback(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost") || ip(host).is_some_and(|address| address.is_loopback())
}

fn choose(name: &str, host: &str, port: u16) -> Option<Url> {
    let proxy = variable(name)?;
    let parse = |text: &str| Url::parse(text).ok().filter(Url::has_host);
    let is_direct = is_loopback(host) || is_exempt(&variable("NO_PROXY").unwrap_or_default(), host, port);
    parse(&proxy).or_else(|| parse(&format!("http://{proxy}"))).filter(|_| !is_direct)
}

fn variable(name: &str) -> Option<String> {
    [name.to_owned(), name.to_lowercase()].into_iter().flat_map(env::var).find(|value| !value.is_empty())
}

fn ip(host: &str) -> Option<IpAddr> {
    Some(host.trim_matches(['[', ']']).parse::<IpAddr>().ok()?.to_canonical())
}

/// Whether a value of `NO_PROXY` covers `host` and `port`. Names are not resolved for it.
fn is_exempt(list: &str, host: &str, port: u16) -> bool {
    let (host, address) = (host.to_lowercase(), ip(host));
    list.to_lowercase().split(',').map(str::trim).any(|entry| {
        if let Ok(network) = entry.parse::<IpNet>() {
            return address.is_some_and(|address| network.contains(&address));
        }
        let pattern = match entry.rsplit_once(':').filter(|_| ip(entry).is_none()) {
            Some((_, only)) if only != port.to_string() => return false,
            Some((pattern, _)) => pattern,
            None => entry,
        };
        match pattern.strip_prefix("*.").or(pattern.strip_prefix('.')) {
            _ if entry == "*" => true,
            _ if address.is_some() || pattern.is_empty() => address.is_some() && ip(pattern) == address,
            Some(parent) => host.ends_with(&format!(".{parent}")),
            None => host == pattern || host.ends_with(&format!(".{pattern}")),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_proxy_reads_as_in_go() {
        for (list, exempt, proxied) in [
            ("corp.test", "corp.test a.b.CORP.test", "xcorp.test corp.test.evil"),
            ("*.corp.test", "a.corp.test", "corp.test"),
            (" x , .Corp.test ,", "a.corp.test", "corp.test y"),
            ("corp.test:443,other.test:80", "a.corp.test", "other.test"),
            ("a,*", "any.test 10.0.0.1", ""),
            ("10.0.0.0/8,fd00::/8", "10.1.2.3 [fd00::1] ::ffff:10.0.0.1", "11.0.0.1 ten.test"),
            ("10.0.0.1,10.0.0.2:80,fd00::1,[fd00::2]:443", "10.0.0.1 fd00::1 fd00::2", "10.0.0.2"),
            ("*corp.test,10.*,0.1,:443,", "", "acorp.test 10.0.0.1"),
        ] {
            exempt.split_whitespace().for_each(|host| assert!(is_exempt(list, host, 443), "{list} {host}"));
            proxied.split_whitespace().for_each(|host| assert!(!is_exempt(list, host, 443), "{list} {host}"));
        }
    }

    #[test]
    fn a_list_exempts_what_one_of_its_entries_does_and_no_stranger() {
        let pieces = ["*.", ".", "a", "b.test", ":", "443", "10.0.0.0", "/8", "[", "]", "::1", " ", "é"];
        let mut rng = fastrand::Rng::with_seed(16);
        for _ in 0..10_000 {
            let [one, other] =
                [(); 2].map(|()| (0..rng.u8(..4)).map(|_| rng.choice(pieces).unwrap()).collect::<String>());
            let (host, list) =
                (rng.choice(["a", "a.b.test", "10.0.0.0", "::1"]).unwrap(), format!("{one},{other}"));
            assert_eq!(
                is_exempt(&list, host, 443),
                is_exempt(&one, host, 443) || is_exempt(&other, host, 443)
            );
            assert!(!is_exempt(&list, "stranger.example", 443), "{list}");
        }
    }
}
