//! `temporal:cli/envconfig`.

use std::io::Write as _;

use anyhow::Result;
use temporal_cli_core::envconfig::Change;
use temporal_cli_core::native::config::{Profile, Selection};
use temporal_cli_core::options::Options;
use temporal_cli_core::{CallError, text};

use super::bindings::temporal::cli::envconfig;
use super::{Answer, Guest, refused};
use crate::package::Capability;
use crate::policy::{Grants, logged};
use crate::review::log::Outcome;
use crate::review::{ActivityLog, Namespaces, Refusal, Reviewer, Verdict, Write};
use crate::{consent, terminal};

pub(super) struct EnvConfig {
    grants: Grants,
    options: Options,
}

impl EnvConfig {
    pub(super) fn new(grants: Grants, options: Options) -> Self {
        Self { grants, options }
    }

    fn read<T>(
        &self,
        asked: &str,
        log: &ActivityLog,
        query: impl FnOnce(&Selection) -> Result<T>,
    ) -> Result<T, CallError> {
        logged("envconfig", asked, self.grants.require(Capability::ConfigRead, "reading profiles"))
            .inspect_err(|denial| log.denial("ReadProfiles", asked, &denial.to_string()))?;
        Selection::new(&self.options).and_then(|selection| query(&selection)).map_err(CallError::unavailable)
    }

    fn update(&self, changes: &[Change], keys: &str, reviewer: &mut Reviewer) -> Result<(), Refusal> {
        let selection = self.selection_for(changes).inspect_err(|error| {
            if matches!(error, CallError::Denied { .. }) {
                reviewer.log().denial("UpdateProfile", keys, &error.to_string());
            }
        })?;
        let namespaces =
            selection.summary().map_or(Namespaces::any(), |own| Namespaces::only(&own.namespace));
        let write = Write::to_profile(selection.name(), keys, namespaces);
        if reviewer.review_write(&write, None)? == Verdict::Send {
            store(&selection, changes, keys)
                .inspect_err(|_| reviewer.log().miss(&write, Outcome::Failed, "the profile is unchanged"))?;
        }
        Ok(())
    }

    fn selection_for(&self, changes: &[Change]) -> Result<Selection, CallError> {
        // Even with no changes a profile would be created, and that takes some grant.
        if changes.is_empty() {
            return Err(CallError::Invalid("an update needs at least one change".into()));
        }
        changes.iter().try_for_each(|change| self.grants.require_config_write(&change.key))?;
        Selection::new(&self.options).map_err(CallError::unavailable)
    }
}

fn store(selection: &Selection, changes: &[Change], keys: &str) -> Result<(), CallError> {
    let mut notice = String::new();
    selection.update(changes, |before, after| {
        notice = notice_of(selection, before.is_none(), after);
        consent::to_update(selection, before, after)
    })?;
    let _ = terminal::while_restored(|| {
        writeln!(std::io::stderr(), "{}", text::clean(&format!("{notice}: {keys}")))
    });
    Ok(())
}

/// Nobody is asked about a new sign-in, so its notice says where it leads.
fn notice_of(selection: &Selection, is_new: bool, profile: &Profile) -> String {
    let (name, address) = (selection.name(), selection.target_of(profile.clone()).address());
    match is_new {
        true => format!(
            "Updated the profile {name:?}, which is new and leads to {:?}",
            text::truncate(&address, 300)
        ),
        false => format!("Updated the profile {name:?}"),
    }
}

impl envconfig::Host for Guest {
    async fn profiles(&mut self) -> Answer<Vec<String>> {
        Ok(self.envconfig.read("profiles", self.reviewer.log(), Selection::names).map_err(Into::into))
    }

    async fn selected(&mut self) -> Answer<envconfig::Profile> {
        let lower = |profile: temporal_cli_core::envconfig::Profile| envconfig::Profile {
            name: profile.name,
            exists: profile.exists,
            address: profile.address,
            namespace: profile.namespace,
            tls: profile.tls,
        };
        Ok(self
            .envconfig
            .read("selected", self.reviewer.log(), Selection::summary)
            .map(lower)
            .map_err(Into::into))
    }

    async fn update(&mut self, changes: Vec<envconfig::Change>) -> Answer<()> {
        let changes: Vec<Change> =
            changes.into_iter().map(|envconfig::Change { key, value }| Change { key, value }).collect();
        let keys = changes.iter().map(|change| change.key.as_str()).collect::<Vec<_>>().join(", ");
        let outcome = self.envconfig.update(&changes, &keys, &mut self.reviewer);
        logged("envconfig", &format!("update {keys}"), outcome).map_or_else(refused, |()| Ok(Ok(())))
    }
}
