use anyhow::{Result, bail};

use super::events::{self, Order};
use super::{Reference, outcome};
use crate::commands::Context;

/// Show a workflow's history
///
/// With `-o json`, the output is what SDK replayers read.
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    reference: Reference,
    /// Keep showing new events until the workflow closes
    #[arg(short, long)]
    follow: bool,
    /// Show the newest event first
    #[arg(long)]
    reverse: bool,
    /// Show every field of each event
    #[arg(long)]
    detailed: bool,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (printer, workflow) = (cx.printer(), args.reference.workflow(cx));
    let order = match (args.follow, args.reverse) {
        (true, true) => bail!("--reverse and --follow do not go together; drop one"),
        (true, false) => Order::Following,
        (false, true) => Order::Newest,
        (false, false) => Order::Oldest,
    };
    if printer.is_json() {
        return events::print_json(printer.json_list_between(r#"{"events":"#, "}"), order.pages(&workflow))
            .await;
    }
    match events::print(printer, workflow, order, args.detailed).await? {
        Some(close) => outcome::print(printer, &close, None),
        None => Ok(()),
    }
}
