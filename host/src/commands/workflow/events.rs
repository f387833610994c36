//! A history as a table, as sections or as JSON, a page at a time.

use anyhow::Result;
use futures_util::TryStreamExt;
use serde_json::Value;
use temporal_cli_core::api::enums::v1::EventType;
use temporal_cli_core::api::history::v1::HistoryEvent;
use temporal_cli_core::api::history::v1::history_event::Attributes;
use temporal_cli_core::api::{self, Payloads, Timestamp};
use temporal_cli_core::client::{Stream, Workflow};
use temporal_cli_core::print::{self, Color, JsonList, Printer, Text};

use super::outcome;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Oldest,
    /// Oldest first, and then new events until the workflow closes.
    Following,
    Newest,
}

impl Order {
    pub fn pages<'a>(self, workflow: &Workflow<'a>) -> Stream<'a, Vec<HistoryEvent>> {
        match self {
            Self::Oldest => workflow.history(),
            Self::Following => workflow.follow(),
            Self::Newest => workflow.history_reversed(),
        }
    }
}

/// Prints events with their payloads as they are stored, which is what SDK replayers read.
pub async fn print_json(mut list: JsonList<'_>, mut pages: Stream<'_, Vec<HistoryEvent>>) -> Result<()> {
    while let Some(events) = pages.try_next().await? {
        list.extend(events.iter().map(|event| api::to_json(event, Payloads::Canonical)))?;
    }
    list.finish()
}

/// Prints the "Progress" section of text output, and returns the event that closed the workflow.
pub async fn print(
    printer: &Printer,
    mut workflow: Workflow<'_>,
    order: Order,
    detailed: bool,
) -> Result<Option<HistoryEvent>> {
    let (mut table, mut heading, mut close) =
        (printer.table(&["ID", "Time", "Type"]), Some("Progress:"), None);
    let mut pages = order.pages(&workflow);
    while let Some(events) = pages.try_next().await? {
        heading.take().map(|heading| printer.heading(heading)).transpose()?;
        if detailed {
            events.iter().try_for_each(|event| print_section(printer, event))?;
        } else {
            table.rows(events.iter().map(row))?;
        }
        for event in events.into_iter().filter(|event| outcome::status(event).is_some()) {
            match &event.attributes {
                // As in the official CLI, the table goes on into the next run, and the sections do not.
                Some(Attributes::WorkflowExecutionContinuedAsNewEventAttributes(next))
                    if order != Order::Newest && !detailed =>
                {
                    workflow = workflow.run(&next.new_execution_run_id);
                    pages = order.pages(&workflow);
                }
                _ => close = Some(event),
            }
        }
    }
    if !detailed {
        printer.line("")?;
    }
    Ok(close)
}

/// A type from a newer server goes by its number.
fn type_name(event: &HistoryEvent) -> String {
    EventType::try_from(event.event_type)
        .map_or_else(|_| event.event_type.to_string(), |known| format!("{known:?}"))
}

fn row(event: &HistoryEvent) -> [Text; 3] {
    let kind = type_name(event);
    let endings = [
        ("Failed", Color::Red),
        ("TimedOut", Color::Yellow),
        ("Canceled", Color::Magenta),
        ("ExecutionCompleted", Color::Green),
        ("ExecutionStarted", Color::Blue),
    ];
    let color = endings.into_iter().find(|(ending, _)| kind.ends_with(ending)).map(|(_, color)| color);
    let second = Timestamp { nanos: 0, ..event.event_time.unwrap_or_default() };
    [format!("{:>3}", event.event_id).into(), print::rfc3339(&second).into(), Text::new(kind).color(color)]
}

fn print_section(printer: &Printer, event: &HistoryEvent) -> Result<()> {
    let mut fields = Vec::new();
    for (name, value) in serde_json::from_str::<serde_json::Map<String, Value>>(printer.proto(event)?.get())?
    {
        match name.as_str() {
            "eventId" | "eventType" => {}
            _ => flatten(if name.ends_with("Attributes") { String::new() } else { name }, value, &mut fields),
        }
    }
    fields.sort();
    let title = format!("--------------- [{}] {} ---------------", event.event_id, type_name(event));
    let lines = fields
        .iter()
        .flat_map(|(name, value)| format!("{name}: {value}").lines().map(str::to_owned).collect::<Vec<_>>());
    printer.lines([title].into_iter().chain(lines).chain([String::new()]).map(|line| [line.into()]))
}

fn flatten(path: String, value: Value, fields: &mut Vec<(String, String)>) {
    match value {
        Value::Object(entries) => {
            let dot = if path.is_empty() { "" } else { "." };
            entries.into_iter().for_each(|(key, value)| flatten(format!("{path}{dot}{key}"), value, fields));
        }
        Value::Array(items) => items
            .into_iter()
            .enumerate()
            .for_each(|(index, item)| flatten(format!("{path}[{index}]"), item, fields)),
        // Indented, so that a line of a value cannot pass for a field.
        Value::String(text) => fields.push((path, text.replace('\n', "\n  "))),
        other => fields.push((path, other.to_string())),
    }
}
