use anyhow::Result;
use temporal_cli_core::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;

use super::update::Update;
use crate::commands::Context;

/// Send an update to a workflow, and wait for its result
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    update: Update,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    args.update.send(cx, Stage::Completed).await
}
