//! Runs a component: open it, settle what it may do, and hand it to the sandbox.

use std::ffi::OsString;

use anyhow::{Result, bail};
use temporal_extension::Problem;
use temporal_extension::complete::Reply;
use temporal_extension::options::Flag;

use super::MAX_ANSWER;
use crate::command_line::Line;
use crate::consent::{self, stored};
use crate::deadline::Deadline;
use crate::lookup::Found;
use crate::package::Package;
use crate::policy::{Access, Situation};
use crate::sandbox::{self, Stdio};
use crate::settings::Settings;
use crate::terminal;

pub fn run(found: &Found, line: &Line, settings: &Settings) -> Result<()> {
    terminal::exit_on_interrupt();
    let args = arguments(found, line.without_secrets()?, settings)?;
    let options = line.options(is_for_the_host)?;
    temporal_extension::init_logging(&options);
    let package = Package::open(&found.path, settings)?;

    let access = if line.asks_for_help() || package.manifest.capabilities.is_empty() {
        Access::none()
    } else {
        let situation = Situation::new(&options);
        let grants = consent::to_run(found, &package, &situation)?;
        let access = Access::new(grants, situation);
        access.withheld.iter().for_each(temporal_extension::error::warn);
        access
    };
    let _deadline = Deadline::of_command(&options);
    match sandbox::run(&package, &args, access, Stdio::Inherit, &settings.limits)? {
        0 => Ok(()),
        status => bail!(Problem::silent(status)),
    }
}

/// Asks a component to complete `typed` after `line`, if its manifest offers that.
pub fn complete(found: &Found, line: &Line, typed: &str, settings: &Settings) -> Result<Option<Reply>> {
    let package = Package::open(&found.path, settings)?;
    if !package.manifest.completion {
        return Ok(None);
    }
    let words = ["__complete".into()].into_iter().chain(line.without_secrets()?).chain([typed.into()]);
    // What a run of this line would get without a question, less all that does more than read.
    let access = match line.options(is_for_the_host) {
        Ok(options) if !line.asks_for_help() => {
            let situation = Situation::new(&options);
            let grants = stored::load(&found.name)?.grants(&package, &situation).unwrap_or_default();
            Access::to_read(&grants, situation)
        }
        _ => Access::none(),
    };
    let mut answer = Vec::new();
    let args = arguments(found, words.collect(), settings)?;
    sandbox::run(&package, &args, access, Stdio::Capture(&mut answer, MAX_ANSWER), &settings.limits)?;
    Ok(Some(Reply::parse(&String::from_utf8_lossy(&answer))))
}

/// How output looks is the guest's business.
fn is_for_the_host(flag: &Flag) -> bool {
    !matches!(flag.long, "output" | "color" | "time-format" | "no-json-shorthand-payloads")
}

/// The guest's arguments. The first is its file's name, without the directory.
fn arguments(found: &Found, args: Vec<OsString>, settings: &Settings) -> Result<Vec<String>> {
    let program = format!("{}{}.wasm", settings.prefix, found.name.stem());
    let text = |arg: OsString| {
        arg.into_string().map_err(|arg| {
            let message =
                format!("the argument {arg:?} is not valid UTF-8, which a sandboxed extension needs");
            Problem::new(message).hint("pass such data on standard input").into()
        })
    };
    [Ok(program)].into_iter().chain(args.into_iter().map(text)).collect()
}
