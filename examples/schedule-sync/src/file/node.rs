//! The tree that a file and a schedule both turn into.

use serde::ser::Error;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;
use temporal_extension::text::excerpt;

#[derive(Debug, Clone)]
pub struct Node {
    /// That of its key, if it has one. It is zero for what comes from the server.
    pub line: usize,
    pub(crate) value: Value,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Value {
    Null,
    /// A scalar without quotes, which its place gives a type. From the server, it is a number or a boolean.
    Bare(String),
    Text(String),
    List(Vec<Node>),
    Map(Vec<(String, Node)>),
    /// A payload that the host has emptied.
    Hidden,
}

/// What is wrong on a line of a file.
#[derive(Debug, PartialEq)]
pub struct Mistake {
    pub line: usize,
    pub message: String,
}

pub(crate) type Checked<T> = Result<T, Mistake>;

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl From<Value> for Node {
    fn from(value: Value) -> Self {
        Self { line: 0, value }
    }
}

impl Node {
    pub(crate) fn mistake(&self, message: impl Into<String>) -> Mistake {
        Mistake { line: self.line, message: message.into() }
    }

    /// The mistake of being something else than `wanted`.
    pub(crate) fn is_not(&self, wanted: &str) -> Mistake {
        let found = match &self.value {
            Value::Bare(text) | Value::Text(text) => format!("`{}`", excerpt(text, 60)),
            Value::List(_) => "a list".into(),
            Value::Map(_) => "a mapping".into(),
            Value::Null | Value::Hidden => "nothing".into(),
        };
        self.mistake(format!("expected {wanted}, and found {found}"))
    }

    pub(crate) fn text(&self) -> Checked<&str> {
        match &self.value {
            Value::Bare(text) | Value::Text(text) => Ok(text),
            _ => Err(self.is_not("text")),
        }
    }

    pub(crate) fn entries(&self) -> Checked<&[(String, Self)]> {
        match &self.value {
            Value::Map(entries) => Ok(entries),
            _ => Err(self.is_not("keys with values")),
        }
    }

    /// A list's items. One value stands for a list of itself.
    pub(crate) fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            Value::Null => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        self.entries().ok()?.iter().find(|(own, _)| own == key).map(|(_, node)| node)
    }

    /// Whether a hidden payload is anywhere in it.
    pub fn hides(&self) -> bool {
        match &self.value {
            Value::List(items) => items.iter().any(Self::hides),
            Value::Map(entries) => entries.iter().any(|(_, node)| node.hides()),
            value => *value == Value::Hidden,
        }
    }

    /// Drops the keys whose payloads are hidden. A file that does not state them keeps them.
    pub fn drop_hidden(&mut self) {
        if let Value::Map(entries) = &mut self.value {
            entries.iter_mut().for_each(|(_, node)| node.drop_hidden());
            entries.retain(|(_, node)| !node.hides());
        }
    }
}

/// As JSON, for a tree from the server.
impl Serialize for Node {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match &self.value {
            Value::Null => out.serialize_unit(),
            Value::Bare(raw) => RawValue::from_string(raw.clone()).map_err(S::Error::custom)?.serialize(out),
            Value::Text(text) => out.serialize_str(text),
            Value::List(items) => out.collect_seq(items),
            Value::Map(entries) => out.collect_map(entries.iter().map(|(key, node)| (key, node))),
            Value::Hidden => out.serialize_str("(hidden)"),
        }
    }
}
