use std::path::PathBuf;

use anyhow::{Context as _, Result};
use temporal_cli_core::native::file;

use crate::commands::Context;
use crate::package::{self, Package, sections, signature};
use crate::settings::Settings;

/// Sign a component, manifest included, in place of any earlier signature
#[derive(clap::Parser)]
pub struct Args {
    /// The component, which is changed in place
    file: PathBuf,
    /// The private key, from `temporal extension keygen`
    #[arg(long, value_name = "KEY")]
    key: PathBuf,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (limits, origin) = (Settings::load()?.limits, args.file.display().to_string());
    let (key, component) =
        (signature::read_secret_key(&args.key)?, package::read_bytes(&args.file, &limits)?);
    let signed = sections::manifest(&component).and_then(|_| signature::sign(&component, &key));
    // Reading it back proves the signature before the only copy is replaced.
    let signed =
        Package::parse(signed.with_context(|| format!("cannot use {origin}"))?.into(), origin, &limits)?;
    file::replace(&args.file, &signed.bytes()?)?;
    cx.printer().line(format!("Signed {}. Its SHA-256 is now {}.", signed.origin, signed.sha256))
}
