use anyhow::{Result, ensure};

use crate::commands::Context;

/// Remove the whole profile that --profile names
#[derive(clap::Parser)]
pub struct Args {}

pub fn run(cx: &Context, _: Args) -> Result<()> {
    let is_named = cx.options().value("profile").is_some_and(|name| !name.is_empty());
    ensure!(is_named, "name the profile to delete with --profile, even if it is the default one");
    cx.profile()?.delete()
}
