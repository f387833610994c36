//! What an extension sees of a profile, and how it changes one.

/// The selected profile, with the user's flags and variables applied.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// From `--profile` or `TEMPORAL_PROFILE`, or else `default`.
    pub name: String,
    /// Whether the file has it. If not, the other fields hold defaults.
    pub exists: bool,
    /// The server's host and port.
    pub address: String,
    /// The namespace.
    pub namespace: String,
    /// Whether connections use TLS.
    pub tls: bool,
}

impl Profile {
    #[doc(hidden)]
    pub fn new(name: String, exists: bool, address: String, namespace: String, tls: bool) -> Self {
        Self { name, exists, address, namespace, tls }
    }
}

/// A change to one key of a profile.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    /// A dotted key, such as `api_key`, `tls.server_name` or `grpc_meta.x-team`.
    pub key: String,
    /// The new value, or `None` to remove the key with all below it.
    pub value: Option<String>,
}

impl Change {
    /// Sets `key`. Write a switch as `true` or `false`, and `oauth.scopes` with spaces between them.
    pub fn set(key: impl Into<String>, value: impl Into<String>) -> Self {
        Self { key: key.into(), value: Some(value.into()) }
    }

    /// Removes `key` with all below it.
    pub fn remove(key: impl Into<String>) -> Self {
        Self { key: key.into(), value: None }
    }
}
