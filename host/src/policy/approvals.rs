//! The user's stored answers: these bytes, under this name, may do this much, here or everywhere.

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use semver::Version;
use serde::{Deserialize, Serialize};

use super::{Capability, Grants, Situation};
use crate::lookup::Name;
use crate::package::Package;
use crate::store;

/// Where an approval holds. Each part counts only for the grants that are tied to it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    pub address: Option<String>,
    pub namespace: Option<String>,
    pub directory: Option<PathBuf>,
}

impl Scope {
    /// The parts of `situation` that matter to `grants`, if any do.
    pub(super) fn of(grants: &Grants, situation: &Situation) -> Option<Self> {
        let (to_server, to_directory) =
            (grants.any(Capability::is_tied_to_server), grants.any(Capability::is_tied_to_directory));
        let target = situation.target.as_ref().ok().filter(|_| to_server);
        (to_server || to_directory).then(|| Self {
            address: target.map(|target| target.address()),
            namespace: target.map(|target| target.namespace().to_owned()),
            directory: situation.directory.clone().filter(|_| to_directory),
        })
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let server = self
            .namespace
            .as_ref()
            .zip(self.address.as_ref())
            .map(|(namespace, address)| format!("the namespace {namespace:?} at {address}"));
        let directory =
            self.directory.as_ref().map(|directory| format!("the directory {}", directory.display()));
        let parts: Vec<String> = server.into_iter().chain(directory).collect();
        f.write_str(&if parts.is_empty() {
            "no server, as the connection settings are faulty".into()
        } else {
            parts.join(" and ")
        })
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Approval {
    pub sha256: String,
    pub version: Option<String>,
    /// The signer's public key.
    pub signer: Option<String>,
    pub granted: Grants,
    #[serde(default)]
    pub denied: Grants,
    /// Without one, it holds everywhere.
    pub scope: Option<Scope>,
}

impl Approval {
    fn covers(&self, situation: &Situation) -> bool {
        let (Some(approved), Some(here)) = (&self.scope, Scope::of(&self.granted, situation)) else {
            return true;
        };
        // With faulty settings no call can go anywhere, and the guest should get to report that.
        let same_server = here.address.is_none()
            || (&here.address, &here.namespace) == (&approved.address, &approved.namespace);
        same_server && self.covers_directory(situation)
    }

    fn covers_directory(&self, situation: &Situation) -> bool {
        let is_tied = self.granted.any(Capability::is_tied_to_directory);
        self.scope.as_ref().is_none_or(|scope| !is_tied || scope.directory == situation.directory)
    }
}

/// How a component stands with the user, here and now.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Standing {
    NotNeeded,
    Approved,
    /// For another server, namespace or directory.
    ApprovedElsewhere,
    /// Other bytes were approved under this name.
    Changed,
    NotApproved,
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotNeeded => "not needed",
            Self::Approved => "approved",
            Self::ApprovedElsewhere => "approved elsewhere",
            Self::Changed => "changed since approval",
            Self::NotApproved => "not approved",
        })
    }
}

/// All approvals under one name, oldest first. Each name has its own file.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Approvals {
    #[serde(default, rename = "approval")]
    pub all: Vec<Approval>,
}

impl Approvals {
    pub(crate) fn load(name: &Name) -> Result<Self> {
        store::read(&store::approvals_file(name)?)
    }

    pub(crate) fn update(name: &Name, change: impl FnOnce(&mut Self)) -> Result<()> {
        store::update(&store::approvals_file(name)?, change)
    }

    /// Forgets every approval under `name`, and tells whether there was one.
    pub(crate) fn revoke(name: &Name) -> Result<bool> {
        let path = store::approvals_file(name)?;
        let _lock = temporal_extension::native::file::lock(&path)?;
        store::remove(&path)
    }

    /// Newest first.
    pub fn of<'a>(&'a self, package: &'a Package) -> impl Iterator<Item = &'a Approval> {
        self.all.iter().rev().filter(|approval| approval.sha256 == package.sha256)
    }

    /// What `package` may do in `situation`, if it is approved for it.
    pub fn grants(&self, package: &Package, situation: &Situation) -> Option<Grants> {
        self.of(package).find(|approval| approval.covers(situation)).map(|approval| approval.granted.clone())
    }

    /// What `package` may do on Tab: read, as far as it was approved to.
    pub fn for_completion(&self, package: &Package, situation: &Situation) -> Grants {
        let elsewhere =
            || Some(self.of(package).find(|approval| approval.covers_directory(situation))?.granted.clone());
        self.grants(package, situation).or_else(elsewhere).unwrap_or_default().only(Capability::only_reads)
    }

    pub fn standing(&self, package: &Package, situation: &Situation) -> Standing {
        match self.grants(package, situation) {
            _ if package.manifest.capabilities.is_empty() => Standing::NotNeeded,
            Some(_) => Standing::Approved,
            None if self.of(package).next().is_some() => Standing::ApprovedElsewhere,
            None if self.all.is_empty() => Standing::NotApproved,
            None => Standing::Changed,
        }
    }

    /// Adds `approval`. Of those for the same bytes, only the ones for other places stay, and what it
    /// denies is denied there too.
    pub fn add(&mut self, approval: Approval) {
        self.all.retain_mut(|old| {
            if old.sha256 != approval.sha256 {
                return true;
            }
            old.granted = old.granted.only(|capability| !approval.denied.has(capability));
            old.denied = old.denied.iter().chain(approval.denied.iter()).cloned().collect();
            old.scope.is_some() && approval.scope.is_some() && old.scope != approval.scope
        });
        self.all.push(approval);
    }

    /// Forgets other bytes than those of `package`, so that an old version cannot come back unasked.
    pub fn keep_only(&mut self, package: &Package) {
        self.all.retain(|approval| approval.sha256 == package.sha256);
    }

    /// The approvals of `old`, carried over to `new` if it has the same signer, asks for nothing new
    /// and is not older.
    pub fn inherited(&self, old: &Package, new: &Package) -> Vec<Approval> {
        let (before, wanted) = (old.manifest.requested(), new.manifest.requested());
        // Whoever holds the source, though not the key, could bring back a version with a known fault.
        let version = |package: &Package| Version::parse(package.manifest.version.as_ref()?).ok();
        let is_older = version(new).zip(version(old)).is_some_and(|(new, old)| new < old);
        if is_older
            || old.signer.is_none()
            || old.signer_key() != new.signer_key()
            || wanted.any(|capability| !before.has(capability))
        {
            return Vec::new();
        }
        let carry = |approval: &Approval| Approval {
            sha256: new.sha256.clone(),
            version: new.manifest.version.clone(),
            granted: approval.granted.only(|capability| wanted.has(capability)),
            denied: approval.denied.only(|capability| wanted.has(capability)),
            ..approval.clone()
        };
        self.all.iter().filter(|approval| approval.sha256 == old.sha256).map(carry).collect()
    }
}
