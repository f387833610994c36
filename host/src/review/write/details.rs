//! The options of a request, each as a name and its values.

use std::collections::HashSet;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::LazyLock;

use prost_reflect::prost::Message;
use prost_reflect::prost_types::Any;
use prost_reflect::{DynamicMessage, FieldDescriptor, MapKey, ReflectMessage, Value};
use temporal_cli_core::api::reflect::{text_at, value_at};

use super::fields::{self, Role};
use super::{actions, schedule, target, values};
use crate::policy::effects;

/// Further values of one name are only counted.
const MOST_VALUES: usize = 64;

#[derive(Debug, Clone)]
pub struct Detail {
    pub name: String,
    pub role: Role,
    /// Each is cleaned, and may be cut.
    pub(super) values: Vec<String>,
    pub(super) count: usize,
    /// Whether the values are for the user's eyes alone, so that a record says only that they change.
    pub(super) is_private: bool,
    /// Of the name and the whole values, since two that look alike may not be.
    pub(super) digest: u64,
}

impl Detail {
    pub(super) fn plain(name: &str, role: Role, value: String) -> Self {
        Self {
            name: name.into(),
            role,
            digest: digest((name, &value)),
            values: vec![value],
            count: 1,
            is_private: false,
        }
    }

    pub fn value(&self) -> String {
        let shown = &self.values[..self.values.len().min(if self.role == Role::Decisive { 8 } else { 3 })];
        match self.count - shown.len() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }

    pub(super) fn recorded(&self) -> String {
        format!("{}: {}", self.name, if self.is_private { "changed".into() } else { self.value() })
    }
}

/// Keyed for each process, so that no guest can make two values collide.
pub fn digest(value: impl Hash) -> u64 {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    HASHER.hash_one(value)
}

pub(super) fn of(request: &DynamicMessage) -> Vec<Detail> {
    let listed = target::listed(request).into_iter().collect();
    let mut walk = Walk { request, target: target::named(request), listed, details: Vec::new(), item: 0 };
    walk.message(request, "", None);
    walk.details.sort_by_key(|detail| detail.role);
    walk.details
}

struct Walk<'a> {
    request: &'a DynamicMessage,
    target: Option<(&'static str, &'a str)>,
    listed: HashSet<&'a str>,
    details: Vec<Detail>,
    /// Stands for the place in the lists around the value at hand.
    item: u64,
}

impl Walk<'_> {
    /// Where there is a role, all that is inside has it.
    fn message(&mut self, message: &DynamicMessage, prefix: &str, role: Option<Role>) {
        let stored = schedule::spec_as_stored(message);
        let message = stored.as_ref().unwrap_or(message);
        for field in message.descriptor().fields().filter(|field| !fields::is_routine(field)) {
            let role = role.or_else(|| fields::role(&field));
            if !message.has_field(&field) {
                if let Some(zero) = fields::zero(message, &field) {
                    self.add(&name_of(prefix, &field), role.unwrap_or(Role::Choice), zero.into(), ());
                }
                continue;
            }
            match &*message.get_field(&field) {
                Value::List(items) => {
                    let outer = self.item;
                    for (place, item) in items.iter().enumerate() {
                        self.item = digest((outer, place));
                        self.value(&field, item, prefix, role);
                    }
                    self.item = outer;
                }
                Value::Map(entries) => {
                    let mut entries = Vec::from_iter(entries);
                    entries.sort_unstable_by_key(|(key, _)| *key);
                    entries.into_iter().for_each(|(key, value)| self.entry(&field, key, value, prefix, role));
                }
                value => self.value(&field, value, prefix, role),
            }
        }
    }

    fn value(&mut self, field: &FieldDescriptor, value: &Value, prefix: &str, role: Option<Role>) {
        let (name, acts_as) = (name_of(prefix, field), effects::of(field, value));
        match (value, values::show(field, value)) {
            (Value::String(text), _) if self.is_shown_apart(field, text) => {}
            // Their text is the schedule's new note.
            (Value::String(note), Some(shown)) if matches!(field.name(), "pause" | "unpause") => {
                self.add(&name, Role::Decisive, "yes".into(), ());
                self.add("notes", Role::Reason, shown, note);
            }
            (_, Some(shown)) if fields::is_default(field, &shown) => {}
            (_, Some(shown)) => {
                let own = if acts_as.is_empty() { role_of(field, value) } else { Role::Decisive };
                // Not even a decisive option's payload may be recorded.
                let role = if own == Role::Payload { own } else { role.unwrap_or(own) };
                self.add(&name, role, shown, whole(value));
            }
            (Value::Message(inner), None) => {
                self.group(field, inner, prefix, role, acts_as.first().map(|own| own.1))
            }
            _ => {}
        }
    }

    /// `acts_as` is the method whose effect the group has.
    fn group(
        &mut self,
        field: &FieldDescriptor,
        inner: &DynamicMessage,
        prefix: &str,
        role: Option<Role>,
        acts_as: Option<&str>,
    ) {
        let (name, kind, before) = (name_of(prefix, field), inner.descriptor(), self.total());
        match kind.name() {
            "Any" => return unpacked(inner).iter().for_each(|inner| self.message(inner, prefix, role)),
            "Payloads" => {
                let items = value_at(inner, "payloads").and_then(Value::as_list).unwrap_or_default();
                return items.iter().for_each(|item| self.value(field, item, prefix, role));
            }
            "BackfillRequest" => {
                let Ok(backfill) = inner.transcode_to() else { return };
                return self.add(&name, Role::Decisive, values::backfill(&backfill), inner.encode_to_vec());
            }
            _ => {}
        }
        let word = fields::group_word(kind.name());
        match acts_as.and_then(actions::of) {
            Some(action) if kind.name().starts_with("BatchOperation") => {
                self.add("for each", Role::Decisive, action.into(), field.name());
            }
            Some(_) if word.is_none() => self.add(&name, Role::Decisive, "yes".into(), ()),
            _ => {}
        }
        let inner_prefix = match word {
            Some("") => prefix.into(),
            Some(word) => format!("{prefix}{word} "),
            None => format!("{name}, "),
        };
        self.message(inner, &inner_prefix, role);
        // That it is there at all can be the whole of its meaning. A worker's command always is.
        let is_command = field.parent_message().name() == "Command";
        let is_bare = self.total() == before && kind.name() != "TaskQueue";
        if word.is_none() && acts_as.is_none() && (is_bare || is_command) {
            self.add(&name, role.unwrap_or(Role::Choice), "yes".into(), ());
        }
    }

    fn entry(
        &mut self,
        field: &FieldDescriptor,
        key: &MapKey,
        value: &Value,
        prefix: &str,
        role: Option<Role>,
    ) {
        let (name, key) = (name_of(prefix, field), key.as_str().map_or(format!("{key:?}"), Into::into));
        let (shown_key, exact) = (values::quoted(&key), (&key, whole(value)));
        let own = field.kind().as_message().map_or(field.clone(), |entry| entry.map_entry_value_field());
        match (values::show(&own, value), value) {
            // Plain headers carry tokens.
            (_, Value::String(_)) if field.name().ends_with("header") || field.name() == "metadata" => {
                self.add(&name, Role::Payload, shown_key, exact);
            }
            (Some(shown), _) if role_of(&own, value) == Role::Payload => {
                self.add(&name, Role::Payload, format!("{shown_key} = {shown}"), exact);
                // The server acts on these keys, as it does not on those of a memo or a header.
                if field.name() != "fields" {
                    self.add(&format!("{name} keys"), Role::Text, shown_key, &key);
                }
            }
            (Some(shown), _) => {
                self.add(&name, role.unwrap_or(Role::Text), format!("{shown_key} = {shown}"), exact)
            }
            (None, Value::Message(inner)) => {
                self.add(&name, Role::Text, shown_key, &key);
                self.message(inner, &format!("{name}, "), role);
            }
            (None, _) => {}
        }
    }

    /// Whether this is the write's target or its namespace.
    fn is_shown_apart(&self, field: &FieldDescriptor, text: &str) -> bool {
        match (field.parent_message().name(), field.name()) {
            (_, "namespace") => text_at(self.request, "namespace") == Some(text),
            ("WorkflowExecution" | "Execution", "workflow_id" | "business_id")
                if self.listed.contains(text) =>
            {
                true
            }
            // The server may throw it away, and the target is the query that it runs.
            ("StartBatchOperationRequest", "visibility_query") => true,
            (_, name) => self.target == Some((name, text)),
        }
    }

    fn add(&mut self, name: &str, role: Role, shown: String, whole: impl Hash) {
        let known = self.details.iter().position(|detail| detail.name == name && detail.role == role);
        let place = known.unwrap_or_else(|| {
            let (name, values) = (name.to_owned(), Vec::new());
            self.details.push(Detail { name, role, values, count: 0, is_private: false, digest: 0 });
            self.details.len() - 1
        });
        let detail = &mut self.details[place];
        detail.digest = digest((detail.digest, name, self.item, &shown, whole));
        detail.count += 1;
        if detail.values.len() < MOST_VALUES {
            detail.values.push(shown);
        }
    }

    fn total(&self) -> usize {
        self.details.iter().map(|detail| detail.count).sum()
    }
}

fn name_of(prefix: &str, field: &FieldDescriptor) -> String {
    let own = match (field.parent_message().name(), field.name()) {
        ("Memo" | "Header" | "SearchAttributes", _) | ("TaskQueue", "name") => {
            return prefix.trim_end_matches([',', ' ']).into();
        }
        // The server reads it only if the reset has no options.
        ("BatchOperationReset", "reset_reapply_type") => "older reset reapply type",
        (_, "structured_calendar") => "cron",
        (_, "exclude_structured_calendar") => "skip",
        (_, "backfill_request") => "backfill",
        (_, "completion_callbacks") => "callback",
        (_, "workflow_task_finish_event_id") => "reset to event",
        (_, name) => name.trim_end_matches("_command_attributes"),
    };
    let own = values::words(own);
    if own.starts_with(prefix) { own } else { format!("{prefix}{own}") }
}

fn role_of(field: &FieldDescriptor, value: &Value) -> Role {
    match value {
        Value::Message(message) => match message.descriptor().name() {
            "Payload" => Role::Payload,
            "WorkflowType" | "ActivityType" => Role::Name,
            _ => Role::Choice,
        },
        Value::Bytes(_) if field.name() != "timezone_data" => Role::Payload,
        Value::String(_) if field.name().ends_with("name") || matches!(field.name(), "signal" | "job_id") => {
            Role::Name
        }
        Value::String(_) => Role::Text,
        _ => Role::Choice,
    }
}

/// The part of a value that may be missing from how it is shown.
fn whole(value: &Value) -> &[u8] {
    match value {
        Value::String(text) => text.as_bytes(),
        Value::Bytes(bytes) => bytes,
        Value::Message(message) => {
            ["data", "name", "nexus.url"].iter().find_map(|path| value_at(message, path)).map_or(&[], whole)
        }
        _ => &[],
    }
}

fn unpacked(any: &DynamicMessage) -> Option<DynamicMessage> {
    let Any { type_url, value } = any.transcode_to().ok()?;
    let kind = any.descriptor().parent_pool().get_message_by_name(type_url.rsplit('/').next()?)?;
    DynamicMessage::decode(kind, &value[..]).ok()
}
