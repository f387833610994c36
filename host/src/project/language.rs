//! The languages that have an SDK, and how to tell a project's.

use std::path::Path;
use std::{fmt, fs};

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use temporal_cli_core::Problem;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Language {
    Go,
    Js,
    Python,
    Rust,
}

impl Language {
    const ALL: [Self; 4] = [Self::Go, Self::Js, Self::Python, Self::Rust];

    /// The files that make a directory a project in it.
    fn project_files(self) -> &'static [&'static str] {
        match self {
            Self::Go => &["go.mod", "go.work"],
            Self::Js => &["package.json"],
            Self::Python => &["pyproject.toml", "requirements.txt"],
            Self::Rust => &["Cargo.toml"],
        }
    }

    pub fn of_source(file: &Path) -> Option<Self> {
        match file.extension()?.to_str()? {
            "go" => Some(Self::Go),
            "js" | "mjs" | "cjs" | "ts" | "mts" | "cts" => Some(Self::Js),
            "py" => Some(Self::Python),
            "rs" => Some(Self::Rust),
            _ => None,
        }
    }

    /// Goes by the entry, then by the project files, and then by the sources at the top of `dir`.
    pub(super) fn of(dir: &Path, entry: Option<&str>) -> Result<Self> {
        fs::read_dir(dir).with_context(|| format!("cannot read {}", dir.display()))?;
        let sources_in = |place: &Path| {
            let files = fs::read_dir(place).into_iter().flatten().flatten().map(|file| file.path());
            let found = Vec::from_iter(files.chain([place.into()]).filter_map(|file| Self::of_source(&file)));
            Vec::from_iter(Self::ALL.into_iter().filter(|language| found.contains(language)))
        };
        let has_project =
            |language: &Self| language.project_files().iter().any(|name| dir.join(name).is_file());
        let clues = [
            entry.map(|entry| sources_in(&dir.join(entry))).unwrap_or_default(),
            Self::ALL.into_iter().filter(has_project).collect(),
            sources_in(dir),
        ];
        let (what, hint) = match clues.iter().find(|found| !found.is_empty()).map(Vec::as_slice) {
            Some(&[only]) => return Ok(only),
            Some(several) => (
                format!(
                    "files of several languages: {}",
                    Vec::from_iter(several.iter().map(Self::to_string)).join(", ")
                ),
                "choose one with `temporal extension init WORDS --lang LANGUAGE`, or as `lang` under the manifest's [build]",
            ),
            None => (
                "no Go, Python, JavaScript, TypeScript or Rust project".into(),
                "go to a project's directory, or start one with `temporal extension new WORDS`",
            ),
        };
        bail!(Problem::new(format!("{} has {what}", std::path::absolute(dir)?.display())).hint(hint))
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
