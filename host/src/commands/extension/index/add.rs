use anyhow::Result;
use clap::ValueHint;

use super::contents;
use crate::commands::Context;
use crate::install::index::{Added, Indexes};

/// Add an index, for `search` and `install` to look in
///
/// An index approves nothing: each file is checked against its entry, and asks for itself. Add it again to
/// give it a new password or signature.
#[derive(clap::Parser)]
pub struct Args {
    /// What to call it, as in `install NAME/EXTENSION`
    name: String,
    /// Its index.json, or the folder that holds that
    #[arg(value_name = "URL|PATH", value_hint = ValueHint::AnyPath)]
    place: String,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let index = Indexes::add(Added::new(args.name.clone(), args.place.parse()?)?).await?;
    cx.printer().line(format!("Added the index `{}`, with {}.", args.name, contents(&index)))
}
