use std::time::Instant;

use anyhow::Result;

use super::outcome::{self, Report};
use super::{events, start};
use crate::commands::Context;

/// Start a workflow, show its events as they happen, and print its result
///
/// The status is 1 unless the workflow completes.
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    start: start::Args,
    /// Show every field of each event; in JSON, add the history
    #[arg(long)]
    detailed: bool,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (printer, began) = (cx.printer(), Instant::now());
    let workflow = args.start.start(cx).await?;
    if printer.is_text() {
        printer.line("")?;
        events::print(printer, workflow.clone(), events::Order::Following, args.detailed).await?;
    }
    let close = workflow.final_event().await?;
    let took = began.elapsed();

    outcome::print(printer, &close, Some(took))?;
    if printer.is_json() {
        let report = Report {
            workflow_type: Some(&args.start.workflow_type),
            task_queue: Some(&args.start.task_queue),
            duration_millis: Some(took.as_millis()),
            ..Report::new(cx, workflow.execution(), &close)?
        };
        if args.detailed {
            let report = serde_json::to_string(&report)?;
            let opening =
                format!(r#"{},"history":{{"events":"#, report.strip_suffix('}').unwrap_or_default());
            events::print_json(printer.json_list_between(&opening, "}}"), workflow.history()).await?;
        } else {
            printer.json(&report)?;
        }
    }
    outcome::verdict(&close)
}
