use anyhow::Result;
use serde::Serialize;
use temporal_cli_core::print::Text;
use temporal_cli_core::text;

use super::Failures;
use crate::commands::Context;
use crate::install::index::{Catalog, Versions};
use crate::install::{self, Claim};
use crate::package::peek_manifest;
use crate::settings::Settings;

/// Search your indexes for extensions
///
/// Each is shown in the newest version that this host can run. For an index that is out of reach, the last
/// copy is searched.
#[derive(clap::Parser)]
pub struct Args {
    /// Words that the name or the description must hold; without any, everything is listed
    text: Vec<String>,
}

#[derive(Serialize)]
struct Match<'a> {
    #[serde(flatten)]
    claim: &'a Claim,
    index: &'a str,
    command: String,
    description: &'a str,
    /// What this host lacks to run it.
    needs: Option<String>,
    /// The version that is installed under its name.
    installed: Option<String>,
    versions: Vec<&'a semver::Version>,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (printer, settings, catalog) = (cx.printer(), Settings::load()?, Catalog::fetch(None).await?);
    let wanted = args.text.join(" ").to_lowercase();
    let fits = |versions: &Versions<'_>| {
        let (name, about) =
            (versions.name(), versions.representative().description.as_deref().unwrap_or_default());
        let searched = format!("{} {name} {about}", name.stem()).to_lowercase();
        wanted.split_whitespace().all(|word| searched.contains(word))
    };
    let mut found =
        Vec::from_iter(catalog.extensions().filter(fits).map(|versions| Match::of(versions, &settings)));
    found.sort_by(|a, b| a.claim.name.cmp(&b.claim.name));

    let mut list = printer.json_list();
    list.extend(found.iter().map(Ok))?;
    list.finish()?;
    if found.is_empty() {
        printer.line("No extension matches.")?;
    }
    printer
        .table(&["Name", "Version", "Index", "Installed", "Description"])
        .rows(found.iter().map(Match::row))?;

    let mut failures = Failures::default();
    catalog.failed.iter().for_each(|error| failures.report(error));
    failures.finish()
}

impl<'a> Match<'a> {
    fn of(versions: Versions<'a>, settings: &Settings) -> Self {
        let entry = versions.representative();
        let installed =
            install::installed_path(versions.name(), settings).and_then(|path| peek_manifest(&path));
        Self {
            claim: &entry.claim,
            index: &versions.index.name,
            command: versions.name().to_string(),
            description: entry.description.as_deref().unwrap_or_default(),
            needs: entry.unmet_requirement(),
            installed: installed.ok().map(|manifest| manifest.version.unwrap_or("yes".into())),
            versions: versions.entries.iter().map(|entry| &entry.version).collect(),
        }
    }

    fn row(&self) -> [Text; 5] {
        let needs = self.needs.as_ref().map(|needs| format!("(needs {needs}) ")).unwrap_or_default();
        [
            self.claim.name.stem().into(),
            text::excerpt(self.claim.version.as_deref().unwrap_or_default(), 40).into(),
            self.index.into(),
            self.installed.as_deref().unwrap_or_default().into(),
            text::excerpt(&(needs + self.description), 100).into(),
        ]
    }
}
