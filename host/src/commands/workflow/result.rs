use anyhow::Result;

use super::Reference;
use super::outcome::{self, Report};
use crate::commands::Context;

/// Wait for a workflow to end, and print its result
///
/// The status is 1 unless the workflow completes.
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    reference: Reference,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let workflow = args.reference.workflow(cx);
    let close = workflow.final_event().await?;
    outcome::print(cx.printer(), &close, None)?;
    if cx.printer().is_json() {
        let mut execution = workflow.execution().clone();
        if execution.run_id.is_empty() {
            let info = workflow.describe().await?.workflow_execution_info;
            execution = info.and_then(|info| info.execution).unwrap_or(execution);
        }
        cx.printer().json(&Report::new(cx, &execution, &close)?)?;
    }
    outcome::verdict(&close)
}
