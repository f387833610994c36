use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use clap::ValueHint;
use temporal_cli_core::Problem;
use temporal_cli_core::native::file;

use crate::commands::Context;
use crate::name::Name;
use crate::project::{MANIFEST, ManifestFile, Project};
use crate::settings::Settings;

/// Build a Go, Python, JavaScript or Rust project as a sandboxed extension
///
/// It uses the project's own dependencies, fetches the build tools that it needs, and changes none of the project's
/// files. Building is not sandboxed, so build only code that you trust.
#[derive(clap::Parser)]
pub struct Args {
    /// The directory with the project's extension.toml; the current one by default
    #[arg(value_hint = ValueHint::DirPath)]
    dir: Option<PathBuf>,
    /// Where to write the result; DIR/temporal-NAME.wasm by default
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (limits, shown) = (Settings::load()?.limits, args.dir.clone().unwrap_or_default());
    let (dir, path) = (args.dir.as_deref().unwrap_or(Path::new(".")), shown.join(MANIFEST));
    ensure!(
        path.exists(),
        Problem::new(format!("there is no {}", path.display()))
            .hint("`temporal extension init WORDS` writes one for a project")
    );
    let manifest = ManifestFile::read(&path, &limits)?;
    let out = match (args.out, &manifest.parsed.command) {
        (Some(out), _) => out,
        (None, Some(words)) => shown.join(format!("temporal-{}.wasm", Name::typed(&[words])?.stem())),
        (None, None) => {
            let problem = Problem::new(format!("{} does not name its command", path.display()));
            return Err(problem.hint("add `command = \"WORDS\"` at its top, or give --out").into());
        }
    };
    let built = Project::described_by(dir, &manifest)?.build(&limits)?;
    file::replace_shared(&out, &manifest.pack(&built).context("cannot use what was built")?)?;
    cx.printer().line(format!("Wrote {}.", out.display()))
}
