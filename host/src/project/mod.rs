//! An author's project: its language, its copy of an SDK, its manifest and its build.

mod cache;
mod cargo;
mod language;
mod proposal;
pub mod script;
pub mod sdk;
mod steps;
mod tokens;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Deserialize;
use temporal_cli_core::native::file;
use temporal_cli_core::{Problem, error};

pub use self::language::Language;
pub use self::proposal::Proposal;
use crate::package::{self, Manifest, adapt, sections};
use crate::settings::Limits;

pub const MANIFEST: &str = "extension.toml";

pub struct Project {
    pub dir: PathBuf,
    pub language: Language,
    /// The script, `main` package or binary, if the builder cannot tell. It is relative to `dir`.
    pub entry: Option<String>,
}

/// A manifest's `[build]`.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Build {
    lang: Option<Language>,
    entry: Option<String>,
}

/// The program that a project builds.
pub struct Sources {
    pub entry: Option<String>,
    /// The author's own files, relative to the project. The first is where the program starts.
    pub files: Vec<PathBuf>,
}

/// A manifest's file, which is valid.
pub struct ManifestFile {
    pub text: String,
    pub parsed: Manifest,
}

impl ManifestFile {
    pub fn read(path: &Path, limits: &Limits) -> Result<Self> {
        let text = file::read_text(path)?.replace("\r\n", "\n");
        Self::parse(text, limits).with_context(|| format!("cannot use {}", path.display()))
    }

    fn parse(text: String, limits: &Limits) -> Result<Self> {
        Ok(Self { parsed: package::parse_manifest(text.as_bytes(), limits)?, text })
    }

    /// Gives `binary`, a component or a preview 1 module, this manifest.
    pub fn pack(&self, binary: &[u8]) -> Result<Vec<u8>> {
        let packed = sections::with_manifest(
            adapt::adapt(binary)?.as_deref().unwrap_or(binary),
            self.text.as_bytes(),
        )?;
        Manifest::warnings(self.text.as_bytes()).iter().for_each(error::warn);
        Ok(packed)
    }
}

impl Project {
    pub fn new(dir: &Path, language: Option<Language>, entry: Option<String>) -> Result<Self> {
        let language = language.map_or_else(|| Language::of(dir, entry.as_deref()), Ok)?;
        Ok(Self { dir: dir.into(), language, entry })
    }

    /// The project in `dir`, as its manifest describes it.
    pub fn described_by(dir: &Path, manifest: &ManifestFile) -> Result<Self> {
        #[derive(Deserialize)]
        struct Described {
            #[serde(default)]
            build: Build,
        }
        let Described { build } = file::parse_toml(&manifest.text).with_context(|| {
            Problem::new(format!("cannot use {}", dir.join(MANIFEST).display()))
                .hint("its [build] table takes `lang` and `entry`")
        })?;
        Self::new(dir, build.lang, build.entry)
    }

    pub fn sources(&self) -> Result<Sources> {
        if self.language == Language::Rust { cargo::sources(self) } else { steps::sources(self) }
    }

    /// Builds a component or a preview 1 module. The tools print to standard error.
    pub fn build(&self, limits: &Limits) -> Result<bytes::Bytes> {
        if self.language == Language::Rust {
            return package::read_bytes(&cargo::build(self)?, limits);
        }
        let work = tempfile::Builder::new()
            .prefix("temporal-build-")
            .tempdir()
            .context("cannot make a temporary directory")?;
        let out = work.path().join("app.wasm");
        steps::build(self, &out, limits)?;
        package::read_bytes(&out, limits)
    }
}
