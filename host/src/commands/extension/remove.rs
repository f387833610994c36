use anyhow::Result;

use super::Words;
use crate::commands::Context;
use crate::install;
use crate::settings::Settings;

/// Remove an installed extension, with its approvals, compiled code and launchers
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let settings = Settings::load()?;
    let name = install::named(&args.words.words, &settings)?;
    let was_installed = install::remove(&name, &settings)?;
    cx.printer().line(match was_installed {
        true => format!("Removed `{name}`."),
        false => {
            format!("Removed the approvals and launchers of `{name}`. A file on PATH is yours to delete.")
        }
    })
}
