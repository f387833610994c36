//! The keys of a profile, and the variables and flags that override them.

use anyhow::{Result, bail};

/// What a key holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A string.
    Text,
    /// A file's path.
    Path,
    /// A PEM document.
    Pem,
    /// `true` or `false`.
    Switch,
    /// An array of strings, which we pass around with spaces between them.
    Words,
    /// Other keys. An empty `tls` table is enough to turn TLS on.
    Table,
}

/// A key of a profile in `temporal.toml`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Key {
    /// The dotted name.
    pub name: &'static str,
    /// What it holds.
    pub kind: Kind,
    /// The flag that overrides it.
    pub flag: Option<&'static str>,
    /// The variable that overrides it.
    pub variable: Option<&'static str>,
    /// That variable's older name, which wins if both are set.
    pub old_variable: Option<&'static str>,
    /// Whether its value is kept from components, errors and logs.
    pub secret: bool,
}

use Kind::{Path, Pem, Switch, Table, Text, Words};

/// Every key. Below `grpc_meta`, any name goes.
#[rustfmt::skip]
pub static KEYS: &[Key] = &[
    Key::new("address", Text).from("address", "TEMPORAL_ADDRESS"),
    Key::new("api_key", Text).from("api-key", "TEMPORAL_API_KEY").secret(),
    Key::new("authority", Text).from("client-authority", "TEMPORAL_CLIENT_AUTHORITY"),
    Key::new("codec", Table),
    Key::new("codec.auth", Text).from("codec-auth", "TEMPORAL_CODEC_AUTH").secret(),
    Key::new("codec.endpoint", Text).from("codec-endpoint", "TEMPORAL_CODEC_ENDPOINT"),
    Key::new("grpc_meta", Table),
    Key::new("namespace", Text).from("namespace", "TEMPORAL_NAMESPACE"),
    Key::new("oauth", Table),
    Key::new("oauth.access_token", Text).secret(),
    Key::new("oauth.auth_url", Text),
    Key::new("oauth.client_id", Text),
    Key::new("oauth.client_secret", Text).secret(),
    Key::new("oauth.expires_at", Text),
    Key::new("oauth.redirect_url", Text),
    Key::new("oauth.refresh_token", Text).secret(),
    Key::new("oauth.scopes", Words),
    Key::new("oauth.token_type", Text),
    Key::new("oauth.token_url", Text),
    Key::new("tls", Table),
    Key::new("tls.client_cert_data", Pem).from("tls-cert-data", "TEMPORAL_TLS_CLIENT_CERT_DATA").once("TEMPORAL_TLS_CERT_DATA").secret(),
    Key::new("tls.client_cert_path", Path).from("tls-cert-path", "TEMPORAL_TLS_CLIENT_CERT_PATH").once("TEMPORAL_TLS_CERT"),
    Key::new("tls.client_key_data", Pem).from("tls-key-data", "TEMPORAL_TLS_CLIENT_KEY_DATA").once("TEMPORAL_TLS_KEY_DATA").secret(),
    Key::new("tls.client_key_path", Path).from("tls-key-path", "TEMPORAL_TLS_CLIENT_KEY_PATH").once("TEMPORAL_TLS_KEY"),
    Key::new("tls.disable_host_verification", Switch).from("tls-disable-host-verification", "TEMPORAL_TLS_DISABLE_HOST_VERIFICATION"),
    Key::new("tls.disabled", Switch),
    Key::new("tls.server_ca_cert_data", Pem).from("tls-ca-data", "TEMPORAL_TLS_SERVER_CA_CERT_DATA").once("TEMPORAL_TLS_CA_DATA"),
    Key::new("tls.server_ca_cert_path", Path).from("tls-ca-path", "TEMPORAL_TLS_SERVER_CA_CERT_PATH").once("TEMPORAL_TLS_CA"),
    Key::new("tls.server_name", Text).from("tls-server-name", "TEMPORAL_TLS_SERVER_NAME"),
];

static GRPC_META_ENTRY: Key = Key::new("grpc_meta.*", Text).secret();

impl Key {
    const fn new(name: &'static str, kind: Kind) -> Self {
        Self { name, kind, flag: None, variable: None, old_variable: None, secret: false }
    }

    const fn from(mut self, flag: &'static str, variable: &'static str) -> Self {
        (self.flag, self.variable) = (Some(flag), Some(variable));
        self
    }

    const fn once(mut self, old_variable: &'static str) -> Self {
        self.old_variable = Some(old_variable);
        self
    }

    const fn secret(mut self) -> Self {
        self.secret = true;
        self
    }

    /// The key with this dotted name.
    pub fn named(name: &str) -> Result<&'static Self> {
        let is_header = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        if name.strip_prefix("grpc_meta.").is_some_and(is_header) {
            return Ok(&GRPC_META_ENTRY);
        }
        match KEYS.iter().find(|key| key.name == name) {
            Some(key) => Ok(key),
            None => bail!(
                "{:?} is not a key of a profile; `temporal options` lists them",
                crate::text::truncate(name, 80)
            ),
        }
    }

    /// The spelling under which a key is stored: gRPC metadata in lower case, with dashes.
    pub fn canonical(name: &str) -> String {
        match name.strip_prefix("grpc_meta.") {
            Some(header) => format!("grpc_meta.{}", header.to_lowercase().replace('_', "-")),
            None => name.to_owned(),
        }
    }
}
