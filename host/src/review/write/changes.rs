//! An update of a schedule, as what it changes.

use anyhow::Result;
use prost_reflect::{DynamicMessage, ReflectMessage};
use temporal_cli_core::api::workflowservice::v1::{DescribeScheduleResponse, UpdateScheduleRequest};
use temporal_cli_core::text;

use super::details::{self, Detail};
use super::{Role, Write};

impl Write {
    /// Keeps only what `request`, an update of a schedule, changes from `before`.
    pub(in crate::review) fn compare_with(
        &mut self,
        request: &DynamicMessage,
        before: DescribeScheduleResponse,
    ) -> Result<()> {
        let new: UpdateScheduleRequest = request.transcode_to()?;
        let mut old = DynamicMessage::new(request.descriptor());
        // The server replaces the whole schedule, and these two only if they are given.
        old.transcode_from(&UpdateScheduleRequest {
            schedule: before.schedule,
            memo: before.memo.filter(|_| new.memo.is_some()),
            search_attributes: before.search_attributes.filter(|_| new.search_attributes.is_some()),
            ..new
        })?;
        let (mut old, mut changes) = (details::of(&old), Vec::new());
        for new in &self.details {
            let old = old.iter().position(|old| old.name == new.name).map(|place| old.remove(place));
            changes.extend(change(old.as_ref(), Some(new)));
        }
        changes.extend(old.iter().filter_map(|old| change(Some(old), None)));
        changes.sort_by_key(|change| change.role);
        if changes.is_empty() {
            changes.push(one("changes", Role::Choice, "none".into(), false, 0));
        }
        self.details = changes;
        Ok(())
    }
}

fn change(old: Option<&Detail>, new: Option<&Detail>) -> Option<Detail> {
    let digests = [old, new].map(|side| side.map(|detail| detail.digest));
    let either = new.or(old).filter(|_| digests[0] != digests[1])?;
    let shown = |side: Option<&Detail>, other: Option<&Detail>| {
        let Some(mut side) = side.cloned() else { return "(not set)".to_owned() };
        // Of a long list, the start could be the same on both sides.
        if let Some(other) = other.filter(|other| other.count.max(side.count) > 3) {
            side.values.retain(|value| !other.values.contains(value));
            side.values.insert(0, "…".into());
            side.count = side.values.len();
        }
        text::truncate(&side.value(), 66).into_owned()
    };
    let value = format!("{} -> {}", shown(old, new), shown(new, old));
    let is_private = !either.role.is_recorded();
    let role = [old, new].into_iter().flatten().map(|side| side.role).min().filter(|role| role.is_effect());
    // That a payload changes is an effect, and what it changes to is not.
    let digest = details::digest((!is_private).then_some(digests));
    Some(one(&either.name, role.unwrap_or(Role::Choice), value, is_private, digest))
}

fn one(name: &str, role: Role, value: String, is_private: bool, digest: u64) -> Detail {
    let digest = details::digest((name, digest));
    Detail { name: name.into(), role, values: vec![value], count: 1, is_private, digest }
}
