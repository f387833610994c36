use anyhow::{Result, ensure};
use temporal_cli_core::envconfig::Change;
use temporal_cli_core::native::config::Key;

use crate::commands::Context;

/// Remove a key from a profile
#[derive(clap::Parser)]
pub struct Args {
    /// The key, such as `address` or `tls.server_name`
    #[arg(short, long, value_parser = super::key_parser(), hide_possible_values = true)]
    prop: String,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (selection, key) = (cx.profile()?, Key::canonical(&args.prop));
    let profile = selection.required()?;
    // As in the official CLI, a key may be absent, but not its table, and not a metadata entry.
    let needed = key.split_once('.').map(|(table, _)| if table == "grpc_meta" { &key } else { table });
    ensure!(
        needed.is_none_or(|needed| profile.get(needed).is_some()),
        "the profile {:?} has no {key}",
        selection.name()
    );
    Ok(cx.profile()?.update(&[Change::remove(key)], |_, _| Ok(()))?)
}
