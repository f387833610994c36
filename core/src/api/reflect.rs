//! Messages whose type is known only at run time, for code that must handle the whole API.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow};
use prost::Message;
use prost_reflect::prost_types::FileDescriptorProto;
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor, ReflectMessage, Value};

/// A top-level message or enum, as ranges of `NAMES`, `FILES` and `USES`.
struct Type {
    name: Range<usize>,
    file: Range<usize>,
    uses: Range<usize>,
}

include!(concat!(env!("OUT_DIR"), "/types.rs"));
static FILES: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/types.bin"));

/// Deeper than any real message. It stops `Any` inside `Any`, which protobuf's own limit misses.
const MAX_DEPTH: usize = 128;

/// Describes the top-level message with this full name, loading only the types that it uses.
pub fn descriptor(name: &str) -> Result<MessageDescriptor> {
    static LOADED: Mutex<BTreeMap<usize, MessageDescriptor>> = Mutex::new(BTreeMap::new());

    let unknown = || anyhow!("{name} is not a message of Temporal's API");
    let root = TYPES.binary_search_by_key(&name, |item| &NAMES[item.name.clone()]).map_err(|_| unknown())?;
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(found) = loaded.get(&root) {
        return Ok(found.clone());
    }
    let found = pool_for(root)?.get_message_by_name(name).ok_or_else(unknown)?;
    loaded.insert(root, found.clone());
    Ok(found)
}

fn pool_for(root: usize) -> Result<DescriptorPool> {
    let uses = |index: usize| USES[TYPES[index].uses.clone()].iter().map(|&used| usize::from(used));
    let (mut needed, mut queue) = (BTreeSet::from([root]), vec![root]);
    while let Some(index) = queue.pop() {
        queue.extend(uses(index).filter(|&used| needed.insert(used)));
    }
    let mut parts = BTreeMap::new();
    for &index in &needed {
        parts.insert(index, FileDescriptorProto::decode(&FILES[TYPES[index].file.clone()])?);
    }
    let homes: BTreeMap<usize, String> =
        parts.iter().map(|(&index, part)| (index, part.name().into())).collect();

    let mut files = BTreeMap::<&str, FileDescriptorProto>::new();
    for (index, mut part) in parts {
        let file = files.entry(&homes[&index]).or_default();
        (file.name, file.package, file.syntax) = (part.name, part.package, part.syntax);
        file.message_type.append(&mut part.message_type);
        file.enum_type.append(&mut part.enum_type);
        // `Any` lists what may be packed into it, which it does not import.
        if file.package() != "google.protobuf" {
            for import in uses(index).map(|used| &homes[&used]) {
                if import != file.name() && !file.dependency.contains(import) {
                    file.dependency.push(import.clone());
                }
            }
        }
    }
    let mut pool = DescriptorPool::new();
    pool.add_file_descriptor_protos(files.into_values())?;
    Ok(pool)
}

/// Whether [`walk`] looks inside the message just visited.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Inside {
    /// Visit the messages in its fields.
    Visit,
    /// Pass over them.
    Skip,
}

/// Visits `message` and every message inside it, packed ones too, in the same order each time.
/// An `Any` that holds an unknown type is an error.
pub fn walk(
    message: &mut DynamicMessage,
    visit: &mut dyn FnMut(&mut DynamicMessage) -> Result<Inside>,
) -> Result<()> {
    walk_at(message, visit, 0)
}

fn walk_at(
    message: &mut DynamicMessage,
    visit: &mut dyn FnMut(&mut DynamicMessage) -> Result<Inside>,
    depth: usize,
) -> Result<()> {
    anyhow::ensure!(depth < MAX_DEPTH, "the message is nested too deeply");
    if visit(message)? == Inside::Skip {
        return Ok(());
    }
    let kind = message.descriptor();
    if kind.full_name() == "google.protobuf.Any" {
        let any: prost_reflect::prost_types::Any = message.transcode_to()?;
        let name = any.type_url.rsplit('/').next().unwrap_or_default();
        let packed = kind.parent_pool().get_message_by_name(name).context("an Any holds an unknown type")?;
        let mut packed = DynamicMessage::decode(packed, &any.value[..])?;
        walk_at(&mut packed, visit, depth + 16)?;
        message.set_field_by_name("value", Value::Bytes(packed.encode_to_vec().into()));
        return Ok(());
    }
    for (_, value) in message.fields_mut() {
        let values: Vec<&mut Value> = match value {
            Value::Message(_) => vec![value],
            Value::List(items) => items.iter_mut().collect(),
            Value::Map(entries) => entries.iter_mut().collect::<BTreeMap<_, _>>().into_values().collect(),
            _ => continue,
        };
        for inner in values.into_iter().filter_map(Value::as_message_mut) {
            walk_at(inner, visit, depth + 1)?;
        }
    }
    Ok(())
}

/// The text in the field `name`, if the message has that field and it is set.
pub fn text_field<'a>(message: &'a DynamicMessage, name: &str) -> Option<&'a str> {
    message.fields().find(|(field, _)| field.name() == name)?.1.as_str()
}

/// The value at a dotted path such as `execution.workflow_id`, if it is set. Of a list on the way, the
/// first item counts.
pub fn value_at<'a>(message: &'a DynamicMessage, path: &str) -> Option<&'a Value> {
    let (name, below) = path.split_once('.').map_or((path, None), |(name, below)| (name, Some(below)));
    let value = message.fields().find(|(field, _)| field.name() == name)?.1;
    let first = || value.as_list().map_or(Some(value), <[Value]>::first)?.as_message();
    below.map_or(Some(value), |below| value_at(first()?, below))
}

/// [`value_at`], for text.
pub fn text_at<'a>(message: &'a DynamicMessage, path: &str) -> Option<&'a str> {
    value_at(message, path)?.as_str()
}

#[cfg(test)]
mod tests {
    use crate::api::Method;

    #[test]
    fn every_method_has_its_types() {
        assert!(Method::all().len() >= 135);
        for method in Method::all() {
            assert_eq!(method.request_type().unwrap().name(), format!("{}Request", method.name()));
            assert_eq!(method.response_type().unwrap().name(), format!("{}Response", method.name()));
        }
    }
}
