use anyhow::{Context as _, Result, ensure};
use semver::Version;

use super::{Consent, Failures};
use crate::commands::{Context, search};
use crate::install::index::{Current, Offer, Versions};
use crate::install::{self, Claim, Installer, Range, Receipt};
use crate::name::Name;
use crate::package::Package;
use crate::policy::{Grants, Invocation};

/// Get the newest version of an installed extension, from where it came
///
/// One from an index moves to the newest version that is within the range it was installed with, and that
/// this host can run. It keeps its approval if it has the same signer and asks for nothing new. Otherwise you
/// are asked again. --yes never accepts another signer.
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
    let installer = Installer { search, invocation: &Invocation::new(cx.options()), yes, everywhere };
    let current = &mut Current::default();
    if !args.all {
        return upgrade(cx, &installer, current, &install::named(&args.words, &search.settings)?).await;
    }
    let mut failures = Failures::default();
    for name in install::names(search) {
        if let Err(error) = upgrade(cx, &installer, current, &name).await {
            failures.report(&error.context(format!("`{name}` stays as it is")));
        }
    }
    failures.finish()
}

async fn upgrade(cx: &Context, installer: &Installer<'_>, current: &mut Current, name: &Name) -> Result<()> {
    let origin = Receipt::load(name)?.origin()?.with_context(|| install::not_installed(name))?;
    let old = install::installed(name, &installer.search.settings);
    let version = old.as_ref().and_then(|old| old.manifest.version.as_ref()?.parse::<Version>().ok());
    if old.as_ref().is_some_and(|old| Some(&old.sha256) == origin.pin.as_ref()) {
        return cx.printer().line(format!("`{name}` is pinned by its hash. Install it again to move on."));
    }
    let candidate = match origin.range.as_ref().filter(|_| origin.pin.is_none()) {
        Some(Range::Exact(pin)) if Some(pin) == version.as_ref() => {
            return cx.printer().line(format!("`{name}` is pinned to {pin}. Install it again to move on."));
        }
        Some(range) => {
            // One from a lock file follows whichever index lists the installed bytes.
            let index = match &origin.index {
                Some(index) => index.clone(),
                None => current.holder(old.as_ref().map(|old| Claim::of(name.clone(), old)).as_ref()).await?,
            };
            match newer(cx, current.index(&index).await?.versions_of(name)?, range, version)? {
                Some(Offer { origin, claim }) => {
                    // From here on it follows this index, so that the new version replaces no other supplier's.
                    Receipt::update(name, |receipt| receipt.index.clone_from(&origin.index))?;
                    installer.fetch(origin, Some(&claim)).await?
                }
                None => return cx.printer().line(format!("`{name}` is up to date.")),
            }
        }
        None => installer.fetch(origin, None).await?,
    };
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

/// The version to move to, if there is one. It says why a still newer one is passed over.
fn newer(cx: &Context, versions: Versions<'_>, range: &Range, own: Option<Version>) -> Result<Option<Offer>> {
    let name = versions.name();
    let best = versions.best(range).filter(|best| Some(&best.version) > own.as_ref());
    let reached = best.map(|best| &best.version).or(own.as_ref());
    let newest = versions.entries.iter().find(|entry| Range::Any.holds(&entry.version));
    if let Some(passed) = newest.filter(|newest| Some(&newest.version) > reached) {
        let why = passed
            .unmet_requirement()
            .map_or(format!("is outside the range {range}"), |need| format!("needs {need}"));
        cx.printer().line(format!("`{name}`: {} {why}.", passed.version))?;
    }
    ensure!(reached.is_some(), "its file is damaged, and the index has no version to put in its place");
    best.map(|best| versions.offer(best, range)).transpose()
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
