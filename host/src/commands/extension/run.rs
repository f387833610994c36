use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use clap::ValueHint;
use temporal_cli_core::{Problem, native};

use crate::command_line::Line;
use crate::commands::{Context, TREE, builtin, search};
use crate::consent::OneOff;
use crate::install::{Fetched, Source};
use crate::lookup::{self, Found, Kind, Node, Owner, Resolved};
use crate::name::Name;
use crate::package::{Capability, Package};
use crate::project::script;
use crate::review::RunFlags;
use crate::run::component::{self, Launch};
use crate::run::official;
use crate::settings::{Allowed, Settings};
use crate::status::NOT_APPROVED;

/// Run a sandboxed extension, a script or a command once, under closer watch
///
/// It uses an approval that exists, or asks for this run alone, and stores none. A write is any call to
/// Temporal that is not a read, or a change to a profile.
///
/// A .py, .ts, .js or .go file is built first. Building is not sandboxed, so this is for your own scripts: a
/// stranger's code should come as a .wasm.
///
/// A built-in command is reviewed call by call, and one of the official CLI as a whole. For those, this guards
/// against mistakes, not malice: any program that runs as you can call the server by itself.
#[derive(clap::Parser)]
pub struct Args {
    /// Send no write, and list them at the end; files are read-only and HTTP is refused
    #[arg(long, conflicts_with = "confirm")]
    dry_run: bool,
    /// Ask before each write
    #[arg(long)]
    confirm: bool,
    /// Refuse every write
    #[arg(long, conflicts_with_all = ["confirm", "dry_run"])]
    read_only: bool,
    /// Empty every payload before the extension sees it
    #[arg(long)]
    hide_payloads: bool,
    /// Hold back one of the capabilities that it asks for; repeat it for several
    #[arg(long, value_name = "CAPABILITY")]
    deny: Vec<String>,
    /// Give a script one more capability than client:read, client:write and fs:arguments; repeat it for several
    #[arg(long, value_name = "CAPABILITY")]
    allow: Vec<String>,
    /// Allow this run without a prompt; it does not answer --confirm
    #[arg(short, long)]
    yes: bool,
    /// The words of an extension or a command, or a script, file, URL or OCI reference; then its arguments
    #[arg(last = true, required = true, value_name = "WHAT", value_hint = ValueHint::FilePath)]
    what: Vec<OsString>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (first, rest) = (args.what[0].to_str().unwrap_or_default(), Line::new(args.what[1..].to_vec()));
    ensure!(
        args.allow.is_empty() || script::is_meant_by(first),
        Problem::new("--allow is only for a script")
            .hint("an extension gets no more than its manifest asks for")
    );
    let Args { dry_run, confirm, read_only, hide_payloads, .. } = args;
    let flags = RunFlags { dry_run, confirm, read_only, hide_payloads };
    let (name, package, line, settings) = match first {
        file if script::is_meant_by(file) => built(file, &args.allow, rest)?,
        source if Source::is_meant_by(source) => tried(&source.parse()?, rest)?,
        _ => {
            let line = Line::new(args.what);
            match lookup::resolve(&TREE, &line.words())? {
                Resolved::Extension(extension, settings) => found(extension, *settings, &line)?,
                Resolved::Known(node) => {
                    let problem =
                        Problem::new("--deny is for an extension, and a command has no capabilities");
                    ensure!(args.deny.is_empty(), problem.hint("use --read-only or --hide-payloads"));
                    return command(node, &line.with_defaults(cx.options()), flags);
                }
            }
        }
    };
    let one_off = OneOff { denied: super::denials(&name, &package, &args.deny)?, yes: args.yes };
    let launch = Launch { name: &name, tree: &TREE, one_off: Some(one_off), defaults: cx.options(), flags };
    component::launch(&launch, &package, &line, &settings)
}

fn command(node: Node, line: &Line, flags: RunFlags) -> Result<()> {
    let words = line.words();
    match (builtin(node), words.get(node.depth())) {
        (Some(builtin), None) => builtin.run(&line.without_words(node.depth()), flags),
        _ if node.owner == Owner::Official => official::hand_over(line.respelled(node.words()), flags),
        (None, Some(word)) if official::confirms(node, word) => {
            official::hand_over(line.args().to_vec(), flags)
        }
        _ => {
            let problem = Problem::new(format!(
                "`{}` is not an extension, nor a command that calls a server",
                words.join(" ")
            ));
            bail!(problem.hint("`temporal extension list` shows the extensions; write a file as ./NAME.wasm"))
        }
    }
}

fn found(found: Found, settings: Settings, line: &Line) -> Result<(Name, Package, Line, Settings)> {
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
    Ok((found.name, package, rest, settings))
}

fn settings_that_allow_it() -> Result<Settings> {
    let settings = search()?.settings;
    ensure!(
        settings.extensions != Allowed::None,
        Problem::new("extensions are turned off")
            .hint("see TEMPORAL_EXTENSIONS, and `extensions` in the settings")
    );
    Ok(settings)
}

fn built(file: &str, allowed: &[String], rest: Line) -> Result<(Name, Package, Line, Settings)> {
    let settings = settings_that_allow_it()?;
    let unsigned =
        Problem::new("the settings require a trusted signer, and a script has none").status(NOT_APPROVED);
    ensure!(
        !settings.require_trusted_signer,
        unsigned.hint("make a .wasm of it with `temporal extension init` and `build`, and sign that")
    );
    let parse =
        |spelled: &String| spelled.parse::<Capability>().with_context(|| format!("cannot allow {spelled}"));
    let allowed = allowed.iter().map(parse).collect::<Result<Vec<_>>>()?;
    let package = script::build(file, &allowed, &settings.limits)?.fit_to_run(&settings)?;
    let stem = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
    let own = Name::typed(&[package.manifest.command.as_deref().unwrap_or(&stem)])
        .and_then(|name| TREE.available(name));
    Ok((own.or_else(|_| Name::typed(&["script"]))?, package, rest, settings))
}

fn tried(source: &Source, rest: Line) -> Result<(Name, Package, Line, Settings)> {
    let settings = settings_that_allow_it()?;
    let Fetched { bytes, redirects } = native::block_on(None, source.fetch(&settings.limits, None))??;
    let package = Package::parse(bytes, source.to_string(), &settings.limits)?.fit_to_run(&settings)?;
    let name = match source.name_of(&package, &redirects, &settings)? {
        Some(name) => name,
        None => Name::typed(&["unnamed"])?,
    };
    Ok((TREE.available(name)?, package, rest, settings))
}
