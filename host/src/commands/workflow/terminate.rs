use anyhow::Result;
use temporal_cli_core::api::workflowservice::v1::start_batch_operation_request::Operation;

use super::batch::Targets;
use crate::commands::Context;

/// End one workflow or many at once, with no chance to clean up
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    targets: Targets,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let Some(workflow) = args.targets.single(cx, true)? else {
        return args.targets.start_batch(cx, Operation::TerminationOperation(Default::default())).await;
    };
    workflow.terminate(&args.targets.reason()).await?;
    cx.printer().line("Workflow terminated")
}
