//! What an index or a lock file says that a component is. Neither is believed: the file must bear it out.

use anyhow::{Result, bail, ensure};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use temporal_cli_core::Problem;
use temporal_cli_core::text::excerpt;

use super::Source;
use crate::name::Name;
use crate::package::Package;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub name: Name,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    #[serde(deserialize_with = "hash")]
    pub sha256: String,
    /// The public key, in hexadecimal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signer: Option<String>,
    /// As they are spelled, since a newer release may know more of them.
    #[serde(default)]
    pub capabilities: Vec<String>,
}

impl Claim {
    /// The true one.
    pub fn of(name: Name, package: &Package) -> Self {
        Self {
            name,
            version: package.manifest.version.clone(),
            sha256: package.sha256.clone(),
            signer: package.signer_key().map(str::to_owned),
            capabilities: package.manifest.capabilities.keys().map(ToString::to_string).collect(),
        }
    }

    pub(super) fn check_hash(&self, source: &Source, sha256: &str) -> Result<()> {
        ensure!(sha256 == self.sha256, mismatch(source, "SHA-256", sha256, &self.sha256));
        Ok(())
    }

    /// Refuses a component that differs in anything else. One that names no command takes the claim's.
    pub(super) fn check(&self, source: &Source, package: &Package) -> Result<()> {
        let command = package.manifest.command.as_ref().map(|command| Name::typed(&[command])).transpose()?;
        let mut real = Self::of(command.unwrap_or_else(|| self.name.clone()), package);
        if package.manifest.has_version(self.version.as_deref()) {
            real.version.clone_from(&self.version);
        }
        let or_none = |value: &Option<String>| value.clone().unwrap_or("(none)".into());
        for (what, real, claimed) in [
            ("name", real.name.stem(), self.name.stem()),
            ("version", or_none(&real.version), or_none(&self.version)),
            ("signer", or_none(&real.signer), or_none(&self.signer).to_lowercase()),
        ] {
            ensure!(real == claimed, mismatch(source, what, &real, &claimed));
        }
        let listed = Vec::from_iter(self.capabilities.iter().flat_map(|spelled| spelled.parse()));
        if let Some(more) = package.manifest.capabilities.keys().find(|wanted| !listed.contains(*wanted)) {
            bail!(
                Problem::new(format!("{source} asks for {more}, which its entry does not list")).hint(HINT)
            );
        }
        Ok(())
    }
}

const HINT: &str = "it was not installed; tell whoever keeps the index or lock file";

fn mismatch(source: &Source, what: &str, real: &str, claimed: &str) -> Problem {
    let claimed = excerpt(claimed, 80);
    Problem::new(format!("{source} has the {what} {real}, and its entry says {claimed}")).hint(HINT)
}

/// A SHA-256 as we write it.
pub fn parse_hash(text: &str) -> Result<String> {
    let hex = text.trim().trim_start_matches("sha256:").to_lowercase();
    ensure!(
        hex.len() == 64 && hex.bytes().all(|c| c.is_ascii_hexdigit()),
        "a SHA-256 is 64 hexadecimal digits"
    );
    Ok(hex)
}

fn hash<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    parse_hash(&String::deserialize(input)?).map_err(D::Error::custom)
}
