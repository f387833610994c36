use std::io::{self, IsTerminal, Read};

use serde_json::value::RawValue;
use temporal_extension::anyhow::Context as _;
use temporal_extension::api::Method;
use temporal_extension::{Context, Result, complete, text};

/// Call any method of WorkflowService or OperatorService, with proto JSON both ways.
///
/// The selected namespace is filled in where the request has none. For example:
///
///     temporal api DescribeWorkflowExecution '{"execution": {"workflowId": "order-1"}}'
#[derive(clap::Parser)]
#[command(verbatim_doc_comment)]
struct Args {
    /// The method's name, such as ListSchedules.
    #[arg(value_parser = complete::suggest(Method::all().iter().map(Method::name)), hide_possible_values = true)]
    method: String,
    /// The request. Without one it is read from a pipe, or else it is empty.
    json: Option<String>,
}

async fn run(cx: &Context, args: Args) -> Result<()> {
    let request = match args.json.as_deref() {
        None if io::stdin().is_terminal() => String::new(),
        None | Some("-") => {
            let mut bytes = Vec::new();
            io::stdin().read_to_end(&mut bytes)?;
            text::decode(&bytes).context("cannot read the request")?
        }
        Some(json) => json.to_owned(),
    };
    let request = if request.trim().is_empty() { "{}" } else { &request };
    let reply = cx.client().call_json(&args.method, request).await?;
    cx.printer().json_anyway(&RawValue::from_string(reply)?)
}

temporal_extension::main!(run);
