//! The search for extensions' files: each `PATH` directory in order, then the installed ones.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Result, bail};
use temporal_cli_core::Problem;

use super::{Found, Kind, Tree, is_launcher};
use crate::name::Name;
use crate::settings::Settings;
use crate::{os, store};

/// Why a file with an extension's name does not run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    NotExecutable,
    /// The user's settings rule out its kind.
    Disabled,
}

pub struct Search {
    pub tree: &'static Tree,
    pub settings: Settings,
    dirs: Vec<PathBuf>,
    /// Relative and empty `PATH` entries: they would let any working directory supply a command.
    skipped: Vec<PathBuf>,
}

impl Search {
    pub fn load(tree: &'static Tree) -> Result<Self> {
        let path = env::var_os("PATH").unwrap_or_default();
        let (mut dirs, skipped): (Vec<_>, _) = env::split_paths(&path).partition(|dir| dir.is_absolute());
        dirs.extend(store::installed_dir().ok());
        Ok(Self { tree, settings: Settings::load()?, dirs, skipped })
    }

    /// The file that runs under exactly this name.
    pub fn find(&self, name: &Name) -> Result<Option<Found>> {
        let mut disabled = None;
        for (found, obstacle) in self.files(name) {
            match obstacle {
                None => return Ok(Some(found)),
                Some(Obstacle::Disabled) => disabled = disabled.or(Some(found)),
                Some(Obstacle::NotExecutable) => {}
            }
        }
        // Falling back to a shorter name would run something that the user did not mean.
        let Some(Found { kind, path, .. }) = disabled else { return Ok(None) };
        bail!(
            Problem::new(format!(
                "`{name}` is a {kind} extension ({}), and those are turned off",
                path.display()
            ))
            .hint("see TEMPORAL_EXTENSIONS, and `extensions` in the settings")
        )
    }

    /// The component that runs under exactly this name, which there must be.
    pub fn component(&self, name: &Name) -> Result<Found> {
        match self.find(name)?.filter(|_| !self.tree.hides(name)) {
            Some(found) if found.kind == Kind::Component => Ok(found),
            Some(found) => bail!(
                "`{name}` is the native extension {}, which no sandbox or approval applies to",
                found.path.display()
            ),
            None => bail!(
                Problem::new(format!("there is no extension `{name}`"))
                    .hint("`temporal extension list` shows them all")
            ),
        }
    }

    /// Every file with this name, in the order of the search.
    pub fn files(&self, name: &Name) -> impl Iterator<Item = (Found, Option<Obstacle>)> {
        self.dirs.iter().flat_map(move |dir| self.files_in(dir, name))
    }

    /// Whether any file has this name, whether or not it could run.
    pub fn has(&self, name: &Name) -> bool {
        self.files(name).next().is_some()
    }

    /// A file that would have been found, but for its `PATH` entry being relative.
    pub fn skipped_file(&self, name: &Name) -> Option<PathBuf> {
        self.skipped.iter().flat_map(|dir| self.files_in(dir, name)).map(|(found, _)| found.path).next()
    }

    fn files_in(&self, dir: &Path, name: &Name) -> impl Iterator<Item = (Found, Option<Obstacle>)> {
        let stem = format!("{}{}", self.settings.prefix, name.stem());
        let component = Some(dir.join(format!("{stem}.wasm"))).filter(|path| path.is_file());
        let natives = natives_in(dir, &stem).filter(|path| !is_launcher(path));
        let files = component
            .map(|path| (path, Kind::Component))
            .into_iter()
            .chain(natives.map(|path| (path, Kind::Native)));
        files.map(move |(path, kind)| {
            let obstacle = if kind == Kind::Native && !os::is_executable(&path) {
                Some(Obstacle::NotExecutable)
            } else {
                (!kind.is_among(self.settings.extensions)).then_some(Obstacle::Disabled)
            };
            (Found { name: name.clone(), kind, path, tree: self.tree }, obstacle)
        })
    }

    /// The native executable called `stem`, which need not be an extension.
    pub fn executable(&self, stem: &str) -> Option<PathBuf> {
        self.dirs.iter().flat_map(|dir| natives_in(dir, stem)).find(|path| os::is_executable(path))
    }

    /// The names of all files that look like extensions, sorted.
    pub fn names(&self) -> BTreeSet<Name> {
        let files =
            self.dirs.iter().flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.file_name());
        let name_of = |file: &str| {
            let rest = file.strip_prefix(&self.settings.prefix)?;
            Name::from_stem(rest.strip_suffix(".wasm").or_else(|| os::native_stem(rest))?)
        };
        files.filter_map(|file| name_of(file.to_str()?)).collect()
    }

    /// The extensions that can run and whose names start with `words`, sorted.
    pub fn below(&self, words: &[String]) -> Vec<Found> {
        self.runnable(|name| name.words().starts_with(words))
    }

    /// The extensions that can run and whose names are `wanted`, sorted.
    pub fn runnable(&self, wanted: impl Fn(&Name) -> bool) -> Vec<Found> {
        let names = self.names().into_iter().filter(|name| wanted(name) && !self.tree.hides(name));
        names.filter_map(|name| self.find(&name).ok()?).collect()
    }
}

fn natives_in(dir: &Path, stem: &str) -> impl Iterator<Item = PathBuf> + use<> {
    // Whatever it holds, the user takes a file ending in `.wasm` to be sandboxed. That goes for any
    // case of the suffix, and for a link that leads to such a file.
    let is_wasm = |path: &Path| path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("wasm"));
    let paths: Vec<PathBuf> = os::native_names(stem).into_iter().map(|file| dir.join(file)).collect();
    paths.into_iter().filter(move |path| {
        path.is_file() && !is_wasm(path) && fs::canonicalize(path).is_ok_and(|real| !is_wasm(&real))
    })
}
