use std::path::Path;

use anyhow::{Context as _, Result};
use clap::ValueHint;

use super::{Consent, with_version};
use crate::commands::{Context, search};
use crate::install::index::{Offer, Wanted};
use crate::install::{Installer, Origin, Source, parse_hash};
use crate::policy::Invocation;

/// Install a sandboxed extension by name, or from a file, a URL or an OCI registry
///
/// It is checked, approved and compiled before it replaces anything. A name is looked up in your indexes,
/// unless a file has that name. A VERSION such as 1.2.3 pins it, and a range such as ^1.2 bounds upgrades.
#[derive(clap::Parser)]
pub struct Args {
    /// `[INDEX/]NAME[@VERSION]`, a file, `https://…` or `oci://REGISTRY/REPOSITORY[:TAG][@sha256:HEX]`
    #[arg(value_hint = ValueHint::FilePath)]
    source: String,
    /// Accept only a file with this hash, now and at any upgrade
    #[arg(long, value_name = "HEX", value_parser = parse_hash)]
    sha256: Option<String>,
    #[command(flatten)]
    consent: Consent,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let Consent { yes, everywhere } = args.consent;
    let installer =
        Installer { search: &search()?, invocation: &Invocation::new(cx.options()), yes, everywhere };
    let is_file = Path::new(&args.source).metadata().is_ok_and(|found| !found.is_dir());
    let (origin, claim) = match Wanted::parse(&args.source).filter(|_| !is_file) {
        Some(wanted) => {
            let found = wanted?.find().await;
            let Offer { origin, claim } = found.with_context(|| format!("cannot install {}", args.source))?;
            (origin, Some(claim))
        }
        None => (args.source.parse::<Source>()?.into(), None),
    };
    let candidate = installer.fetch(Origin { pin: args.sha256, ..origin }, claim.as_ref()).await?;
    installer.install(&candidate)?;
    cx.printer().line(format!("Installed {}.", with_version(&candidate.name, &candidate.package)))
}
