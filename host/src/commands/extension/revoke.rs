use anyhow::{Result, bail};
use temporal_extension::{Context, Problem};

use super::Words;
use crate::commands::search;
use crate::consent::stored;

/// Withdraw every approval of an extension
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let name = args.words.name()?;
    if stored::revoke(&name)? {
        return cx.printer().line(format!("Revoked the approval of `{name}`."));
    }
    // A misspelt name must not look like success.
    if search()?.files(&name).next().is_none() {
        bail!(
            Problem::new(format!("there is no extension or approval `{name}`"))
                .hint("`temporal extension list` shows them all")
        );
    }
    cx.printer().line(format!("`{name}` has no approval."))
}
