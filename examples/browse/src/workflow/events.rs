//! A run's events, as rows and in full.

use temporal_extension::api::history::v1::HistoryEvent;
use temporal_extension::api::{Json, Payloads, to_json};
use temporal_extension::history::Time;
use temporal_extension::print::{self, Color, Printer, Text};
use temporal_extension::{Result, payload};

use super::record::Record;
use crate::view::Go;
use crate::widgets::{Row, cell, dim};

/// Its ID, the time since the start, its type, and the name of the step that it begins.
pub fn row(record: &Record<'_>, index: usize) -> Row {
    let (event, run) = (&record.events[index], &record.run);
    let since = print::duration(event.event_time.map_or(run.start, Time::from).since(run.start));
    let kind = kind(event);
    let is_bad = ["Failed", "TimedOut", "Terminated"].iter().any(|end| kind.ends_with(end));
    let color =
        if is_bad { Some(Color::Red) } else { kind.starts_with("WorkflowTask").then_some(Color::Dim) };
    let step = run.steps.iter().find(|step| step.event_id == event.event_id);
    vec![
        dim(format!("{:>6} {:>8}  ", event.event_id, format!("+{since}"))),
        Text::new(format!("{kind:38} ")).color(color),
        step.map(|step| cell(&step.name, 200)).unwrap_or_default().into(),
    ]
}

fn kind(event: &HistoryEvent) -> String {
    format!("{:?}", event.event_type())
}

pub fn page(printer: &Printer, event: &HistoryEvent) -> Go {
    Go::Page(
        format!("Event {}: {}", event.event_id, kind(event)),
        vec![(print::indented(&plain(printer.proto(event))), None)],
    )
}

/// JSON in which a hidden payload says so.
pub fn plain(json: Result<Json>) -> String {
    let say_so = |json: Json| {
        Ok(json.get().replace(to_json(&payload::hidden(), Payloads::Canonical)?.get(), r#""(hidden)""#))
    };
    json.and_then(say_so).unwrap_or_else(|error| serde_json::Value::from(format!("{error:#}")).to_string())
}
