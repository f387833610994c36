use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Range, Source};
use crate::name::Name;
use crate::store;

/// Where an extension comes from, and how it may be upgraded.
#[derive(Debug, Clone)]
pub struct Origin {
    pub source: Source,
    /// The only hash that will do.
    pub pin: Option<String>,
    /// For one that was installed by name, the versions that an upgrade may move to.
    pub range: Option<Range>,
    /// The user's index to ask for those. After a `sync`, they may not have added it yet.
    pub index: Option<String>,
}

impl From<Source> for Origin {
    fn from(source: Source) -> Self {
        Self { source, pin: None, index: None, range: None }
    }
}

impl Origin {
    /// Whether going from `earlier` to this is an upgrade, and no change of supplier.
    pub(super) fn continues(&self, earlier: &Self) -> bool {
        self.source.recorded() == earlier.source.recorded()
            || self.index.is_some() && self.index == earlier.index
    }
}

/// What the host remembers of an extension, beside its approvals.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Receipt {
    /// What it was installed from.
    pub source: Option<String>,
    /// The hash that it was pinned to.
    sha256: Option<String>,
    pub index: Option<String>,
    range: Option<Range>,
    /// The public key of its signer.
    pub signer: Option<String>,
    pub launchers: BTreeSet<PathBuf>,
}

impl Receipt {
    pub fn load(name: &Name) -> Result<Self> {
        store::read(&store::receipt_file(name)?)
    }

    /// `None` if it was only linked.
    pub fn origin(&self) -> Result<Option<Origin>> {
        let (pin, index, range) = (self.sha256.clone(), self.index.clone(), self.range.clone());
        self.source
            .as_ref()
            .map(|source| Ok(Origin { source: source.parse()?, pin, index, range }))
            .transpose()
    }

    pub fn set_origin(&mut self, Origin { source, pin, index, range }: Origin) {
        (self.source, self.sha256, self.index, self.range) = (Some(source.recorded()), pin, index, range);
    }

    pub fn update(name: &Name, change: impl FnOnce(&mut Self)) -> Result<()> {
        store::update(&store::receipt_file(name)?, change)
    }
}
