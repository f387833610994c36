//! Where an approval holds.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use temporal_cli_core::native::config::Target;

use super::{Invocation, Powers, place};

/// A part that is absent does not bind. Neither does one that the grants are not tied to.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    /// Empty, like the namespace, if the connection settings were faulty.
    pub address: Option<String>,
    /// The server's real names behind that address, or empty if it has none. Approvals of 0.1.1 and earlier lack this.
    pub server_name: Option<String>,
    pub namespace: Option<String>,
    pub directory: Option<PathBuf>,
}

impl Scope {
    /// The parts of `invocation` that matter to a guest with `powers`, if any do.
    pub fn of(powers: Powers, invocation: &Invocation) -> Option<Self> {
        let target = invocation.target.as_ref().ok();
        let server = target.map(|target| (target.address(), target.namespace().to_owned()));
        let (address, namespace) = powers.is_tied_to_server().then(|| server.unwrap_or_default()).unzip();
        let server_name = address.as_ref().map(|_| target.and_then(real_names).unwrap_or_default());
        let directory = invocation.directory.clone().filter(|_| powers.follows_directory);
        (address.is_some() || powers.follows_directory).then_some(Self {
            address,
            server_name,
            namespace,
            directory,
        })
    }

    /// Whether an approval of `powers` for this scope reaches as far as `other`.
    pub(super) fn covers(&self, other: &Self, powers: Powers) -> bool {
        // Format 1 has approvals to read and send that name no server. Those hold for all of them.
        let binds_server = powers.changes_temporal || powers.is_tied_to_server() && self.address.is_some();
        let same_server = (&self.address, &self.namespace) == (&other.address, &other.namespace)
            && (self.server_name.is_none() || self.server_name == other.server_name);
        // With faulty settings no call can go anywhere, and the guest should get to report that.
        (!binds_server || same_server || other.has_no_server())
            && (!powers.follows_directory || self.has_directory_of(other))
    }

    pub(super) fn has_no_server(&self) -> bool {
        self.address.as_deref() == Some("")
    }

    fn has_directory_of(&self, other: &Self) -> bool {
        match (&self.directory, &other.directory) {
            (Some(approved), Some(here)) => approved == here || place::is_other_path_of(approved, here),
            (approved, here) => approved == here,
        }
    }
}

/// The names that a tunnel's far end goes by.
pub fn real_names(server: &Target) -> Option<String> {
    let names = Vec::from_iter(server.real_names().iter().map(ToString::to_string));
    (!names.is_empty()).then(|| names.join(", "))
}

/// The server, as the user is told of it.
pub fn server_label(server: &Target) -> String {
    label(&server.address(), real_names(server).as_deref())
}

fn label(address: &str, real_names: Option<&str>) -> String {
    real_names
        .filter(|names| !names.is_empty())
        .map_or(address.into(), |names| format!("{names} (through {address})"))
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let server =
            self.namespace.as_ref().zip(self.address.as_ref()).map(|(namespace, address)| {
                match self.has_no_server() {
                    true => "no server, as the connection settings are faulty".into(),
                    false => format!(
                        "the namespace {namespace:?} at {}",
                        label(address, self.server_name.as_deref())
                    ),
                }
            });
        let directory = self.directory.as_ref().map(|path| format!("the directory {}", path.display()));
        let parts: Vec<String> = server.into_iter().chain(directory).collect();
        f.write_str(&if parts.is_empty() {
            "no directory, as this one is gone".into()
        } else {
            parts.join(" and ")
        })
    }
}
