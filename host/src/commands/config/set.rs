use anyhow::Result;
use temporal_cli_core::envconfig::Change;

use crate::commands::Context;

/// Set a key of a profile, and create the profile if need be
///
/// Comments and other keys in the file stay as they are.
#[derive(clap::Parser)]
pub struct Args {
    /// The key, such as `address` or `tls.server_name`; `temporal options` lists them
    #[arg(short, long, value_parser = super::key_parser(), hide_possible_values = true)]
    prop: String,
    /// The new value
    #[arg(short, long)]
    value: String,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    Ok(cx.profile()?.update(&[Change::set(args.prop, args.value)], |_, _| Ok(()))?)
}
