use anyhow::{Context as _, Result, bail};
use temporal_cli_core::api::enums::v1::QueryRejectCondition;
use temporal_cli_core::api::query::v1::WorkflowQuery;
use temporal_cli_core::api::workflowservice::v1::QueryWorkflowRequest;
use temporal_cli_core::payload;
use temporal_cli_core::print::{self, Card};

use super::input::{Headers, Input};
use super::{Reference, outcome};
use crate::commands::Context;

/// Ask a workflow for its state
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    reference: Reference,
    /// The query's name
    #[arg(long, visible_alias = "type")]
    name: String,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    headers: Headers,
    /// Fail instead if the workflow is in this state
    #[arg(long, value_name = "STATE")]
    reject_condition: Option<Reject>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
enum Reject {
    NotOpen = QueryRejectCondition::NotOpen as isize,
    NotCompletedCleanly = QueryRejectCondition::NotCompletedCleanly as isize,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let query = WorkflowQuery {
        query_type: args.name,
        query_args: payload::arguments(args.input.payloads()?),
        header: args.headers.header()?,
    };
    let request = QueryWorkflowRequest {
        execution: Some(args.reference.workflow(cx).execution().clone()),
        query: Some(query),
        query_reject_condition: args.reject_condition.map_or(0, |condition| condition as i32),
        ..Default::default()
    };
    let reply = cx
        .client()
        .call(request)
        .await
        .with_context(|| format!("cannot query workflow {:?}", args.reference.workflow_id))?;
    if let Some(rejected) = &reply.query_rejected {
        bail!("the query was rejected, because the workflow's status is {:?}", rejected.status());
    }
    let printer = cx.printer();
    if printer.is_json() {
        return printer.json(&printer.proto(&reply)?);
    }
    printer.heading("Query result:")?;
    printer.card(
        Card::new().field(
            "QueryResult",
            print::one_line(&outcome::unwrapped(printer, reply.query_result.as_ref())?),
        ),
    )
}
