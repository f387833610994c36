use std::time::SystemTime;

use anyhow::Result;
use serde_json::json;
use temporal_cli_core::api::Timestamp;
use temporal_cli_core::print::{Text, rfc3339};

use crate::commands::Context;
use crate::install::index::{Added, Indexes};

/// List your indexes, as they were when last read
#[derive(clap::Parser)]
pub struct Args {}

pub fn run(cx: &Context, _: Args) -> Result<()> {
    let (printer, all) = (cx.printer(), Indexes::load()?);
    let summary = |added: &Added| {
        let copy = added.copy();
        copy.map(|(index, age)| (index.extensions().count(), Timestamp::from(SystemTime::now() - age)))
            .unzip()
    };
    let rows = Vec::from_iter(all.iter().map(|added| (&added.name, added.place.to_string(), summary(added))));

    let mut list = printer.json_list();
    list.extend(rows.iter().map(|(name, place, (count, read))| {
        Ok(json!({ "name": name, "location": place, "extensions": count, "readAt": read.as_ref().map(rfc3339) }))
    }))?;
    list.finish()?;
    if rows.is_empty() {
        printer.line("There are no indexes. `temporal extension index add` adds one.")?;
    }
    printer.table(&["Name", "Extensions", "Read", "Location"]).rows(rows.iter().map(
        |(name, place, (count, read))| {
            let read = read.map_or("never".into(), |read| printer.time(&read));
            [Text::new(name), count.map(Text::new).unwrap_or_default(), read.into(), place.into()]
        },
    ))
}
