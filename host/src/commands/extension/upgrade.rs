use anyhow::{Context as _, Result, ensure};
use semver::Version;
use temporal_cli_core::error;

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
    let claim = old.as_ref().map(|old| Claim::of(name.clone(), old));
    let candidate = match origin.range.as_ref().filter(|_| origin.pin.is_none()) {
        Some(range @ Range::Exact(pin)) if version.as_ref().is_some_and(|own| range.holds(own)) => {
            // A pin holds whether or not its index can be read.
            if let (Some(index), Some(claim)) = (&origin.index, &claim)
                && let Ok(versions) = current.index(index).await.and_then(|catalog| catalog.versions_of(name))
            {
                warn_if_unlisted(versions, claim);
            }
            return cx.printer().line(format!("`{name}` is pinned to {pin}. Install it again to move on."));
        }
        Some(range) => {
            let index = match &origin.index {
                Some(index) => index.clone(),
                None => current.supplier(claim.as_ref(), &origin.source).await?,
            };
            let versions = current.index(&index).await?.versions_of(name)?;
            if origin.index.is_none() {
                cx.printer().line(format!("`{name}` follows the index `{index}`, which lists its file."))?;
                Receipt::update(name, |receipt| receipt.index = Some(index))?;
            }
            match newer(cx, versions, range, version)? {
                Some(offer) => installer.fetch_offer(offer).await?,
                None if claim.is_some_and(|claim| warn_if_unlisted(versions, &claim)) => {
                    return cx.printer().line(format!("`{name}` stays as it is: there is no newer version."));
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

/// Says so, and returns true, if the index has withdrawn the installed file or put another in its place.
fn warn_if_unlisted(versions: Versions<'_>, own: &Claim) -> bool {
    let (index, stem, version) =
        (&versions.index.name, own.name.stem(), own.version.as_deref().unwrap_or_default());
    if versions.entries.iter().any(|entry| entry.claim.sha256 == own.sha256) {
        return false;
    }
    error::warn(match versions.entries.iter().any(|entry| entry.claim.version == own.version) {
        true => format!(
            "the index `{index}` has republished `{stem}` {version} with other bytes than those installed; \
             `temporal extension install {index}/{stem}` takes them"
        ),
        false => format!(
            "the index `{index}` has withdrawn `{stem}` {version}, which is installed; \
             `temporal extension install {index}/{stem}` takes its newest"
        ),
    });
    true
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
