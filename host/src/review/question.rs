//! The question before a write, under `--confirm` or a guard.

use std::collections::BTreeSet;

use prost_reflect::{DynamicMessage, FieldDescriptor, ReflectMessage, Value};
use temporal_cli_core::api::common::v1::Payload;
use temporal_cli_core::{payload, text};

use super::{Namespaces, Write};

/// With the lines around them, this many fit on a screen.
const MOST_OPTIONS: usize = 10;
const LONGEST_TARGET: usize = 800;
/// The host fills these in, or the question shows them by themselves.
const UNSAID: [&str; 6] =
    ["identity", "request_id", "namespace", "task_token", "executions", "target_executions"];

/// Shows lines and a question, and gives the answer in lower case, unless there is nobody to ask.
pub type Ask = Box<dyn FnMut(&[String], &str) -> Option<String> + Send>;

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    Quit,
    /// There is no terminal to ask on.
    Nobody,
}

/// Asks about the writes of one run, and remembers an "all".
pub struct Confirmations {
    extension: String,
    address: String,
    ask: Ask,
    /// A yes to all signals in one namespace is none to another, nor to options that do more.
    granted: BTreeSet<(&'static str, Namespaces, BTreeSet<&'static str>)>,
}

impl Confirmations {
    pub fn new(extension: String, address: String, ask: Ask) -> Self {
        Self { extension, address, ask, granted: BTreeSet::new() }
    }

    pub fn ask(&mut self, write: &Write, request: Option<&DynamicMessage>) -> Answer {
        let kind = (write.method, write.namespaces.clone(), write.effects.clone());
        if self.granted.contains(&kind) {
            return Answer::Yes;
        }
        let question = format!("Send it? [y]es, [N]o, [a]ll of {}, [q]uit:", write.method);
        match (self.ask)(&describe(&self.extension, &self.address, write, request), &question).as_deref() {
            Some("y" | "yes") => Answer::Yes,
            Some("a" | "all") => {
                self.granted.insert(kind);
                Answer::Yes
            }
            Some("q" | "quit") => Answer::Quit,
            Some(_) => Answer::No,
            None => Answer::Nobody,
        }
    }
}

/// What matters most comes last, where no option can push it off the screen.
fn describe(extension: &str, address: &str, write: &Write, request: Option<&DynamicMessage>) -> Vec<String> {
    let mut options = Vec::new();
    request.inspect(|request| list(request, "", &mut options));
    options.retain(|(_, value)| *value != quoted(&write.target, 60));
    let mut options = merged(options);
    // First what it calls or starts, and why. Then choices and numbers, which say more than free text.
    let is_naming = |name: &str| name.ends_with("name") || name.ends_with("reason");
    options.sort_by_key(|(name, value)| (!is_naming(name), value.starts_with('"')));
    let more = options.len().saturating_sub(MOST_OPTIONS);

    let mut lines = vec![format!("`temporal {extension}` wants to write:")];
    lines.extend(options.iter().take(MOST_OPTIONS).map(|(name, value)| format!("  {name}: {value}")));
    lines.extend((more > 0).then(|| format!("  and {more} more options")));
    lines.push(format!("  Method     {}", write.method));
    if !write.effects.is_empty() {
        lines.push(format!("  Acts as    {}", Vec::from_iter(write.effects.iter().copied()).join(", ")));
    }
    let namespaces = match &write.namespaces {
        Namespaces::Named(names) => first_few(&Vec::from_iter(names.iter().map(|name| quoted(name, 60)))),
        Namespaces::Unknown => "any".into(),
    };
    lines.push(format!("  Namespace  {namespaces} at {address}"));
    lines.push(format!(
        "  {}     {}",
        if write.selection.is_some() { "Query " } else { "Target" },
        quoted(&write.target, LONGEST_TARGET)
    ));
    if write.selection.is_some() && text::excerpt(&write.target, LONGEST_TARGET) != text::clean(&write.target)
    {
        lines.push("  Warning: the query is too long to show, and its end could select any workflow".into());
    }
    match &write.selection {
        Some(selection) if selection.of_activities => {
            lines.push(format!("  Matches    {} activities now", write.count))
        }
        Some(_) => lines.push(format!("  Matches    {} workflows now", write.count)),
        None if write.count > 1 => lines.push(format!("  Touches    {} workflows", write.count)),
        None => {}
    }
    lines
}

/// One line for each name, so that no list can push the other options out.
fn merged(options: Vec<(String, String)>) -> Vec<(String, String)> {
    let mut groups: Vec<(String, Vec<String>)> = Vec::new();
    for (name, value) in options {
        match groups.iter_mut().find(|(own, _)| *own == name) {
            Some((_, values)) => values.push(value),
            None => groups.push((name, vec![value])),
        }
    }
    groups.into_iter().map(|(name, values)| (name, first_few(&values))).collect()
}

fn first_few(items: &[String]) -> String {
    match items.split_at_checked(3) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => items.join(", "),
    }
}

/// Adds each field that is set, with its name in words.
fn list(message: &DynamicMessage, within: &str, options: &mut Vec<(String, String)>) {
    for (field, value) in message.fields().filter(|(field, _)| !UNSAID.contains(&field.name())) {
        let name = format!("{within}{}", field.name().replace('_', " "));
        match value {
            Value::List(items) => items.iter().for_each(|item| add(&field, item, &name, options)),
            Value::Map(entries) => {
                let mut keys: Vec<_> = entries.keys().filter_map(|key| key.as_str()).collect();
                keys.sort_unstable();
                options.push((name, quoted(&keys.join(", "), 60)));
            }
            value => add(&field, value, &name, options),
        }
    }
}

fn add(field: &FieldDescriptor, value: &Value, name: &str, options: &mut Vec<(String, String)>) {
    let shown = match value {
        Value::Message(message) => match message.descriptor().full_name() {
            "temporal.api.common.v1.Payload" => {
                let own: Payload = message.transcode_to().unwrap_or_default();
                match payload::encoding(&own).starts_with("json/") {
                    true => quoted(&String::from_utf8_lossy(&own.data), 60),
                    false => format!("{} bytes", own.data.len()),
                }
            }
            "temporal.api.common.v1.Payloads" => {
                let items = message.fields().flat_map(|(_, list)| list.as_list()).flatten();
                return items.for_each(|item| add(field, item, name, options));
            }
            known if known.starts_with("google.protobuf.") => {
                text::excerpt(serde_json::to_string(message).unwrap_or_default().trim_matches('"'), 60)
            }
            _ if message.fields().next().is_none() => "yes".into(),
            // Only the last two names, since paths get long.
            _ => return list(message, &format!("{}, ", field.name().replace('_', " ")), options),
        },
        Value::EnumNumber(number) => {
            let known =
                field.kind().as_enum().and_then(|kind| Some((kind.get_value(0)?, kind.get_value(*number)?)));
            known.map_or(number.to_string(), |(zero, own)| {
                let prefix = zero.name().trim_end_matches("UNSPECIFIED");
                own.name().trim_start_matches(prefix).to_lowercase().replace('_', " ")
            })
        }
        Value::String(text) => quoted(text, 60),
        Value::Bytes(bytes) => format!("{} bytes", bytes.len()),
        Value::Bool(on) => if *on { "yes" } else { "no" }.into(),
        Value::I32(number) => number.to_string(),
        Value::I64(number) => number.to_string(),
        Value::U32(number) => number.to_string(),
        Value::U64(number) => number.to_string(),
        Value::F32(number) => number.to_string(),
        Value::F64(number) => number.to_string(),
        Value::List(_) | Value::Map(_) => return,
    };
    options.push((name.to_owned(), shown));
}

fn quoted(text: &str, columns: usize) -> String {
    format!("\"{}\"", text::excerpt(text, columns))
}
