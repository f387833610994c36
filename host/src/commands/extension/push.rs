use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde_json::json;

use crate::commands::Context;
use crate::install::oci::{self, Reference};
use crate::package::Package;
use crate::settings::Settings;

/// Publish a component to an OCI registry, with the credentials of `docker login`
#[derive(clap::Parser)]
pub struct Args {
    /// The component
    file: PathBuf,
    /// Where to publish it
    #[arg(value_name = "oci://REGISTRY/REPOSITORY[:TAG]")]
    destination: Reference,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let package = Package::read(&args.file, &Settings::load()?.limits)?;
    let pinned = oci::push(package, &args.destination)
        .await
        .with_context(|| format!("cannot push to {}", args.destination))?;
    cx.printer().json(&json!({ "reference": pinned.to_string(), "digest": pinned.digest }))?;
    cx.printer().line(format!("Pushed {pinned}"))
}
