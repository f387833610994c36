//! Writing the index of a folder of components.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};
use temporal_cli_core::Problem;
use temporal_cli_core::native::file;

use super::file::{Entry, FILE_NAME, Index, MAX_BYTES};
use super::place::{Place, is_remote};
use crate::install::{Claim, Source};
use crate::lookup::Search;
use crate::package::Package;
use crate::settings::Size;

pub struct Built {
    pub path: PathBuf,
    pub index: Index,
    /// Why each file that was left out could not be listed.
    pub left_out: Vec<Error>,
}

/// Lists the components in `dir` and below. Entries of the earlier index that lead elsewhere stay.
pub fn build(dir: &Path, search: &Search) -> Result<Built> {
    let (path, mut files) = (dir.join(FILE_NAME), Vec::new());
    components_in(dir, &mut files)?;
    files.sort();
    let (mut entries, mut left_out) = (remote_entries(&path)?, Vec::new());
    for file in &files {
        match entry(dir, file, search) {
            Ok(entry) => entries.push(entry),
            Err(error) => left_out.push(error.context(format!("{} is left out", file.display()))),
        }
    }
    let index = whole(Index::new(entries)).context(
        Problem::new(format!("{} was not written", path.display()))
            .hint("give each file a version of its own"),
    )?;
    let json = index.to_json()?;
    ensure!(json.len() as u64 <= MAX_BYTES, "the index would be larger than {}; split it", Size(MAX_BYTES));
    file::replace_shared(&path, json.as_bytes())?;
    Ok(Built { path, index, left_out })
}

fn whole(index: Index) -> Result<Index> {
    ensure!(index.faults.is_empty(), index.faults.join("\n"));
    Ok(index)
}

fn remote_entries(path: &Path) -> Result<Vec<Entry>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let read = || whole(Index::parse(&file::read_within(path, MAX_BYTES)?.context("it is too large")?)?);
    let earlier = read().context(
        Problem::new(format!("{} is in the way", path.display()))
            .hint("correct it, or remove it to start afresh"),
    )?;
    Ok(earlier.entries().iter().filter(|entry| is_remote(&entry.location)).cloned().collect())
}

/// Hidden names are passed over, and so are links to folders, which could lead in a circle.
fn components_in(dir: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(dir).with_context(|| format!("cannot list {}", dir.display()))? {
        let entry = entry?;
        match entry.path() {
            _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
            path if entry.file_type()?.is_dir() => components_in(&path, found)?,
            path if path.extension().is_some_and(|suffix| suffix == "wasm") && path.is_file() => {
                found.push(path)
            }
            _ => {}
        }
    }
    Ok(())
}

fn entry(dir: &Path, file: &Path, search: &Search) -> Result<Entry> {
    let parts: Option<Vec<&str>> = file.strip_prefix(dir)?.iter().map(|part| part.to_str()).collect();
    let location = parts.context("its path is not valid UTF-8")?.join("/");
    Place::File(dir.join(FILE_NAME)).locate(&location, &[])?;
    let package = Package::read(file, &search.settings.limits)?;
    let name =
        search.tree.available(Source::File(file.into()).required_name(&package, &[], &search.settings)?)?;
    let (claim, manifest) = (Claim::of(name, &package), package.manifest);
    Entry::new(claim, manifest.description, manifest.requires, location)
}
