//! How two trees differ, by field.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::node::{Node, Value};

#[derive(Debug, Serialize)]
pub struct Change {
    /// Its keys, with dots between them.
    pub field: String,
    pub from: Option<Node>,
    pub to: Option<Node>,
}

pub fn changes(from: Option<&Node>, to: Option<&Node>) -> Vec<Change> {
    let mut found = Vec::new();
    compare("", from, to, &mut found);
    found
}

fn compare(field: &str, from: Option<&Node>, to: Option<&Node>, found: &mut Vec<Change>) {
    if from == to {
        return;
    }
    let before = found.len();
    if let (Some(old), Some(new)) = (entries(from), entries(to)) {
        let ([old_values, new_values], mut seen) = ([old, new].map(by_key), BTreeSet::new());
        for (key, _) in new.iter().chain(old).filter(|(key, _)| seen.insert(key)) {
            let field = if field.is_empty() { key.clone() } else { format!("{field}.{key}") };
            compare(&field, old_values.get(key).copied(), new_values.get(key).copied(), found);
        }
    }
    if found.len() == before {
        found.push(Change { field: field.into(), from: from.cloned(), to: to.cloned() });
    }
}

/// What is absent counts as an empty mapping.
fn entries(node: Option<&Node>) -> Option<&[(String, Node)]> {
    match node.map(|node| &node.value) {
        None => Some(&[]),
        Some(Value::Map(entries)) => Some(entries),
        Some(_) => None,
    }
}

fn by_key(entries: &[(String, Node)]) -> BTreeMap<&String, &Node> {
    entries.iter().map(|(key, node)| (key, node)).collect()
}
