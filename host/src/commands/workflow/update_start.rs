use anyhow::Result;
use temporal_cli_core::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;

use super::update::Update;
use crate::commands::Context;

/// Send an update to a workflow, and wait until it is accepted or rejected
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    update: Update,
    /// How far the update must get
    #[arg(long, value_name = "STAGE", value_parser = ["accepted"])]
    wait_for_stage: String,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    args.update.send(cx, Stage::Accepted).await
}
