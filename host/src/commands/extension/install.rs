use anyhow::{Result, ensure};
use clap::ValueHint;
use temporal_extension::Context;

use super::Consent;
use crate::commands::search;
use crate::install::Installer;
use crate::policy::Situation;

/// Install a sandboxed extension from a file, a URL or an OCI registry
///
/// It is checked, approved and compiled before it replaces anything.
#[derive(clap::Parser)]
pub struct Args {
    /// A file, https://… or oci://REGISTRY/REPOSITORY[:TAG][@sha256:HEX]
    #[arg(value_hint = ValueHint::FilePath)]
    source: String,
    /// Accept only a file with this hash, now and at any upgrade
    #[arg(long, value_name = "HEX", value_parser = parse_hash)]
    sha256: Option<String>,
    #[command(flatten)]
    consent: Consent,
}

fn parse_hash(text: &str) -> Result<String> {
    let hex = text.trim().trim_start_matches("sha256:").to_lowercase();
    ensure!(
        hex.len() == 64 && hex.bytes().all(|c| c.is_ascii_hexdigit()),
        "a SHA-256 is 64 hexadecimal digits"
    );
    Ok(hex)
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let Consent { yes, everywhere } = args.consent;
    let installer =
        Installer { search: &search()?, situation: &Situation::new(cx.options()), yes, everywhere };
    let candidate = installer.fetch(args.source.parse()?, args.sha256).await?;
    installer.install(&candidate)?;
    let version = candidate.package.manifest.version.map(|version| format!(" {version}")).unwrap_or_default();
    cx.printer().line(format!("Installed `temporal {}`{version}.", candidate.name))
}
