use anyhow::{Context as _, Result};
use futures_util::{StreamExt, TryStreamExt};
use temporal_cli_core::api::workflow::v1::WorkflowExecutionInfo;
use temporal_cli_core::api::workflowservice::v1::{
    ListArchivedWorkflowExecutionsRequest, ListWorkflowExecutionsRequest,
};

use crate::commands::Context;

/// List workflows
#[derive(clap::Parser)]
pub struct Args {
    /// A list filter, such as "WorkflowType = 'Order'"
    #[arg(short, long)]
    query: Option<String>,
    /// List no more than this many
    #[arg(long, value_name = "COUNT")]
    limit: Option<i64>,
    /// Fetch this many at a time
    #[arg(long, value_name = "COUNT")]
    page_size: Option<i32>,
    /// List archived workflows instead
    #[arg(long)]
    archived: bool,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (client, printer, query) = (cx.client(), cx.printer(), args.query.unwrap_or_default());
    let mut wanted = args
        .limit
        .and_then(|limit| usize::try_from(limit).ok())
        .filter(|&limit| limit > 0)
        .unwrap_or(usize::MAX);
    // Zero is the server's default, which is 1,000.
    let page_size = match (args.page_size.filter(|&size| size > 0), i32::try_from(wanted)) {
        (size, Ok(limit)) => size.unwrap_or(1000).min(limit),
        (size, Err(_)) => size.unwrap_or(0),
    };
    let mut pages = if args.archived {
        let request = ListArchivedWorkflowExecutionsRequest { query, page_size, ..Default::default() };
        client.pages(request).map_ok(|page| page.executions).boxed_local()
    } else {
        let request = ListWorkflowExecutionsRequest { query, page_size, ..Default::default() };
        client.pages(request).map_ok(|page| page.executions).boxed_local()
    };

    let (mut list, mut table) =
        (printer.json_list(), printer.table(&["Status", "WorkflowId", "Type", "StartTime"]));
    let row = |info: WorkflowExecutionInfo| {
        let (status, started) =
            (format!("{:?}", info.status()), printer.time(&info.start_time.unwrap_or_default()));
        [
            status,
            info.execution.unwrap_or_default().workflow_id,
            info.r#type.unwrap_or_default().name,
            started,
        ]
        .map(Into::into)
    };
    while wanted > 0
        && let Some(mut page) = pages.try_next().await.context("cannot list workflows")?
    {
        page.truncate(wanted);
        wanted -= page.len();
        list.extend(page.iter().map(|info| printer.proto(info)))?;
        table.rows(page.into_iter().map(row))?;
    }
    list.finish()
}
