//! The one description of a write, which the question, the plan and the log all show.
//!
//! It is made from the request's fields, so a field that nobody has thought about is shown rather than left out.
//! `fields` lists those that are routine, and `values` and `schedule` write the others as a person would.

mod actions;
mod details;
mod fields;
mod schedule;
mod target;
#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeSet;

use anyhow::Result;
use prost_reflect::{DynamicMessage, ReflectMessage};
use temporal_cli_core::api::Method;
use temporal_cli_core::api::reflect::{self, Inside};

pub(super) use self::details::{Detail, Role, digest};
pub(super) use self::schedule::as_stored;
pub(super) use self::target::Selection;
use super::Namespaces;
use crate::package::Level;
use crate::policy::{self, effects};

/// A client call that is no read, or a change to a profile.
#[derive(Debug)]
pub struct Write {
    pub method: &'static str,
    pub namespaces: Namespaces,
    pub target: String,
    /// The IDs that a batch lists.
    pub listed: Vec<String>,
    /// What its options make it do, the most telling first.
    pub(super) details: Vec<Detail>,
    /// The other methods whose effect its options have.
    pub acts_as: BTreeSet<&'static str>,
    /// How many writes it counts as. For a batch that is known once its selection has been counted.
    pub count: u64,
    pub selection: Option<Selection>,
}

/// What the writes that one "all" covers have in common.
pub(super) type Likeness = (&'static str, Namespaces, Vec<u64>);

impl Write {
    /// A change to the `keys` of a profile that leads to `namespaces`.
    pub fn to_profile(profile: &str, keys: &str, namespaces: Namespaces) -> Self {
        let (method, target) = ("UpdateProfile", format!("{profile}: {keys}"));
        let (listed, details, acts_as) = Default::default();
        Self { method, namespaces, target, listed, details, acts_as, count: 1, selection: None }
    }

    pub(super) fn of(
        method: &'static str,
        request: &mut DynamicMessage,
        namespaces: Namespaces,
    ) -> Result<Self> {
        let (mut acts_as, mut others) = (BTreeSet::new(), 0);
        reflect::walk(request, &mut |message| {
            let own = message.fields().flat_map(|(field, value)| effects::of(&field, value));
            let own: Vec<_> = own.map(|(_, method)| method).collect();
            // A worker's command that touches another workflow is a write of its own.
            others += u64::from(message.descriptor().name() == "Command" && !own.is_empty());
            acts_as.extend(own.into_iter().filter(|effect| *effect != method));
            Ok(Inside::Visit)
        })?;
        let listed = Vec::from_iter(target::listed(request).into_iter().map(String::from));
        Ok(Self {
            method,
            namespaces,
            target: target::of(request),
            count: (listed.len() as u64).max(1) + others,
            listed,
            details: details::of(request),
            acts_as,
            selection: Selection::of(request),
        })
    }

    /// What it does, in a few words that follow "wants to".
    pub(super) fn action(&self) -> &'static str {
        actions::of(self.method).unwrap_or(self.method)
    }

    /// On one line, the details whose role passes `test`. It has no payload and no reason.
    pub(super) fn summary(&self, test: impl Fn(Role) -> bool) -> String {
        let wanted = self.details.iter().filter(|detail| detail.role.is_recorded() && test(detail.role));
        Vec::from_iter(wanted.map(Detail::recorded)).join("; ")
    }

    /// `None` for a batch or an admin call, each of which needs an answer of its own.
    pub(super) fn likeness(&self) -> Option<Likeness> {
        let effect = match Method::named(self.method).map(policy::level) {
            Ok(Some(Level::Admin)) => return None,
            Ok(_) if self.method == "StartBatchOperation" => return None,
            Ok(_) => self
                .details
                .iter()
                .filter(|detail| detail.role.is_effect())
                .map(|detail| detail.digest)
                .collect(),
            // A profile's keys are in its target.
            Err(_) => vec![digest(&self.target)],
        };
        Some((self.method, self.namespaces.clone(), effect))
    }
}
