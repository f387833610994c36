//! Settings that the user believes to be in force, and that would not be read.

use std::fs;
use std::path::Path;

use anyhow::{Result, bail};
use temporal_cli_core::Problem;
use temporal_cli_core::native::config::Selection;
use temporal_cli_core::native::{dirs, file};
use temporal_cli_core::options::Options;

use crate::store;

/// A missing file means no settings. A link that leads nowhere means settings that were lost.
pub(super) fn refuse_dangling_link(path: &Path) -> Result<()> {
    let nearest = path.ancestors().find_map(|place| Some((place, fs::symlink_metadata(place).ok()?)));
    if let Some((link, _)) = nearest.filter(|(place, own)| own.is_symlink() && !place.exists()) {
        let (path, target) = (path.display(), fs::read_link(link)?);
        let message = format!(
            "cannot read {path}: {} is a link to {}, which is missing",
            link.display(),
            target.display()
        );
        bail!(
            Problem::new(message)
                .hint("restore that, or remove the link to go without your settings and guards")
        );
    }
    Ok(())
}

/// A warning for each file that has a guard where people put one by mistake.
pub fn misplaced_guards(options: &Options) -> Vec<String> {
    let Ok(settings) = store::settings_file() else { return Vec::new() };
    let mut files = Vec::from(["temporal.toml", "extension.toml"].map(|name| settings.with_file_name(name)));
    if let Ok(profiles) = Selection::new(options).and_then(|selection| selection.path()) {
        files.extend([profiles.with_file_name("extensions.toml"), profiles]);
    }
    files.extend(dirs::home().map(|home| home.join(".config/temporalio/extensions.toml")));
    files.sort();
    files.dedup();
    // A copy of the settings, or a link to them, has no guard that is not in force.
    let text_of = |path: &Path| path.is_file().then(|| file::read_text(path).ok()).flatten();
    let is_misplaced =
        |path: &Path| text_of(path).is_some_and(|text| has_guard(&text) && text_of(&settings) != Some(text));
    let warning = |path: &Path| {
        format!(
            "the [[guard]] in {} has no effect; guards are read only from {}",
            path.display(),
            settings.display()
        )
    };
    files.iter().filter(|path| **path != settings && is_misplaced(path)).map(|path| warning(path)).collect()
}

fn has_guard(text: &str) -> bool {
    let has_own = |table: &toml::Table| table.contains_key("guard") || table.contains_key("guards");
    let has_any = |all: toml::Table| {
        let profiles =
            all.get("profile").and_then(toml::Value::as_table).into_iter().flat_map(toml::Table::values);
        has_own(&all) || profiles.filter_map(toml::Value::as_table).any(has_own)
    };
    text.contains("guard") && file::parse_toml(text).is_ok_and(has_any)
}
