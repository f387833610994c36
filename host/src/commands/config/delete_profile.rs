use anyhow::{Result, ensure};
use temporal_extension::Context;
use temporal_extension::native::config::Selection;

/// Remove the whole profile that --profile names
#[derive(clap::Parser)]
pub struct Args {}

pub fn run(cx: &Context, _: Args) -> Result<()> {
    let is_named = cx.options().value("profile").is_some_and(|name| !name.is_empty());
    ensure!(is_named, "name the profile to delete with --profile, even if it is the default one");
    Selection::new(cx.options())?.delete()
}
