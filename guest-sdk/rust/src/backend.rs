//! The one seam between the SDK and the outside: WIT imports, the native client, or a test's fake.
//! The types that cross it are here too.

use futures_util::future::LocalBoxFuture;

use crate::CallError;
use crate::api::Encoding;

pub(crate) type Answer<'a, T> = LocalBoxFuture<'a, Result<T, CallError>>;

pub(crate) trait Backend {
    fn namespace(&self) -> Result<String, CallError>;
    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>>;
    fn profiles(&self) -> Result<Vec<String>, CallError>;
    fn selected_profile(&self) -> Result<Profile, CallError>;
    fn update_profile(&self, changes: &[Change]) -> Result<(), CallError>;
    fn send(&self, request: Request) -> Answer<'_, Response>;
}

/// A request with its whole body.
pub type Request = http::Request<Vec<u8>>;

/// A response with its whole body.
pub type Response = http::Response<Vec<u8>>;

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
