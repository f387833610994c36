use anyhow::{Result, bail};
use temporal_cli_core::Problem;

use super::Words;
use crate::commands::{Context, search};
use crate::consent::stored;

/// Withdraw every approval of an extension
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let search = search();
    let name = super::name_if_found(&args.words.words, &search)?;
    if stored::revoke(&name)? {
        return cx.printer().line(format!("Revoked the approval of `{name}`."));
    }
    // A misspelt name must not look like success.
    if !search?.has(&name) {
        bail!(
            Problem::new(format!("there is no extension or approval `{name}`"))
                .hint("`temporal extension list` shows them all")
        );
    }
    cx.printer().line(format!("`{name}` has no approval."))
}
