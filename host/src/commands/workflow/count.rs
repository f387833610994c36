use anyhow::{Context as _, Result};
use serde_json::Value;
use temporal_cli_core::api::workflowservice::v1::CountWorkflowExecutionsRequest;
use temporal_cli_core::payload;

use crate::commands::Context;

/// Count workflows
#[derive(clap::Parser)]
pub struct Args {
    /// A list filter, which may end in "GROUP BY ExecutionStatus"
    #[arg(short, long)]
    query: Option<String>,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (printer, query) = (cx.printer(), args.query.unwrap_or_default());
    let request = CountWorkflowExecutionsRequest { query, ..Default::default() };
    let mut reply = cx.client().call(request).await.context("cannot count workflows")?;
    if printer.is_json() {
        // Without the search attribute's type, a value qualifies for shorthand.
        reply
            .groups
            .iter_mut()
            .flat_map(|group| &mut group.group_values)
            .for_each(|value| _ = value.metadata.remove("type"));
        return printer.json(&printer.proto(&reply)?);
    }
    printer.line(format!("Total: {}", reply.count))?;
    for group in &reply.groups {
        let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let values = group
            .group_values
            .iter()
            .map(|value| payload::decode(value).map(text))
            .collect::<Result<Vec<_>>>()?;
        printer.line(format!("Group total: {}, values: {}", group.count, values.join(", ")))?;
    }
    Ok(())
}
