//! The user's stored answers: these bytes, under this name, may do this much, here or everywhere.

use std::fmt;

use semver::Version;
use serde::{Deserialize, Serialize};

use super::{Grants, Invocation, Scope};
use crate::package::Package;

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
    fn covers(&self, invocation: &Invocation) -> bool {
        let powers = self.granted.powers();
        self.scope
            .as_ref()
            .zip(Scope::of(powers, invocation))
            .is_none_or(|(own, here)| own.covers(&here, powers))
    }

    /// Whether it should stay beside `newer`, which is so if the two are for different places.
    fn is_apart_from(&self, newer: &Self) -> bool {
        self.scope.as_ref().zip(newer.scope.as_ref()).is_some_and(|(own, other)| {
            own != other && (other.has_no_server() || !own.covers(other, self.granted.powers()))
        })
    }
}

/// Whether a component is approved for this invocation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ApprovalStatus {
    NotNeeded,
    Approved,
    /// For another server, namespace or directory.
    ApprovedElsewhere,
    /// Other bytes were approved under this name.
    Changed,
    NotApproved,
}

impl fmt::Display for ApprovalStatus {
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
    /// Newest first.
    pub fn of<'a>(&'a self, package: &'a Package) -> impl Iterator<Item = &'a Approval> {
        self.all.iter().rev().filter(|approval| approval.sha256 == package.sha256)
    }

    /// What `package` may do in `invocation`, if it is approved for it.
    pub fn grants(&self, package: &Package, invocation: &Invocation) -> Option<Grants> {
        self.of(package).find(|approval| approval.covers(invocation)).map(|approval| approval.granted.clone())
    }

    pub fn status(&self, package: &Package, invocation: &Invocation) -> ApprovalStatus {
        match self.grants(package, invocation) {
            _ if package.manifest.capabilities.is_empty() => ApprovalStatus::NotNeeded,
            Some(_) => ApprovalStatus::Approved,
            None if self.of(package).next().is_some() => ApprovalStatus::ApprovedElsewhere,
            None if self.all.is_empty() => ApprovalStatus::NotApproved,
            None => ApprovalStatus::Changed,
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
            old.is_apart_from(&approval)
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
        let (before, wanted) = (Grants::requested_by(&old.manifest), Grants::requested_by(&new.manifest));
        // Whoever holds the source, though not the key, could bring back a version with a known fault.
        let version = |package: &Package| Version::parse(package.manifest.version.as_ref()?).ok();
        let is_older = version(new).zip(version(old)).is_some_and(|(new, old)| new < old);
        if is_older
            || old.signer.is_none()
            || old.signer_key() != new.signer_key()
            || wanted.any(|capability| !before.has(capability))
            || new.manifest.own_flags.iter().any(|flag| !old.manifest.own_flags.contains(flag))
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
