//! Judges an official command as a whole, before it is handed over.

use anyhow::{Context, Result, bail, ensure};
use temporal_cli_core::Problem;
use temporal_cli_core::native::config::{Target, presets};
use temporal_cli_core::native::{self, Caller, Connection};
use temporal_cli_core::options::Options;

use super::line::{Line, is_stray_flag};
use crate::name::Name;
use crate::review::log::Via;
use crate::review::{Command, Namespaces, RunFlags, Verdict, Write};
use crate::run::reviewed;
use crate::settings::Settings;
use crate::terminal;

/// The flags that name what a command acts on, the most telling first.
const TARGETS: [&[&str]; 7] = [
    &["--workflow-id", "-w"],
    &["--schedule-id", "-s"],
    &["--activity-id", "-a"],
    &["--job-id", "--operation-id"],
    &["--deployment-name"],
    &["--name", "-d"],
    &["--task-queue", "-t"],
];

/// Tells whether to hand it over. In a dry run, it prints what would have been.
pub(super) fn admits(line: &Line, flags: RunFlags) -> Result<bool> {
    if !line.class.calls_server() {
        ensure!(
            flags == RunFlags::default() || line.asks_for_help,
            reviewed::is_local(line.command.unwrap_or_default())
        );
        return Ok(true);
    }
    let settings = Settings::for_commands()?;
    if settings.guards.is_empty() && flags == RunFlags::default() {
        return Ok(true);
    }
    let options = line.options().ok().filter(|_| !line.is_unclear);
    let server = options.as_ref().and_then(|options| Target::resolve(options).ok());
    let namespaces = options
        .as_ref()
        .zip(server.as_ref())
        .map_or(Namespaces::any(), |(options, server)| reach(line, options, server));
    let name = Name::typed(&[line.command.unwrap_or("official")])?;
    let Some(mut reviewer) = reviewed::for_command(&name, Via::Official, flags, server.as_ref(), &settings)
    else {
        return Ok(true);
    };
    if line.class.prints_payloads() {
        reviewer.refuse_if_hidden(&name.to_string(), &namespaces)?;
    }
    if !line.class.writes() {
        return Ok(true);
    }

    let preset = options.as_ref().and_then(|options| presets::selected(options).ok()).unwrap_or_default();
    let value = |spellings: &[&str]| {
        let preset =
            || spellings.iter().find_map(|flag| preset.get(flag.strip_prefix("--")?)).map(String::as_str);
        line.value(spellings).or_else(preset).filter(|value| !value.is_empty())
    };
    let is_on_namespace = line.command.is_some_and(|path| path.starts_with("operator namespace"));
    let own = namespaces.named.first().filter(|_| is_on_namespace).cloned();
    let target = own
        .or_else(|| TARGETS.into_iter().find_map(value).filter(|own| !is_stray_flag(own)).map(Into::into))
        .unwrap_or_default();
    let mut write = Write::of_command(Command {
        words: line.command,
        line: line.shown(),
        namespaces,
        target,
        query: value(&["--query", "-q"]).map(|query| if query.starts_with('-') { "…" } else { query }),
    });
    if reviewer.needs_count(&write) {
        let unknown = || {
            Problem::new("cannot count what the query matches")
                .hint("check the query, and the choice of server")
        };
        let connection = Connection::of(Caller::Operator, server.with_context(unknown)?);
        let namespace = connection.target().namespace();
        native::block_on(None, write.count_matches(&connection, namespace))?.with_context(unknown)?;
    }
    match reviewer.review_write(&write, None) {
        Ok(Verdict::Send) => Ok(true),
        Ok(Verdict::Pretend) => {
            let lines = reviewer
                .lines_for(&write)
                .into_iter()
                .chain(["Dry run: it was not handed over, and nothing was changed.".into()]);
            terminal::show(&Vec::from_iter(lines));
            Ok(false)
        }
        Err(refusal) => bail!(refusal.into_problem()),
    }
}

/// The namespaces that the command acts in.
fn reach(line: &Line, options: &Options, server: &Target) -> Namespaces {
    let selected = Namespaces::only(server.namespace());
    match (line.command.unwrap_or_default(), line.arguments.first()) {
        (path, Some(word)) if path.starts_with("operator namespace ") => Namespaces::only(word),
        // It reads its flag before it loads the profile and the variables.
        ("operator namespace create", None) => presets::apply(options).map_or(Namespaces::any(), |flags| {
            Namespaces::only(flags.value("namespace").unwrap_or("default"))
        }),
        (path, _) if path.starts_with("operator cluster ") || path.starts_with("operator nexus ") => {
            Namespaces::any()
        }
        // An endpoint leads to another namespace, and an unknown command could name one in any way.
        ("" | "nexus operation start" | "nexus operation execute", _) => {
            Namespaces { is_open: true, ..selected }
        }
        _ => Namespaces { is_open: server.namespace() == "temporal-system", ..selected },
    }
}
