//! Where a request acts.

use std::collections::BTreeSet;

use anyhow::Result;
use prost_reflect::{DynamicMessage, ReflectMessage};
use temporal_cli_core::api::reflect::{self, Inside, text_at};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Namespaces {
    pub named: BTreeSet<String>,
    /// Whether it could reach others too: it names none, or one by its ID, or goes where an endpoint or a callback does.
    pub is_open: bool,
}

impl Namespaces {
    pub fn only(name: &str) -> Self {
        Self { named: [name.to_owned()].into(), is_open: false }
    }

    pub fn any() -> Self {
        Self { named: BTreeSet::new(), is_open: true }
    }

    pub(super) fn of(request: &mut DynamicMessage) -> Result<Self> {
        let (mut named, mut is_open) = (BTreeSet::new(), !request.has_field_by_name("namespace"));
        reflect::walk(request, &mut |message| {
            // These only tell of something in a namespace.
            if matches!(message.descriptor().name(), "Link" | "Failure") {
                return Ok(Inside::Skip);
            }
            named.extend(text_at(message, "namespace").map(str::to_owned));
            let leads_on = ["namespace_id", "endpoint", "nexus_endpoint", "completion_callbacks"];
            is_open |= leads_on.iter().any(|name| message.has_field_by_name(name));
            Ok(Inside::Visit)
        })?;
        // The server's own namespace runs jobs for all the others.
        Ok(Self { is_open: is_open || named.contains("temporal-system"), named })
    }

    /// The names with commas between them, if there are any.
    pub(super) fn listed(&self) -> Option<String> {
        (!self.named.is_empty()).then(|| Vec::from_iter(self.named.iter().map(String::as_str)).join(", "))
    }
}
