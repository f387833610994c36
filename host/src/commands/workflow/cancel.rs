use anyhow::Result;
use temporal_cli_core::api::workflowservice::v1::start_batch_operation_request::Operation;

use super::batch::Targets;
use crate::commands::Context;

/// Ask one workflow or many to clean up and stop
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    targets: Targets,
    /// Taken and ignored, as in the official CLI: a cancellation has no headers
    #[arg(long, value_name = "KEY=JSON")]
    headers: Vec<String>,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let Some(workflow) = args.targets.single(cx, false)? else {
        return args.targets.start_batch(cx, Operation::CancellationOperation(Default::default())).await;
    };
    workflow.cancel().await?;
    cx.printer().line("Canceled workflow")
}
