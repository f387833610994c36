//! What `list` and `inspect` know of an extension. Finding it out runs nothing.

use std::collections::BTreeSet;
use std::fs;

use anyhow::Result;
use serde::Serialize;

use crate::commands::TREE;
use crate::consent::{self, stored};
use crate::install::{self, Receipt, Source};
use crate::lookup::{Found, Kind, Obstacle, Search};
use crate::name::Name;
use crate::package::{Capability, Package};
use crate::policy::{ApprovalStatus, Approvals, Invocation};
use crate::settings::Settings;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub name: Option<String>,
    pub kind: Kind,
    pub path: String,
    /// What it was installed from, if it was.
    pub source: Option<String>,
    pub version: Option<String>,
    pub description: Option<String>,
    pub requires: Option<String>,
    pub sha256: Option<String>,
    pub signer: Option<Signer>,
    pub approval: Option<ApprovalStatus>,
    pub capabilities: Vec<Request>,
    pub own_flags: Vec<String>,
    #[serde(skip)]
    pub own_flags_notice: Option<String>,
    pub warnings: Vec<String>,
    /// Warnings for its author, which would only clutter a list.
    #[serde(skip)]
    pub unknown_keys: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Signer {
    pub key: String,
    pub trusted_as: Option<String>,
    #[serde(skip)]
    pub label: String,
}

#[derive(Serialize)]
pub struct Request {
    pub name: Capability,
    pub reason: String,
    pub granted: bool,
}

impl Entry {
    fn bare(name: Option<&Name>, kind: Kind, path: String) -> Self {
        Self {
            name: name.map(Name::to_string),
            kind,
            path,
            source: None,
            version: None,
            description: None,
            requires: None,
            sha256: None,
            signer: None,
            approval: None,
            capabilities: Vec::new(),
            own_flags: Vec::new(),
            own_flags_notice: None,
            unknown_keys: Vec::new(),
            warnings: name.and_then(|name| TREE.typo_warning(name)).into_iter().collect(),
        }
    }

    /// The file that answers to `name`, or would if nothing stood in its way.
    pub fn named(name: &Name, search: &Search, invocation: &Invocation) -> Option<Self> {
        // PATH often leads to one directory twice, as with /bin and /usr/bin.
        let mut seen = BTreeSet::new();
        let place = |found: &Found| {
            found
                .path
                .parent()
                .and_then(|dir| fs::canonicalize(dir).ok())
                .zip(found.path.file_name().map(ToOwned::to_owned))
        };
        let files: Vec<_> = search.files(name).filter(|(found, _)| seen.insert(place(found))).collect();
        let (chosen, _) = files.iter().find(|(_, obstacle)| obstacle.is_none()).or(files.first())?;

        let mut entry = Self::bare(Some(name), chosen.kind, chosen.path.display().to_string());
        for (found, obstacle) in &files {
            let path = found.path.display();
            entry.warnings.push(match obstacle {
                _ if TREE.hides(name) => {
                    format!("{path} never runs, because a built-in command has its name")
                }
                Some(Obstacle::NotExecutable) => format!("{path} lacks the execute bit"),
                Some(Obstacle::Disabled) => format!("{path} is {}, and those are turned off", found.kind),
                None if found.path != chosen.path => {
                    format!("{path} is shadowed by {}", chosen.path.display())
                }
                None => continue,
            });
        }
        if let Err(error) = entry.read(name, chosen, &search.settings, invocation) {
            entry.warnings.push(format!("{error:#}"));
        }
        Some(entry)
    }

    fn read(
        &mut self,
        name: &Name,
        found: &Found,
        settings: &Settings,
        invocation: &Invocation,
    ) -> Result<()> {
        let is_installed = install::installed_path(name, settings).is_ok_and(|path| path == found.path);
        if is_installed && let Some(source) = Receipt::load(name)?.source {
            self.source = Some(source.parse::<Source>()?.to_string());
        }
        if found.kind == Kind::Component {
            self.fill(
                Package::read(&found.path, &settings.limits)?,
                &stored::load(name)?,
                settings,
                invocation,
            );
        }
        Ok(())
    }

    /// A component that need not be anywhere that the search looks.
    pub fn of_file(package: Package, settings: &Settings, invocation: &Invocation) -> Result<Self> {
        let name = package.manifest.command.as_ref().and_then(|command| Name::typed(&[command]).ok());
        let mut entry = Self::bare(name.as_ref(), Kind::Component, package.origin.clone());
        entry.fill(
            package,
            &name.as_ref().map(stored::load).transpose()?.unwrap_or_default(),
            settings,
            invocation,
        );
        Ok(entry)
    }

    fn fill(
        &mut self,
        package: Package,
        approvals: &Approvals,
        settings: &Settings,
        invocation: &Invocation,
    ) {
        let (manifest, granted) =
            (&package.manifest, approvals.grants(&package, invocation).unwrap_or_default());
        let request = |(name, reason): (&Capability, &String)| Request {
            name: name.clone(),
            reason: reason.clone(),
            granted: granted.has(name),
        };
        self.capabilities = manifest.capabilities.iter().map(request).collect();
        self.own_flags = manifest.own_flags.iter().map(ToString::to_string).collect();
        self.own_flags_notice = consent::own_flags(manifest);
        (self.version, self.description) = (manifest.version.clone(), manifest.description.clone());
        self.requires = manifest.requires.as_ref().map(ToString::to_string);
        self.sha256 = Some(package.sha256.clone());
        self.signer = package.signer.as_ref().map(|signer| Signer {
            key: signer.key.clone(),
            trusted_as: signer.trusted_name(),
            label: signer.to_string(),
        });
        self.approval = Some(approvals.status(&package, invocation));
        self.unknown_keys = package.warnings();
        self.warnings.extend(package.fit_to_run(settings).err().map(|error| format!("{error:#}")));
    }

    /// The signer in words. It is empty for what cannot have one.
    pub fn signer_label(&self) -> &str {
        self.signer
            .as_ref()
            .map_or(if self.sha256.is_some() { "unsigned" } else { "" }, |signer| &signer.label)
    }

    pub fn approval_label(&self) -> String {
        self.approval.map(|status| status.to_string()).unwrap_or_default()
    }
}
