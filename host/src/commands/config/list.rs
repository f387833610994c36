use anyhow::Result;
use serde_json::json;

use crate::commands::Context;

/// List the profiles
#[derive(clap::Parser)]
pub struct Args {}

pub fn run(cx: &Context, _: Args) -> Result<()> {
    let (printer, names) = (cx.printer(), cx.profile()?.names()?);
    printer.json(&names.iter().map(|name| json!({ "name": name })).collect::<Vec<_>>())?;
    printer.table(&["Name"]).rows(names.iter().map(|name| [name.into()]))
}
