use anyhow::Result;

use crate::commands::Context;
use crate::install::index::Indexes;

/// Forget an index; what was installed from it stays
#[derive(clap::Parser)]
pub struct Args {
    /// Its name
    name: String,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    Indexes::remove(&args.name)?;
    cx.printer().line(format!("Removed the index `{}`.", args.name))
}
