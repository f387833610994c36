use anyhow::Result;
use temporal_cli_core::print::write_stdout;

use super::{TREE, listing, search};
use crate::commands::Context;
use crate::lookup::Owner;

/// Show the help of a command or extension
#[derive(clap::Parser)]
pub struct Args {
    /// The command's words
    words: Vec<String>,
    /// List the extensions too, without running any
    #[arg(short, long)]
    all: bool,
}

/// Without `--all`, the line has become `WORDS --help` before it gets here.
pub fn run(_: &Context, args: Args) -> Result<()> {
    let words: Vec<String> = args.words.iter().map(|word| word.replace('_', "-")).collect();
    let node = TREE.deepest(&words);
    if matches!(node.owner, Owner::Group) && node.depth() == words.len() {
        write_stdout(&(listing::group(node) + "\n"))?;
    }
    if args.all { write_stdout(&listing::extensions(&search()?.below(&words))) } else { Ok(()) }
}
