//! The indexes as they are now, for upgrades. An old copy could not tell that nothing is newer.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow, bail};
use temporal_cli_core::Problem;

use super::catalog::{Catalog, selected};
use crate::install::{Claim, Source};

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

    /// The index for an extension from a lock file: the one that its `source` is in, or else the only one that lists
    /// these very bytes.
    pub async fn supplier(&mut self, claim: Option<&Claim>, source: &Source) -> Result<String> {
        let (mut holders, mut unread) = (Vec::new(), None);
        for added in selected(None)? {
            match (self.index(&added.name).await, claim) {
                (Ok(catalog), Some(claim)) => match catalog.holders(claim).next() {
                    Some(versions) if versions.supplies(claim, source) => return Ok(added.name),
                    Some(versions) => holders.push((added.name, versions.name().stem())),
                    None => {}
                },
                (Ok(_), None) => {}
                (Err(error), _) => unread = unread.or(Some(error)),
            }
        }
        // One that cannot be read may be the right one.
        match (unread, &holders[..]) {
            (Some(error), _) => Err(error),
            (None, [(only, _)]) => Ok(only.clone()),
            (None, []) => bail!(
                Problem::new("it came from an index, and none of yours lists the installed file")
                    .hint("add that index with `temporal extension index add`, or install it again by name")
            ),
            (None, several) => {
                let lines = several
                    .iter()
                    .map(|(index, stem)| format!("`temporal extension install {index}/{stem}`"));
                let hint = format!("choose one with {}", Vec::from_iter(lines).join(" or "));
                bail!(
                    Problem::new("several of your indexes list the installed file, and it came from none")
                        .hint(hint)
                )
            }
        }
    }
}
