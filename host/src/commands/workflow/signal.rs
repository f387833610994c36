use anyhow::{Context as _, Result};
use temporal_cli_core::api::batch::v1::BatchOperationSignal;
use temporal_cli_core::api::workflowservice::v1::SignalWorkflowExecutionRequest;
use temporal_cli_core::api::workflowservice::v1::start_batch_operation_request::Operation;
use temporal_cli_core::payload::Payloads;

use super::batch::Targets;
use super::input::{Headers, Input};
use crate::commands::Context;

/// Send a signal to one workflow or many
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    targets: Targets,
    /// The signal's name
    #[arg(long, visible_alias = "type")]
    name: String,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    headers: Headers,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (input, header) = (Some(Payloads { payloads: args.input.payloads()? }), args.headers.header()?);
    let Some(workflow) = args.targets.single(cx, false)? else {
        let signal = BatchOperationSignal { signal: args.name, input, header, ..Default::default() };
        return args.targets.start_batch(cx, Operation::SignalOperation(signal)).await;
    };
    let request = SignalWorkflowExecutionRequest {
        workflow_execution: Some(workflow.execution().clone()),
        signal_name: args.name,
        input,
        header,
        ..Default::default()
    };
    cx.client()
        .call(request)
        .await
        .with_context(|| format!("cannot signal workflow {:?}", workflow.execution().workflow_id))?;
    cx.printer().line("Signal workflow succeeded")
}
