use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::ValueHint;
use temporal_cli_core::native::file;
use temporal_cli_core::{Problem, error};

use super::Words;
use crate::VERSION;
use crate::commands::{Context, TREE};
use crate::name::Name;
use crate::os::shell_quote;
use crate::project::{Language, MANIFEST, ManifestFile, Project, Proposal, sdk};
use crate::settings::Settings;

/// Write a manifest for a project that exists, or update a project's copy of the SDK
///
/// It proposes capabilities, variables and flags from what it finds in the source. It changes no source file, and
/// leaves the native build as it is.
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
    /// The project's language, if its files do not tell
    #[arg(long)]
    lang: Option<Language>,
    /// The script, main package or binary, if the project has several; it is relative to the project
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    entry: Option<String>,
    /// The project's directory; the current one by default
    #[arg(long, value_hint = ValueHint::DirPath)]
    dir: Option<PathBuf>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let name = TREE.available(Name::typed(&args.words.words)?)?;
    let (dir, shown) = (args.dir.as_deref().unwrap_or(Path::new(".")), args.dir.clone().unwrap_or_default());
    let path = shown.join(MANIFEST);
    if path.symlink_metadata().is_ok() {
        let exists = Problem::new(format!("{} exists already", path.display()))
            .hint("edit it, and run `temporal extension build`; or remove it to start afresh");
        ensure!(sdk::has_copy(dir) && args.entry.is_none(), exists);
        let manifest = ManifestFile::read(&path, &Settings::load()?.limits)?;
        let project = Project::described_by(dir, &manifest)?;
        let has_that_name =
            manifest.parsed.command.is_none_or(|words| Name::typed(&[words]).is_ok_and(|own| own == name));
        ensure!(has_that_name && args.lang.is_none_or(|language| language == project.language), exists);
        return update_sdk(cx, &project, &shown);
    }

    let project = Project::new(dir, args.lang, args.entry)?;
    if sdk::has_copy(dir) {
        update_sdk(cx, &project, &shown)?;
    }
    let sources = project.sources()?;
    let proposal = Proposal::of(&project, &sources)?;
    file::replace_shared(
        &path,
        proposal.manifest(&name, project.language, sources.entry.as_deref())?.as_bytes(),
    )?;

    let printer = cx.printer();
    TREE.typo_warning(&name).inspect(|warning| error::warn(warning));
    printer.line(format!("Wrote {} for `temporal {name}`.", path.display()))?;
    printer.line(match proposal.capabilities.is_empty() {
        true => "Nothing in the source suggests a capability. That is only a proposal; add what it needs.",
        false => {
            "These are proposals, from words in the source. Check them, and write each reason for your users:"
        }
    })?;
    let width =
        proposal.capabilities.keys().map(|capability| capability.to_string().len()).max().unwrap_or_default();
    for (capability, place) in &proposal.capabilities {
        printer.line(format!("  {:width$}  for {place}", capability.to_string()))?;
    }
    if !proposal.own_flags.is_empty() {
        let flags = Vec::from_iter(proposal.own_flags.iter().map(ToString::to_string));
        printer.line(format!("After its name, these flags are left to the program: {}", flags.join(", ")))?;
    }
    let quoted = |path: &Path| shell_quote(&path.to_string_lossy());
    printer.line("Next:")?;
    printer.line(
        format!("  temporal extension build {}", args.dir.as_deref().map(quoted).unwrap_or_default())
            .trim_end(),
    )?;
    printer.line(format!(
        "  temporal extension install {}",
        quoted(&shown.join(format!("temporal-{}.wasm", name.stem())))
    ))
}

fn update_sdk(cx: &Context, project: &Project, shown: &Path) -> Result<()> {
    let state = if sdk::update_copy(&project.dir, project.language)? { "is now" } else { "is already" };
    cx.printer().line(format!("{} {state} the SDK of temporal {VERSION}.", shown.join("sdk").display()))
}
