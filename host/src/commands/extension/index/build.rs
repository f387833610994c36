use std::path::PathBuf;

use anyhow::Result;
use clap::ValueHint;

use super::contents;
use crate::commands::extension::Failures;
use crate::commands::{Context, search};
use crate::install::index;

/// Write DIR/index.json, for the components in DIR and below
///
/// Each needs a version such as 1.2.3. Entries that you gave an `https://` or `oci://` location are kept.
/// Any web server or shared folder can then serve DIR.
#[derive(clap::Parser)]
pub struct Args {
    /// The folder
    #[arg(value_hint = ValueHint::DirPath)]
    dir: PathBuf,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (built, mut failures) = (index::build(&args.dir, &search()?)?, Failures::default());
    built.left_out.iter().for_each(|error| failures.report(error));
    cx.printer().line(format!("Wrote {}, with {}.", built.path.display(), contents(&built.index)))?;
    failures.finish()
}
