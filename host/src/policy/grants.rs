use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use temporal_cli_core::CallError;
use temporal_cli_core::api::Method;
use temporal_cli_core::native::config::Key;
use url::Host;

use super::{Reach, methods};
use crate::package::{Capability, Level, Manifest};

/// Which payloads of a reply its caller may see.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Payloads {
    All,
    /// The results of the updates that this run has caused.
    OwnResults,
    None,
}

/// The capabilities that a guest holds. Every allow-or-deny comes down to a method of this type.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grants(BTreeSet<Capability>);

impl Grants {
    pub fn requested_by(manifest: &Manifest) -> Self {
        manifest.capabilities.keys().cloned().collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Capability> {
        self.0.iter()
    }

    pub fn has(&self, capability: &Capability) -> bool {
        self.0.contains(capability)
    }

    pub fn any(&self, test: impl Fn(&Capability) -> bool) -> bool {
        self.iter().any(test)
    }

    /// Their spellings, with commas between them.
    pub fn listed(&self) -> String {
        self.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }

    /// Those that pass `test`.
    pub fn only(&self, test: impl Fn(&Capability) -> bool) -> Self {
        self.iter().filter(|capability| test(capability)).cloned().collect()
    }

    pub fn require(&self, capability: Capability, action: &str) -> Result<(), CallError> {
        if self.has(&capability) {
            return Ok(());
        }
        Err(CallError::Denied { capability: capability.to_string(), action: action.to_owned() })
    }

    /// The method's own grant will do, and so will its level.
    pub fn require_method(&self, method: &'static Method, action: &str) -> Result<(), CallError> {
        match methods::level(method) {
            // A query runs the workflow's own code, and its errors could spell out any payload.
            Some(Level::Read) if method.name() != "QueryWorkflow" && self.has(&Capability::ReadMetadata) => {
                Ok(())
            }
            _ if method.name() == "ListNamespaces" && self.has(&Capability::ReadAllNamespaces) => Ok(()),
            Some(level) if !self.has(&Capability::Method(method)) => {
                self.require(Capability::Client(level), action)
            }
            _ => self.require(Capability::Method(method), action),
        }
    }

    /// The payloads that the guest may see in a reply to `method`.
    pub fn payloads(&self, method: &'static Method) -> Payloads {
        let reads = |name: &str| {
            self.has(&Capability::Client(Level::Read))
                || self.any(|grant| matches!(grant, Capability::Method(own) if own.name() == name))
        };
        match methods::level(method) {
            Some(Level::Read) if !reads(method.name()) => Payloads::None,
            Some(Level::Write) if !reads("PollWorkflowExecutionUpdate") => Payloads::OwnResults,
            _ => Payloads::All,
        }
    }

    pub fn require_any_client(&self, action: &str) -> Result<(), CallError> {
        if self.any(Capability::is_client) {
            Ok(())
        } else {
            self.require(Capability::Client(Level::Read), action)
        }
    }

    /// The key's own grant will do, and so will its table's.
    pub fn require_config_write(&self, key: &str) -> Result<(), CallError> {
        Key::named(key).map_err(|error| CallError::Invalid(error.to_string()))?;
        let key = Key::canonical(key);
        match key.split_once('.') {
            Some((table, _)) if self.has(&Capability::ConfigWrite(table.into())) => Ok(()),
            _ => self.require(Capability::ConfigWrite(key.clone()), &format!("changing {key}")),
        }
    }

    /// How far a request to `host` and `port` may reach.
    pub fn require_net(&self, host: &Host, port: u16) -> Result<Reach, CallError> {
        let reach = |capability: &Capability| match capability {
            Capability::Net(rule) => Reach::under(rule, host, port),
            _ => None,
        };
        let denial = || CallError::Denied {
            capability: format!("net:{host}:{port}"),
            action: format!("a request to {host}"),
        };
        self.iter().filter_map(reach).max().ok_or_else(denial)
    }
}

impl FromIterator<Capability> for Grants {
    fn from_iter<I: IntoIterator<Item = Capability>>(capabilities: I) -> Self {
        Self(capabilities.into_iter().collect())
    }
}

#[cfg(test)]
impl Grants {
    /// Grants from their spellings, with spaces between them.
    pub fn of(spelled: &str) -> Self {
        spelled.split_whitespace().map(|capability| capability.parse().unwrap()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_config_grant_covers_its_key_and_what_is_below() {
        let grants =
            Grants::of("config:write:oauth config:write:tls.server_name config:write:grpc_meta.X_Team");
        for key in ["oauth", "oauth.access_token", "tls.server_name", "grpc_meta.x-team"] {
            assert_eq!(grants.require_config_write(key), Ok(()));
        }
        for key in
            ["tls", "tls.disabled", "address", "grpc_meta", "grpc_meta.x-team.b", "oauth.nope", "OAuth", ""]
        {
            assert!(grants.require_config_write(key).is_err(), "{key}");
        }
    }
}
