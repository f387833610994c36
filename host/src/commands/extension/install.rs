use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use clap::ValueHint;

use super::{Consent, with_version};
use crate::commands::{Context, search};
use crate::install::index::Wanted;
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
    /// The rest of NAME, if you type it as words, as in `install workflow browse`
    words: Vec<String>,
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
    let typed = [&[args.source][..], &args.words].concat().join(" ");
    let is_file = Path::new(&typed).metadata().is_ok_and(|found| !found.is_dir());
    let candidate = match Wanted::parse(&typed).filter(|_| !is_file) {
        Some(wanted) => {
            let mut offer = wanted?.find().await.with_context(|| format!("cannot install {typed}"))?;
            offer.origin.pin = args.sha256;
            installer.fetch_offer(offer).await?
        }
        None => {
            ensure!(args.words.is_empty(), "install takes one extension at a time");
            installer.fetch(Origin { pin: args.sha256, ..typed.parse::<Source>()?.into() }, None).await?
        }
    };
    installer.install(&candidate)?;
    cx.printer().line(format!("Installed {}.", with_version(&candidate.name, &candidate.package)))
}
