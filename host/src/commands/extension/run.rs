use std::ffi::OsString;

use anyhow::{Result, bail, ensure};
use clap::ValueHint;
use temporal_cli_core::{Problem, native};

use crate::command_line::Line;
use crate::commands::{Context, TREE, search};
use crate::consent::OneOff;
use crate::install::Source;
use crate::lookup::{self, Kind, Resolved};
use crate::name::Name;
use crate::package::Package;
use crate::review::RunFlags;
use crate::run::component::{self, Launch};
use crate::settings::{Allowed, Settings};

/// Run a sandboxed extension once, under closer watch
///
/// It uses an approval that exists, or asks for this run alone, and stores none. A write is any call to
/// Temporal that is not a read, or a change to a profile.
#[derive(clap::Parser)]
pub struct Args {
    /// Send no write, and list them at the end; files are read-only and HTTP is refused
    #[arg(long, conflicts_with = "confirm")]
    dry_run: bool,
    /// Ask before each write
    #[arg(long)]
    confirm: bool,
    /// Empty every payload before the extension sees it
    #[arg(long)]
    hide_payloads: bool,
    /// Hold back one of the capabilities that it asks for; repeat it for several
    #[arg(long, value_name = "CAPABILITY")]
    deny: Vec<String>,
    /// Allow this run without a prompt; it does not answer --confirm
    #[arg(short, long)]
    yes: bool,
    /// The extension's words, or a file, URL or OCI reference; then its arguments
    #[arg(last = true, required = true, value_name = "WHAT", value_hint = ValueHint::FilePath)]
    what: Vec<OsString>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (name, package, line, settings) =
        match args.what[0].to_str().filter(|first| Source::is_meant_by(first)) {
            Some(source) => tried(&source.parse()?, Line::new(args.what[1..].to_vec()))?,
            None => found(&Line::new(args.what))?,
        };
    let one_off = OneOff { denied: super::denials(&name, &package, &args.deny)?, yes: args.yes };
    let flags = RunFlags { dry_run: args.dry_run, confirm: args.confirm, hide_payloads: args.hide_payloads };
    let launch = Launch { name: &name, tree: &TREE, one_off: Some(one_off), defaults: cx.options(), flags };
    component::launch(&launch, &package, &line, &settings)
}

fn found(line: &Line) -> Result<(Name, Package, Line, Settings)> {
    let Resolved::Extension(found, settings) = lookup::resolve(&TREE, &line.words())? else {
        let problem = Problem::new(format!("`{}` is not an extension", line.words().join(" ")));
        bail!(problem.hint("`temporal extension list` shows them all; write a file as ./NAME.wasm"))
    };
    ensure!(
        found.kind == Kind::Component,
        Problem::new(format!(
            "`{}` is the native extension {}, which nothing can bound",
            found.name,
            found.path.display()
        ))
        .hint("if you trust it with all of your rights, run it without `extension run`")
    );
    let (package, rest) = (Package::open(&found.path, &settings)?, line.without_words(found.name.len()));
    Ok((found.name, package, rest, *settings))
}

fn tried(source: &Source, rest: Line) -> Result<(Name, Package, Line, Settings)> {
    let settings = search()?.settings;
    ensure!(
        settings.extensions != Allowed::None,
        Problem::new("extensions are turned off")
            .hint("see TEMPORAL_EXTENSIONS, and `extensions` in the settings")
    );
    let bytes = native::block_on(None, source.fetch(&settings.limits))??;
    let package = Package::parse(bytes, source.to_string(), &settings.limits)?.fit_to_run(&settings)?;
    let name = match source.name_of(&package, &settings)? {
        Some(name) => name,
        None => Name::typed(&["unnamed"])?,
    };
    Ok((TREE.available(name)?, package, rest, settings))
}
