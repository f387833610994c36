use anyhow::{Context as _, Result, bail, ensure};
use temporal_extension::{Context, Problem, error};

use super::Consent;
use crate::commands::search;
use crate::install::{self, Installer, Receipt};
use crate::name::Name;
use crate::package::Package;
use crate::policy::{Grants, Situation};

/// Fetch an installed extension again from where it came
///
/// It keeps its approval if it has the same signer and asks for nothing new. Otherwise you are asked
/// again. --yes never accepts another signer.
#[derive(clap::Parser)]
pub struct Args {
    /// The extension's words
    #[arg(required_unless_present = "all", conflicts_with = "all")]
    words: Vec<String>,
    /// Upgrade every installed extension
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    consent: Consent,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (search, Consent { yes, everywhere }) = (&search()?, args.consent);
    let installer = Installer { search, situation: &Situation::new(cx.options()), yes, everywhere };
    if !args.all {
        return upgrade(cx, &installer, &Name::typed(&args.words)?).await;
    }
    let is_installed =
        |name: &Name| install::installed_path(name, &search.settings).is_ok_and(|path| path.exists());
    let mut status = 0;
    for name in search.names().into_iter().filter(is_installed) {
        if let Err(error) = upgrade(cx, &installer, &name).await {
            status = error::report(&error.context(format!("`{name}` stays as it is")));
        }
    }
    if status == 0 { Ok(()) } else { bail!(Problem::silent(status)) }
}

async fn upgrade(cx: &Context, installer: &Installer<'_>, name: &Name) -> Result<()> {
    let (receipt, old) = (Receipt::load(name)?, install::installed(name, &installer.search.settings));
    let source = receipt.source.with_context(|| install::not_installed(name))?;
    if old.as_ref().is_some_and(|old| Some(&old.sha256) == receipt.sha256.as_ref()) {
        return cx.printer().line(format!("`{name}` is pinned by its hash. Install it again to move on."));
    }
    let candidate = installer.fetch(source.parse()?, receipt.sha256).await?;
    ensure!(
        candidate.name == *name,
        "its source now holds `{}`; install that if you want it",
        candidate.name
    );
    match &old {
        Some(old) if old.sha256 == candidate.package.sha256 => {
            return cx.printer().line(format!("`{name}` is up to date."));
        }
        Some(old) => {
            changes(name, old, &candidate.package).into_iter().try_for_each(|line| cx.printer().line(line))?
        }
        None => {}
    }
    installer.install(&candidate)?;
    cx.printer().line(format!("Upgraded `{name}`."))
}

fn changes(name: &Name, old: &Package, new: &Package) -> Vec<String> {
    let [from, to] = [old, new].map(|package| package.manifest.version.as_deref().unwrap_or("(no version)"));
    let (before, after) = (Grants::requested_by(&old.manifest), Grants::requested_by(&new.manifest));
    let mut lines = vec![format!("`{name}`: {from} -> {to}")];
    if old.signer != new.signer {
        lines.push(format!("  signer: {} -> {}", old.signer_label(), new.signer_label()));
    }
    lines.extend(after.iter().filter(|wanted| !before.has(wanted)).map(|wanted| format!("  + {wanted}")));
    lines.extend(before.iter().filter(|dropped| !after.has(dropped)).map(|dropped| format!("  - {dropped}")));
    lines
}
