use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::name::Name;
use crate::store;

/// What the host remembers of an extension, beside its approvals.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Receipt {
    /// What it was installed from, and is upgraded from.
    pub source: Option<String>,
    /// The hash that it was pinned to.
    pub sha256: Option<String>,
    /// The public key of its signer.
    pub signer: Option<String>,
    pub launchers: BTreeSet<PathBuf>,
}

impl Receipt {
    pub fn load(name: &Name) -> Result<Self> {
        store::read(&store::receipt_file(name)?)
    }

    pub fn update(name: &Name, change: impl FnOnce(&mut Self)) -> Result<()> {
        store::update(&store::receipt_file(name)?, change)
    }
}
