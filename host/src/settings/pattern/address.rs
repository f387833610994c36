use std::net::{Ipv4Addr, Ipv6Addr};

use serde::{Deserialize, Serialize};
use temporal_cli_core::native::config::Target;
use temporal_cli_core::native::usual_spelling;

use super::{Fit, check_characters, glob, is_typo};

/// Temporal Cloud serves each namespace under both.
const CLOUD_DOMAINS: [&str; 2] = ["tmprl.cloud", "api.temporal.io"];

/// `HOST`, `HOST:PORT` or `unix:PATH` in any case, in which `*` stands for any text.
#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct AddressPattern {
    written: String,
    /// Or `unix:` and a path.
    host: String,
    port: Option<String>,
}

impl TryFrom<String> for AddressPattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let written = text.to_lowercase();
        let (host, port) =
            parse(&written).map_err(|why| format!("{text:?} is not a pattern for an address: {why}"))?;
        Ok(Self { written, host, port })
    }
}

impl From<AddressPattern> for String {
    fn from(pattern: AddressPattern) -> Self {
        pattern.written
    }
}

impl AddressPattern {
    pub fn as_str(&self) -> &str {
        &self.written
    }

    pub fn fit(&self, server: &Target) -> Fit {
        let names = Vec::from_iter(server.names().iter().map(|name| name.to_lowercase()));
        let whole = self.port.as_ref().map_or(self.host.clone(), |port| format!("{}:{port}", self.host));
        // Behind a tunnel, the server's port is unknown unless the authority has it.
        let matches = names.iter().any(|name| glob(&whole, name) || glob(&self.written, name))
            || server.real_names().iter().any(|real| real.port.is_none() && glob(&self.host, &real.host));
        Fit::of(matches, || names.iter().any(|name| self.is_near(name)))
    }

    fn is_near(&self, name: &str) -> bool {
        let host = self.host.as_str();
        let is_cloud = |host: &str| CLOUD_DOMAINS.iter().any(|domain| host.ends_with(domain));
        let is_other_cloud_endpoint = is_cloud(host)
            && is_cloud(name)
            && CLOUD_DOMAINS.iter().any(|own| host.ends_with(own) != name.ends_with(own));
        host != "*" && glob(host, name)
            || host.strip_prefix("*.") == Some(name)
            || !host.contains('*') && (glob(&format!("*.{host}"), name) || glob(&format!("{host}.*"), name))
            || is_other_cloud_endpoint
            || is_typo(host, name)
    }
}

fn parse(text: &str) -> Result<(String, Option<String>), String> {
    // `dns:7233` is a host of that name.
    let text = match text.split_once(':').filter(|(_, rest)| rest.parse::<u16>().is_err() && *rest != "*") {
        Some(("unix", path)) => {
            return socket(path.strip_prefix("//").unwrap_or(path)).map(|path| (path, None));
        }
        Some(("unix-abstract", _)) => return Ok((text.into(), None)),
        Some(("dns" | "passthrough", rest)) => rest.trim_start_matches('/'),
        Some((_, rest)) if rest.starts_with("//") => {
            return Err("it is a URL; write HOST or HOST:PORT".into());
        }
        // The end of a socket's path.
        _ if text.starts_with('*') && text.ends_with(".sock") => return Ok((text.into(), None)),
        _ => text,
    };
    if let Some((_, after)) = text.split_once('/') {
        return Err(match after.starts_with(|c: char| c.is_ascii_digit()) {
            true => "names are not resolved, so a range would miss them; write each name, and `10.0.*` for numbers",
            false => "it has a `/`; write HOST, HOST:PORT or unix:PATH",
        }
        .into());
    }
    check_characters(text, |c| c.is_ascii_alphanumeric() || "*-_.:[]".contains(c))?;
    let (host, port) = match text.rsplit_once(':') {
        Some((host, port)) if !host.contains(':') || host.ends_with(']') => (host, Some(port_of(port)?)),
        _ => (text, None),
    };
    Ok((if host.contains(':') { ipv6(host)? } else { name(host)? }, port))
}

fn socket(path: &str) -> Result<String, String> {
    match path.chars().next() {
        Some('~') | None => Err("write a socket as unix:/absolute/path".into()),
        Some('/' | '*') => Ok(format!("unix:{path}")),
        Some(_) => Ok(format!("unix:*/{}", path.trim_start_matches("./"))),
    }
}

fn port_of(text: &str) -> Result<String, String> {
    match text.parse::<u16>() {
        Ok(port @ 1..) => Ok(port.to_string()),
        _ if text.contains('*') && text.chars().all(|c| c == '*' || c.is_ascii_digit()) => Ok(text.into()),
        _ => Err(format!("{text:?} is not a port; leave it out to match any")),
    }
}

fn ipv6(text: &str) -> Result<String, String> {
    let bare = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let last = bare.rsplit(':').next().unwrap_or_default();
    let may_end_in_port = bare == text && last.len() >= 4 && last.parse::<u16>().is_ok();
    let is_glob = bare.contains('*') && bare.chars().all(|c| c.is_ascii_hexdigit() || ":*".contains(c));
    match bare.parse::<Ipv6Addr>() {
        Ok(_) if !may_end_in_port => Ok(usual_spelling(bare)),
        Err(_) if is_glob && !may_end_in_port => Ok(format!("[{bare}]")),
        _ => Err("write HOST:PORT, with an IPv6 address in brackets, as in [::1]:7233".into()),
    }
}

fn name(text: &str) -> Result<String, String> {
    let is_number = |label: &str| label == "x" || label.chars().all(|c| c.is_ascii_digit() || c == '-');
    let is_numeric = text.starts_with(|c: char| c.is_ascii_digit()) && text.split('.').all(is_number);
    match text {
        "" => Ok("*".into()),
        _ if text.contains(['[', ']']) => {
            Err("brackets are only for an IPv6 address; write `*` for any text".into())
        }
        _ if text.starts_with(".*") => Err("it is a regular expression; write `*` for any text".into()),
        _ if text.starts_with('.') => Err(format!("write `*{text}` for the names below it")),
        _ if text.starts_with('-') || text.contains("..") => Err("no host has such a name".into()),
        _ if is_numeric && text.parse::<Ipv4Addr>().is_err() => {
            Err("it is not a whole IP address; write `10.0.*` for a part of one, or `*:7233` for a port"
                .into())
        }
        _ => Ok(usual_spelling(text)),
    }
}

#[cfg(test)]
mod tests {
    use temporal_cli_core::native::config::{Profile, Selection};
    use temporal_cli_core::options::{Flag, Options};

    use super::*;

    /// `server` is an address, perhaps with an authority after a space.
    fn fit(pattern: &str, server: &str) -> Result<Fit, String> {
        let mut options = Options::default();
        let values = ["true"].into_iter().chain(server.split(' '));
        for (flag, value) in ["disable-config-env", "address", "client-authority"].into_iter().zip(values) {
            options.set(Flag::named(flag).unwrap(), value).unwrap();
        }
        let server = Selection::new(&options).unwrap().target_with(Profile::default()).unwrap();
        Ok(AddressPattern::try_from(pattern.to_owned())?.fit(&server))
    }

    #[test]
    fn a_pattern_follows_the_server_through_each_spelling_and_tunnel() {
        for (pattern, server) in [
            ("*.example.com:7233", "localhost:9000 prod.example.com"),
            ("*.example.com:7233", "localhost:9000 prod.example.com:7233"),
            ("*.example.com:7233", "unix:///run/a.sock Prod.Example.com."),
            ("prod.example.com", "unix:a.sock prod.example.com:7233"),
            ("unix:///run/*.sock", "unix:/run/a.sock"),
            ("unix:a.sock", "unix:./a.sock"),
            ("::1", "localhost:7233"),
            ("[2001:DB8:0::1]:7233", "[2001:db8::0:1]:7233"),
            ("2001:db8:*", "[2001:db8::1]:7233"),
            ("10.0.0.1", "[::ffff:10.0.0.1]:7233"),
            (":7233", "a:7233"),
            ("localhost:07233", "0.0.0.0:7233"),
            ("dns:///a.:443", "a"),
            ("*7233", "a:7233"),
        ] {
            assert_eq!(fit(pattern, server), Ok(Fit::Yes), "{pattern} {server}");
        }
    }

    #[test]
    fn a_near_miss_is_told_from_another_server() {
        for (pattern, server, expected) in [
            ("*.tmprl.cloud", "us-east-1.aws.api.temporal.io:7233", Fit::Nearly),
            ("*.example.com:7233", "a.example.com:443", Fit::Nearly),
            ("*.example.com:7233", "localhost:9000 a.example.com:443", Fit::Nearly),
            ("*.example.com", "example.com:7233", Fit::Nearly),
            ("example.com", "a.example.com:7233", Fit::Nearly),
            ("prod", "prod.example.com:7233", Fit::Nearly),
            ("*.exmaple.com", "a.example.com:7233", Fit::Nearly),
            ("prod.a1b2c.tmprl.cloud", "dev.a1b2c.tmprl.cloud:7233", Fit::No),
            ("*.example.com", "localhost:7233", Fit::No),
            ("10.0.0.1", "10.0.0.2:7233", Fit::No),
            ("*:7233", "a:1", Fit::No),
        ] {
            assert_eq!(fit(pattern, server), Ok(expected), "{pattern} {server}");
        }
    }

    #[test]
    fn other_syntaxes_are_errors() {
        let others = [
            "",
            "127.0.0.0/8",
            "host:7233/",
            "https://a",
            "a b",
            "a:",
            "a:0",
            "a:1-9",
            "a:99999",
            "7233",
            "10.0.0",
            "10.0.x.x",
            "10.0.0.1-9",
            ".example.com",
            ".*.com",
            "[ab].com",
            "::1:7233",
            "a:1:2",
            "me@a",
            "!a",
            "“a”",
            "/run/a.sock",
            "unix:~/a",
            "bücher.de",
        ];
        for text in others {
            assert!(fit(text, "a:1").is_err(), "{text}");
        }
    }

    #[test]
    fn whatever_is_accepted_matches_itself_as_an_address() {
        let pieces =
            ["a", "B.c", ".", ":", "1", "7233", "[", "]", "::1", "10.0.0.1", "-", "/", "dns:", "unix:", " "];
        let (mut rng, mut accepted) = (fastrand::Rng::with_seed(22), 0);
        for _ in 0..20_000 {
            let text: String = (0..rng.u8(1..5)).map(|_| rng.choice(pieces).unwrap()).collect();
            if let Ok(pattern) = AddressPattern::try_from(text.clone())
                && !pattern.host.starts_with("unix:")
            {
                // Not as it was typed, but as it was understood.
                let address =
                    format!("{}:{}", pattern.host.replace('*', "a"), pattern.port.as_deref().unwrap_or("1"));
                assert_eq!(fit(&text, &address), Ok(Fit::Yes), "{text} {address}");
                accepted += 1;
            }
        }
        assert!(accepted > 1000, "only {accepted} were accepted");
    }
}
