use std::path::Path;

use anyhow::{Context as _, Result};
use clap::ValueHint;
use temporal_cli_core::print::Card;
use temporal_cli_core::{Problem, error};

use super::entry::Entry;
use crate::commands::{Context, search};
use crate::consent::meaning;
use crate::install::Source;
use crate::lookup::Kind;
use crate::name::Name;
use crate::package::Package;
use crate::policy::{Grants, Invocation, server_label};
use crate::review::{Guards, Namespaces, RunFlags};
use crate::settings::{Guard, Settings, misplaced_guards};

/// Show what an extension is and what it asks for, without running it
#[derive(clap::Parser)]
pub struct Args {
    /// The extension's words, or the path of a .wasm file
    #[arg(required = true, value_name = "WORDS|FILE", value_hint = ValueHint::FilePath)]
    what: Vec<String>,
}

#[derive(serde::Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    entry: &'a Entry,
    guards: &'a [Guard],
    #[serde(rename = "nearGuards")]
    near_guards: &'a [Guard],
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (search, invocation) = (search()?, Invocation::new(cx.options()));
    let (settings, printer) = (&search.settings, cx.printer());
    let mut entry = match &args.what[..] {
        [file] if Source::is_meant_by(file) => {
            Entry::of_file(Package::read(Path::new(file), &settings.limits)?, settings, &invocation)?
        }
        words => {
            let name = Name::meant(words, |name| search.has(name))?;
            let missing = || {
                Problem::new(format!("there is no extension `{name}`"))
                    .hint("`temporal extension list` shows them all")
            };
            let entry = Entry::named(&name, &search, &invocation).with_context(missing)?;
            // In a list a damaged file is one warning among others. Here it is the answer.
            if entry.kind == Kind::Component && entry.sha256.is_none() {
                Package::read(Path::new(&entry.path), &settings.limits)?;
            }
            entry
        }
    };
    entry.warnings.append(&mut entry.unknown_keys);
    entry.warnings.extend(misplaced_guards(cx.options()));
    let [guards, near_guards] = guards_for(&entry, settings, &invocation);
    printer.json(&Report { entry: &entry, guards: &guards, near_guards: &near_guards })?;

    let text = |value: &Option<String>| value.clone().unwrap_or_default();
    let card = Card::new()
        .optional("Name", text(&entry.name))
        .field("Kind", entry.kind)
        .field("Path", &entry.path)
        .optional("Source", text(&entry.source))
        .optional("Version", text(&entry.version))
        .optional("Description", text(&entry.description))
        .optional("Requires", text(&entry.requires))
        .optional("SHA-256", text(&entry.sha256))
        .optional("Signer", entry.signer_label())
        .optional("Approval", entry.approval_label());
    printer.card(card)?;
    match entry.kind {
        Kind::Native => printer.line("It runs with all of your rights, and no guard binds it.")?,
        Kind::Component if entry.capabilities.is_empty() => printer.line("It asks for nothing.")?,
        Kind::Component => printer.heading("Capabilities:")?,
    }
    for request in &entry.capabilities {
        printer.line(format!(
            "  {} ({})",
            request.name,
            if request.granted { "granted" } else { "not granted" }
        ))?;
        printer.line(format!("    {}", meaning(&request.name)))?;
        printer.line(format!("    The author's reason: \"{}\"", request.reason))?;
    }
    entry.own_flags_notice.iter().try_for_each(|notice| printer.line(notice))?;
    let place = invocation
        .server()
        .map(|server| format!("namespace {} at {}", server.namespace(), server_label(&server)));
    let nearly = format!("Guards that nearly match {}, and are NOT in force:", place.unwrap_or_default());
    for (heading, guards) in [("Guards in force:", &guards), (&nearly, &near_guards)] {
        if !guards.is_empty() {
            printer.heading(heading)?;
            printer.lines(guards.iter().map(|guard| ["  ".into(), guard.into()]))?;
        }
    }
    if printer.is_text() {
        entry.warnings.iter().for_each(error::warn);
    }
    Ok(())
}

/// The guards for the selected server, in each namespace that the extension could reach, and the near misses.
fn guards_for(entry: &Entry, settings: &Settings, invocation: &Invocation) -> [Vec<Guard>; 2] {
    let (wanted, server) =
        (Grants::from_iter(entry.capabilities.iter().map(|own| own.name.clone())), invocation.server());
    let namespaces = match &server {
        Some(server) if !wanted.powers().leaves_namespace => Namespaces::only(server.namespace()),
        _ => Namespaces::any(),
    };
    let written = if entry.kind == Kind::Component { &settings.guards[..] } else { &[] };
    let guards = Guards::new(RunFlags::default(), written, server.as_ref());
    let selected = server.map_or(Namespaces::any(), |server| Namespaces::only(server.namespace()));
    [guards.matching(&namespaces).cloned().collect(), guards.nearly_matching(&selected).cloned().collect()]
}
