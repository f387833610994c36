//! The one description of a write, which the question, the plan and the log all show.
//!
//! It is made from the request's fields, so a field that nobody has thought about is shown rather than left out.
//! `fields` lists those that are routine, and `values` writes the others as a person would.

mod actions;
mod changes;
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
use temporal_cli_core::CallError;
use temporal_cli_core::api::Method;
use temporal_cli_core::api::reflect::{self, Inside};
use temporal_cli_core::api::workflowservice::v1::{
    CountActivityExecutionsRequest, CountWorkflowExecutionsRequest,
};

pub(super) use self::details::{Detail, digest};
pub(super) use self::fields::Role;
pub(super) use self::schedule::as_stored;
pub(super) use self::target::Selection;
use super::server::Lookup;
use super::{Namespaces, Server};
use crate::package::Level;
use crate::policy::{self, effects};

/// A client call that is no read, a change to a profile, or a command of the official CLI that writes.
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
    pub(super) is_command: bool,
}

/// What is known of a command of the official CLI before it runs.
pub struct Command<'a> {
    /// There are none for a command that we do not know.
    pub words: Option<&'static str>,
    /// It must have no payload and no secret.
    pub line: String,
    pub namespaces: Namespaces,
    pub target: String,
    pub query: Option<&'a str>,
}

/// What the writes that one "all" covers have in common.
pub(super) type Likeness = (&'static str, Namespaces, Vec<u64>);

impl Write {
    /// A change to the `keys` of a profile that leads to `namespaces`.
    pub fn to_profile(profile: &str, keys: &str, namespaces: Namespaces) -> Self {
        let (method, target) = ("UpdateProfile", format!("{profile}: {keys}"));
        let (listed, details, acts_as) = Default::default();
        Self {
            method,
            namespaces,
            target,
            listed,
            details,
            acts_as,
            count: 1,
            selection: None,
            is_command: false,
        }
    }

    pub fn of_command(Command { words, line, namespaces, target, query }: Command<'_>) -> Self {
        let method = words.unwrap_or("an unknown command");
        let of_activities = matches!(method, "activity cancel" | "activity delete" | "activity terminate");
        let of_closed_too =
            method.ends_with(" delete") || method.starts_with("workflow reset") || words.is_none();
        let (listed, acts_as) = Default::default();
        Self {
            method,
            namespaces,
            target: query.map_or(target, Into::into),
            listed,
            details: vec![Detail::plain("line", Role::Decisive, line)],
            acts_as,
            count: 1,
            selection: query.map(|query| Selection::new(query.into(), of_closed_too, of_activities)),
            is_command: true,
        }
    }

    /// Asks the server how many its query matches.
    pub async fn count_matches(&mut self, server: &impl Server, namespace: &str) -> Result<(), CallError> {
        let Some(Selection { query, of_activities }) = &self.selection else { return Ok(()) };
        let lookup = Lookup { server, namespace: namespace.into(), hides_payloads: true };
        let (namespace, query) = (namespace.to_owned(), query.clone());
        let count = match of_activities {
            true => lookup.get(CountActivityExecutionsRequest { namespace, query }).await?.count,
            false => lookup.get(CountWorkflowExecutionsRequest { namespace, query }).await?.count,
        };
        self.count = count.unsigned_abs();
        Ok(())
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
            is_command: false,
        })
    }

    /// What it does, in a few words that follow "wants to".
    pub(super) fn action(&self) -> &'static str {
        actions::of(self.method).unwrap_or(if self.is_command {
            "write through the official CLI"
        } else {
            self.method
        })
    }

    /// On one line, the details whose role passes `test`. It has no payload and no reason.
    pub(super) fn summary(&self, test: impl Fn(Role) -> bool) -> String {
        let wanted = self.details.iter().filter(|detail| detail.role.is_recorded() && test(detail.role));
        Vec::from_iter(wanted.map(Detail::recorded)).join("; ")
    }

    /// `None` for a batch, an admin call or a command, each of which needs an answer of its own.
    pub(super) fn likeness(&self) -> Option<Likeness> {
        let effect = match Method::named(self.method).map(policy::level) {
            Ok(Some(Level::Admin)) => return None,
            _ if self.is_command => return None,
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
