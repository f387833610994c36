//! The indexes as they are now, for upgrades. An old copy could not tell that nothing is newer.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use temporal_cli_core::Problem;

use super::catalog::{Catalog, selected};
use crate::install::Claim;

/// However many extensions follow an index, it is read once, and waited for once if it is out of reach.
#[derive(Default)]
pub struct Current(BTreeMap<String, Result<Catalog, String>>);

impl Current {
    pub async fn index(&mut self, name: &str) -> Result<&Catalog> {
        if !self.0.contains_key(name) {
            let catalog = Catalog::current(name).await.inspect_err(|error| {
                self.0.insert(name.into(), Err(format!("{error:#}")));
            })?;
            self.0.insert(name.into(), Ok(catalog));
        }
        self.0[name].as_ref().map_err(|earlier| anyhow!("{earlier}"))
    }

    /// The name of the first index that lists these very bytes.
    pub async fn holder(&mut self, claim: Option<&Claim>) -> Result<String> {
        let mut unread = None;
        for added in selected(None)? {
            match self.index(&added.name).await {
                Ok(catalog) if claim.is_some_and(|claim| catalog.holders(claim).next().is_some()) => {
                    return Ok(added.name);
                }
                Ok(_) => {}
                Err(error) => unread = unread.or(Some(error)),
            }
        }
        Err(unread.unwrap_or_else(|| {
            Problem::new("it came from an index, and none of yours lists the installed file")
                .hint("add that index with `temporal extension index add`, or install it again by name")
                .into()
        }))
    }
}
