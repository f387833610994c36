use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;

use super::Words;
use crate::commands::{Context, search};
use crate::install::Receipt;
use crate::run::launcher;

/// Let the official CLI run a sandboxed extension
///
/// This writes a small native `temporal-NAME` launcher. The extension still runs in the sandbox, under
/// the same approvals.
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
    /// A directory on PATH to write the launcher to
    #[arg(long, value_hint = ValueHint::DirPath)]
    dir: PathBuf,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let search = search()?;
    let name = args.words.name(&search)?;
    search.component(&name)?;
    let path = launcher::create(&name, &args.dir)?;
    Receipt::update(&name, |receipt| _ = receipt.launchers.insert(path.clone()))?;
    cx.printer().line(format!("Wrote the launcher {}.", path.display()))
}
