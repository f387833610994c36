//! The user's profiles in `temporal.toml`, without their secrets.

use crate::CallError;
use crate::backend::Backend;

/// Reads and changes the selected profile. From [`Context::envconfig`](crate::Context::envconfig).
#[derive(Clone, Copy)]
pub struct EnvConfig<'a>(pub(crate) &'a dyn Backend);

impl EnvConfig<'_> {
    /// The names of all profiles, sorted. Needs `config:read`.
    pub fn profiles(self) -> Result<Vec<String>, CallError> {
        self.0.profiles()
    }

    /// The selected profile. Needs `config:read`.
    pub fn selected(self) -> Result<Profile, CallError> {
        self.0.selected_profile()
    }

    /// Makes all of the changes or none, and creates the profile if need be. Each needs
    /// `config:write:<key>`. In the sandbox, the user is asked before traffic goes somewhere new.
    ///
    /// ```no_run
    /// # use temporal_extension::{Context, Result, envconfig::Change};
    /// # fn example(cx: &Context) -> Result<()> {
    /// cx.envconfig().update(&[Change::set("api_key", "new"), Change::remove("oauth")])?;
    /// # Ok(()) }
    /// ```
    pub fn update(self, changes: &[Change]) -> Result<(), CallError> {
        self.0.update_profile(changes)
    }
}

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
