use anyhow::Result;
use clap::ValueHint;

use super::contents;
use crate::commands::Context;
use crate::install::index::{Added, Indexes};

/// Add an index, for `search` and `install` to look in
///
/// An index approves nothing: each file is checked against its entry, and asks for itself.
#[derive(clap::Parser)]
pub struct Args {
    /// What to call it, as in `install NAME/EXTENSION`
    name: String,
    /// Its index.json, or the folder that holds that
    #[arg(value_name = "URL|PATH", value_hint = ValueHint::AnyPath)]
    place: String,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let added = Added::new(args.name, args.place.parse()?)?;
    let index = Indexes::add(&added).await?;
    cx.printer().line(format!("Added the index `{}`, with {}.", added.name, contents(&index)))
}
