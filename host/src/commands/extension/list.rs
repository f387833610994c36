use anyhow::Result;
use temporal_cli_core::print::Text;
use temporal_cli_core::{error, text};

use super::entry::Entry;
use crate::commands::{Context, search};
use crate::policy::Invocation;

/// List the extensions, and warn of files that cannot run
#[derive(clap::Parser)]
pub struct Args {}

pub fn run(cx: &Context, _: Args) -> Result<()> {
    let (printer, search, invocation) = (cx.printer(), search()?, Invocation::new(cx.options()));
    let entries: Vec<Entry> =
        search.names().iter().filter_map(|name| Entry::named(name, &search, &invocation)).collect();

    let mut list = printer.json_list();
    list.extend(entries.iter().map(Ok))?;
    list.finish()?;
    if entries.is_empty() {
        printer.line("There are no extensions. `temporal extension install` adds one.")?;
    }
    printer
        .table(&["Name", "Kind", "Version", "Source", "Signer", "Approval"])
        .rows(entries.iter().map(row))?;
    if printer.is_text() {
        entries.iter().flat_map(|entry| &entry.warnings).for_each(error::warn);
    }
    Ok(())
}

fn row(entry: &Entry) -> [Text; 6] {
    let source = entry.source.as_ref().unwrap_or(&entry.path);
    [
        entry.name.as_deref().unwrap_or_default().into(),
        entry.kind.into(),
        entry.version.as_deref().unwrap_or_default().into(),
        source.into(),
        text::truncate(entry.signer_label(), 32).into(),
        entry.approval_label().into(),
    ]
}
