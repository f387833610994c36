use anyhow::Result;
use serde_json::json;
use temporal_extension::Context;

/// List the profiles
#[derive(clap::Parser)]
pub struct Args {}

pub fn run(cx: &Context, _: Args) -> Result<()> {
    let (printer, names) = (cx.printer(), cx.envconfig().profiles()?);
    printer.json(&names.iter().map(|name| json!({ "name": name })).collect::<Vec<_>>())?;
    printer.table(&["Name"]).rows(names.iter().map(|name| [name.into()]))
}
