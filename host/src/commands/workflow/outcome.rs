//! How a workflow ended, in text and in JSON.

use std::time::Duration;

use anyhow::{Result, ensure};
use serde::Serialize;
use serde_json::value::to_raw_value;
use temporal_cli_core::api::Json;
use temporal_cli_core::api::common::v1::WorkflowExecution;
use temporal_cli_core::api::enums::v1::EventType;
use temporal_cli_core::api::history::v1::HistoryEvent;
use temporal_cli_core::api::history::v1::history_event::Attributes;
use temporal_cli_core::client::WorkflowFailure;
use temporal_cli_core::payload::{self, Payloads};
use temporal_cli_core::print::{self, Card, Color, Printer, Text};

use crate::commands::Context;

/// The JSON of `execute` and `result`.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report<'a> {
    pub workflow_id: &'a str,
    pub run_id: &'a str,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub workflow_type: Option<&'a str>,
    pub namespace: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub task_queue: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duration_millis: Option<u128>,
    pub status: &'static str,
    pub close_event: Json,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<Json>,
}

impl<'a> Report<'a> {
    pub fn new(cx: &Context, execution: &'a WorkflowExecution, close: &HistoryEvent) -> Result<Self> {
        Ok(Self {
            workflow_id: &execution.workflow_id,
            run_id: &execution.run_id,
            workflow_type: None,
            namespace: cx.client().namespace()?,
            task_queue: None,
            duration_millis: None,
            // Scripts written for the official CLI see this for a terminated workflow.
            status: status(close)
                .filter(|&status| !matches!(status, "TERMINATED" | "CONTINUED AS NEW"))
                .unwrap_or("<unknown>"),
            close_event: cx.printer().proto(close)?,
            result: result(cx.printer(), close)?,
        })
    }
}

/// The status that `event` leaves its run in, if it closes the run.
pub fn status(event: &HistoryEvent) -> Option<&'static str> {
    match event.event_type() {
        EventType::WorkflowExecutionCompleted => Some("COMPLETED"),
        EventType::WorkflowExecutionFailed => Some("FAILED"),
        EventType::WorkflowExecutionTimedOut => Some("TIMEOUT"),
        EventType::WorkflowExecutionCanceled => Some("CANCELED"),
        EventType::WorkflowExecutionTerminated => Some("TERMINATED"),
        EventType::WorkflowExecutionContinuedAsNew => Some("CONTINUED AS NEW"),
        _ => None,
    }
}

/// The result of a run that completed.
pub fn result(printer: &Printer, close: &HistoryEvent) -> Result<Option<Json>> {
    let Some(Attributes::WorkflowExecutionCompletedEventAttributes(done)) = &close.attributes else {
        return Ok(None);
    };
    unwrapped(printer, done.result.as_ref()).map(Some)
}

/// One payload as its value, and several as a list.
pub fn unwrapped(printer: &Printer, payloads: Option<&Payloads>) -> Result<Json> {
    match payloads {
        None => Ok(to_raw_value(&())?),
        Some(Payloads { payloads }) if payloads.len() == 1 => printer.proto(&payloads[0]),
        Some(list) => printer.proto(list),
    }
}

/// Prints the "Results" section of text output.
pub fn print(printer: &Printer, close: &HistoryEvent, took: Option<Duration>) -> Result<()> {
    if !printer.is_text() {
        return Ok(());
    }
    let status = status(close).unwrap_or_default();
    let color = if matches!(status, "COMPLETED" | "CONTINUED AS NEW") { Color::Green } else { Color::Red };
    let card = Card::new()
        .optional("RunTime", took.map(print::duration).unwrap_or_default())
        .field("Status", Text::new(status).color(color));
    printer.heading("Results:")?;
    match &close.attributes {
        Some(Attributes::WorkflowExecutionCompletedEventAttributes(done)) => {
            let encoding = done.result.iter().flat_map(|list| &list.payloads).map(payload::encoding).next();
            let result = print::one_line(&unwrapped(printer, done.result.as_ref())?);
            printer
                .card(card.field("Result", result).optional("ResultEncoding", encoding.unwrap_or_default()))
        }
        Some(Attributes::WorkflowExecutionFailedEventAttributes(failed)) => {
            printer.card(card.field("Failure", ""))?;
            print_failure(printer, &WorkflowFailure(failed.failure.clone().unwrap_or_default()))
        }
        _ => printer.card(card),
    }
}

fn print_failure(printer: &Printer, failure: &WorkflowFailure) -> Result<()> {
    for (depth, failure) in failure.chain().enumerate() {
        let mut text = format!("Message: {}", WorkflowFailure::text_of(failure));
        if !failure.stack_trace.is_empty() {
            text += &format!("\nStackTrace:\n    {}", failure.stack_trace.trim_end().replace('\n', "\n    "));
        }
        if failure.cause.is_some() {
            text += "\nCause:";
        }
        printer.lines(
            text.lines().map(|line| ["    ".repeat(depth + 1).into(), line.replace('\t', "    ").into()]),
        )?;
    }
    Ok(())
}

/// Fails unless the workflow completed.
pub fn verdict(close: &HistoryEvent) -> Result<()> {
    ensure!(close.event_type() == EventType::WorkflowExecutionCompleted, "workflow failed");
    Ok(())
}
