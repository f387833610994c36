//! The common and connection flags. Parsing, help, completion and the host's splitter all read this.

/// What follows a flag.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Takes {
    /// Nothing, or `=true` or `=false`.
    Switch,
    /// Any text.
    Text,
    /// A file's path.
    Path,
    /// A duration such as `1m30s`.
    Duration,
    /// `KEY=VALUE`. The flag may be repeated.
    Pairs,
    /// One of these words.
    OneOf(&'static [&'static str]),
}

/// One of the flags that every command takes.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flag {
    /// The name without its dashes.
    pub long: &'static str,
    /// The one-letter form.
    pub short: Option<char>,
    /// What follows it.
    pub takes: Takes,
    /// Whether its value is kept from components, errors and logs.
    pub secret: bool,
    /// One line of help.
    pub help: &'static str,
}

impl Flag {
    const fn new(long: &'static str, takes: Takes, help: &'static str) -> Self {
        Self { long, short: None, takes, secret: false, help }
    }

    const fn short(mut self, short: char) -> Self {
        self.short = Some(short);
        self
    }

    const fn secret(mut self) -> Self {
        self.secret = true;
        self
    }

    /// The common flags, then the connection flags.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        COMMON_FLAGS.iter().chain(CONNECTION_FLAGS)
    }

    /// The flag with this long name.
    pub fn named(long: &str) -> Option<&'static Self> {
        Self::all().find(|flag| flag.long == long)
    }
}

use Takes::{Duration, OneOf, Pairs, Path, Switch, Text};

/// The flags for output, logging, time limits and the choice of configuration.
#[rustfmt::skip]
pub static COMMON_FLAGS: &[Flag] = &[
    Flag::new("client-connect-timeout", Duration, "Give up connecting after this long (default 5s)"),
    Flag::new("color", OneOf(&["always", "never", "auto"]), "When to colour output (default auto)"),
    Flag::new("command-timeout", Duration, "Stop the command after this long"),
    Flag::new("config-file", Path, "The file of profiles to use"),
    Flag::new("disable-config-env", Switch, "Take no connection settings from the environment"),
    Flag::new("disable-config-file", Switch, "Take no connection settings from a profile"),
    Flag::new("env", Text, "A preset from `temporal env`; profiles are its successor"),
    Flag::new("env-file", Path, "The file of presets to use"),
    Flag::new("log-format", OneOf(&["text", "json", "pretty"]), "How to write the log (default text)"),
    Flag::new("log-level", OneOf(&["debug", "info", "warn", "error", "never"]), "What to log (default never)"),
    Flag::new("no-json-shorthand-payloads", Switch, "Show payloads in JSON as metadata and base64 data"),
    Flag::new("output", OneOf(&["text", "json", "jsonl", "none"]), "The output format (default text)").short('o'),
    Flag::new("profile", Text, "The profile to use"),
    Flag::new("time-format", OneOf(&["relative", "iso", "raw"]), "How to show times (default relative)"),
];

/// The flags that say which server to reach, and how.
#[rustfmt::skip]
pub static CONNECTION_FLAGS: &[Flag] = &[
    Flag::new("address", Text, "The server's host and port (default localhost:7233)"),
    Flag::new("api-key", Text, "The API key; it turns TLS on").secret(),
    Flag::new("client-authority", Text, "The :authority of gRPC requests"),
    Flag::new("codec-auth", Text, "The Authorization header for the codec server").secret(),
    Flag::new("codec-endpoint", Text, "The URL of a codec server that encodes and decodes payloads"),
    Flag::new("codec-header", Pairs, "A header for the codec server").secret(),
    Flag::new("grpc-meta", Pairs, "A header for the Temporal server").secret(),
    Flag::new("identity", Text, "Who the server records as the caller"),
    Flag::new("namespace", Text, "The namespace (default `default`)").short('n'),
    Flag::new("tls", Switch, "Use TLS; --tls=false turns it off whatever else is set"),
    Flag::new("tls-ca-data", Text, "The certificate authority to trust, as PEM text"),
    Flag::new("tls-ca-path", Path, "The certificate authority to trust, as a PEM file"),
    Flag::new("tls-cert-data", Text, "The client certificate, as PEM text").secret(),
    Flag::new("tls-cert-path", Path, "The client certificate, as a PEM file"),
    Flag::new("tls-disable-host-verification", Switch, "Accept any certificate from the server"),
    Flag::new("tls-key-data", Text, "The client's private key, as PEM text").secret(),
    Flag::new("tls-key-path", Path, "The client's private key, as a PEM file"),
    Flag::new("tls-server-name", Text, "The name to expect in the server's certificate"),
];
