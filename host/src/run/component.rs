//! Runs a component: open it, settle what it may do, and hand it to the sandbox.

use std::ffi::OsString;

use anyhow::{Result, bail};
use temporal_cli_core::complete::Reply;
use temporal_cli_core::options::{Flag, Options};
use temporal_cli_core::{Problem, error, text};

use super::reviewed::{AtTerminal, announce_dry_run, label};
use super::{MAX_ANSWER, compile};
use crate::command_line::Line;
use crate::consent::{OneOff, Request, stored};
use crate::deadline::Deadline;
use crate::lookup::{Found, Tree};
use crate::name::Name;
use crate::package::{Capability, Package};
use crate::policy::{Access, Invocation};
use crate::review::log::{Subject, Via};
use crate::review::{ActivityLog, Guards, Reviewer, RunFlags, User};
use crate::sandbox::{self, Program, Stdio};
use crate::settings::{Settings, misplaced_guards};
use crate::{shutdown, terminal};

/// How a component is started.
pub struct Launch<'a> {
    pub name: &'a Name,
    pub tree: &'a Tree,
    /// Absent when it is typed as a command.
    pub one_off: Option<OneOff>,
    /// The shared flags that stand outside its line.
    pub defaults: &'a Options,
    pub flags: RunFlags,
}

pub fn run(found: &Found, line: &Line, settings: &Settings) -> Result<()> {
    terminal::exit_on_interrupt();
    let (defaults, flags) = (&Options::default(), RunFlags::default());
    let how = Launch { name: &found.name, tree: found.tree, one_off: None, defaults, flags };
    launch(&how, &Package::open(&found.path, settings)?, line, settings)
}

pub fn launch(how: &Launch<'_>, package: &Package, line: &Line, settings: &Settings) -> Result<()> {
    let line = line.leaving(&package.manifest.own_flags);
    warn_of_misreadings(&line);
    let line = &line.with_defaults(how.defaults);
    let args = arguments(how.name, own_arguments(line, package)?, settings)?;
    let options = line.options(is_for_the_host)?;
    temporal_cli_core::init_logging(&options);
    tracing::debug!(file = package.origin, hashed = package.was_read(), "opened");

    if how.flags.dry_run {
        announce_dry_run("extension");
    }

    let mut access = Access::none();
    if !line.asks_for_help() && !package.manifest.capabilities.is_empty() {
        let (invocation, approvals) = (Invocation::new(&options), stored::load(how.name)?);
        let request = Request::new(how.name, how.tree, package, &invocation, &approvals);
        let grants = match &how.one_off {
            Some(one_off) => request.for_one_off(one_off)?,
            None => request.for_run()?,
        };
        if grants.any(|grant| grant.is_client() || matches!(grant, Capability::ConfigWrite(_))) {
            misplaced_guards(&options).iter().for_each(error::warn);
        }
        access = Access::new(grants, invocation, line);
    }
    if how.flags.dry_run {
        access.make_read_only();
    }
    let subject = Subject {
        name: how.name,
        via: Via::Sandbox,
        sha256: &package.sha256,
        target: access.invocation.as_ref().and_then(|invocation| invocation.target.as_ref().ok()),
        holds_capability: access.grants.iter().next().is_some(),
    };
    let log = ActivityLog::new(subject, settings, how.flags.dry_run);
    for (capability, reason) in &access.withheld {
        error::warn(format!("{capability} is withheld: {reason}"));
        log.denial("grant", &capability.to_string(), reason);
    }
    if log.has_summary() {
        let log = log.clone();
        shutdown::before_exit(move |status| log.finish(status, terminal::show));
    }

    let (_deadline, reviewer) = (
        Deadline::of_command(&options),
        reviewer(how.name, &access, how.flags, log, Box::new(AtTerminal), settings),
    );
    let outcome = Program::load(package, &settings.limits)
        .and_then(|program| sandbox::run(program, &args, access, reviewer, Stdio::Inherit, &settings.limits));
    shutdown::finish(outcome.as_ref().map_or_else(error::status, |&status| status));
    match outcome? {
        0 => Ok(()),
        status => bail!(Problem::silent(status)),
    }
}

fn reviewer(
    name: &Name,
    access: &Access,
    flags: RunFlags,
    log: ActivityLog,
    user: Box<dyn User>,
    settings: &Settings,
) -> Reviewer {
    let server = access.invocation.as_ref().and_then(Invocation::server);
    let label = label(server.as_ref());
    Reviewer::new(name.to_string(), label, Guards::new(flags, &settings.guards, server.as_ref()), log, user)
}

/// Anything that Tab printed would land in the middle of the user's line.
struct AtTab;

impl User for AtTab {
    fn ask(&mut self, _: &[String], _: &str) -> Option<String> {
        None
    }

    fn warn(&mut self, _: &str) {}
}

/// Asks a component to complete `typed` after `line`, if its manifest offers that.
pub fn complete(found: &Found, line: &Line, typed: &str, settings: &Settings) -> Result<Option<Reply>> {
    let package = Package::open(&found.path, settings)?;
    if !package.manifest.completion {
        return Ok(None);
    }
    let Some(program) = compile::for_tab(&found.path, &package, settings)? else {
        return Ok(Some(Reply::failed()));
    };
    let line = &line.leaving(&package.manifest.own_flags);
    let words = ["__complete".into()].into_iter().chain(own_arguments(line, &package)?).chain([typed.into()]);
    // What a run of this line would get without a question, less all that does more than read.
    let access = match line.options(is_for_the_host) {
        Ok(options) if !line.asks_for_help() => {
            let invocation = Invocation::new(&options);
            let grants = stored::load(&found.name)?.grants(&package, &invocation).unwrap_or_default();
            Access::to_read(&grants, invocation, line)
        }
        _ => Access::none(),
    };
    let mut answer = Vec::new();
    let args = arguments(&found.name, words.collect(), settings)?;
    let reviewer = reviewer(
        &found.name,
        &access,
        RunFlags::default(),
        ActivityLog::default(),
        Box::new(AtTab),
        settings,
    );
    sandbox::run(
        program,
        &args,
        access,
        reviewer,
        Stdio::Capture(&mut answer, MAX_ANSWER),
        &settings.limits,
    )?;
    Ok(Some(Reply::parse(&String::from_utf8_lossy(&answer))))
}

fn warn_of_misreadings(line: &Line) {
    for (word, flag) in line.run_together().filter(|(_, flag)| is_for_the_host(flag)) {
        let (word, value) = (text::excerpt(word, 40), text::excerpt(&word[2..], 40));
        error::warn(format!(
            "{word} is read as --{} {value}; if it is the extension's own flag, its manifest needs own_flags = [\"{word}\"]",
            flag.long
        ));
    }
}

/// How output looks is the guest's business.
fn is_for_the_host(flag: &Flag) -> bool {
    !matches!(flag.long, "output" | "color" | "time-format" | "no-json-shorthand-payloads")
}

fn own_arguments(line: &Line, package: &Package) -> Result<Vec<OsString>> {
    // Its error is for a flag that swallowed the next, whether or not the guest would see it.
    let all = line.without_secrets()?;
    if package.manifest.takes_shared_flags() {
        Ok(all)
    } else {
        Ok(line.without_flags(is_for_the_host).args().to_vec())
    }
}

/// The guest's arguments. The first is its file's name, without the directory.
fn arguments(name: &Name, args: Vec<OsString>, settings: &Settings) -> Result<Vec<String>> {
    let program = format!("{}{}.wasm", settings.prefix, name.stem());
    let text = |arg: OsString| {
        arg.into_string().map_err(|arg| {
            let message =
                format!("the argument {arg:?} is not valid UTF-8, which a sandboxed extension needs");
            Problem::new(message).hint("pass such data on standard input").into()
        })
    };
    [Ok(program)].into_iter().chain(args.into_iter().map(text)).collect()
}
