//! From the rest of a line to a built-in's `run`.

use std::ffi::OsString;

use anyhow::{Result, ensure};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use temporal_cli_core::native::config::presets;
use temporal_cli_core::options::{self as shared, Parsed};
use temporal_cli_core::print::write_stdout;

use crate::command_line::Line;
use crate::commands::Context;
use crate::deadline::Deadline;
use crate::review::RunFlags;
use crate::run::official::{self, table};
use crate::run::reviewed::{self, ReviewedConnection};
use crate::terminal;

pub struct Builtin {
    /// Its words, with spaces between them.
    pub path: &'static str,
    pub(super) command: fn() -> Command,
    pub(super) run: fn(&Context, &ArgMatches) -> Result<()>,
}

impl Builtin {
    pub fn command(&self) -> Command {
        (self.command)().bin_name(format!("temporal {}", self.path))
    }

    /// Runs it with the line that follows its words.
    pub fn run(&self, line: &Line, flags: RunFlags) -> Result<()> {
        let args = if line.asks_for_help() { line.args().to_vec() } else { self.with_preset(line)? };
        let parsed = shared::parse(self.command(), &args).or_else(|error| match line.asks_for_help() {
            true => shared::parse(self.command(), &["--help".into()]),
            false => Err(error),
        });
        if parsed.is_err() && self.is_newer_in_official_cli(line) {
            return official::hand_over(
                self.path.split(' ').map(Into::into).chain(line.args().to_vec()).collect(),
                flags,
            );
        }
        let (options, matches) = match parsed? {
            Parsed::Run(options, matches) => (options, matches),
            Parsed::Help(text) => return write_stdout(&text),
        };
        temporal_cli_core::init_logging(&options);
        terminal::exit_on_interrupt();
        let _deadline = Deadline::of_command(&options);
        let mut cx = Context::new(options);
        if let Some((_, class)) = table::find(self.path).filter(|(_, class)| class.calls_server()) {
            (cx.reviewed, cx.is_dry_run) =
                (ReviewedConnection::open(self.path, !class.writes(), cx.options(), flags)?, flags.dry_run);
        } else {
            ensure!(flags == RunFlags::default(), reviewed::is_local(self.path));
        }
        let outcome = (self.run)(&cx, &matches);
        match &cx.reviewed {
            Some(reviewed) => reviewed.finish(outcome),
            None => outcome,
        }
    }

    /// Whether the official CLI has this command too.
    fn is_official(&self) -> bool {
        table::find(self.path).is_some()
    }

    /// Whether `line` has a flag that we lack, and that the official CLI has for this command.
    fn is_newer_in_official_cli(&self, line: &Line) -> bool {
        let command = self.command();
        let is_known = |flag: &str| {
            command.get_arguments().any(|arg| match flag.strip_prefix("--") {
                Some(long) => {
                    arg.get_long() == Some(long) || arg.get_all_aliases().unwrap_or_default().contains(&long)
                }
                None => arg.get_short().is_some_and(|short| flag.ends_with(short)),
            })
        };
        let mut unknown = line.own_flags().filter(|flag| !is_known(flag));
        self.is_official() && unknown.any(|flag| official::confirms_flag(self.path, flag))
    }

    /// The arguments, after the `--env` preset's values for flags that are not among them.
    fn with_preset(&self, line: &Line) -> Result<Vec<OsString>> {
        // Presets are the official CLI's, so they reach only its commands: `yes` must approve nothing.
        let preset = if self.is_official() {
            presets::selected(&line.options(|flag| flag.long.starts_with("env"))?)?
        } else {
            Default::default()
        };
        if preset.is_empty() {
            return Ok(line.args().to_vec());
        }
        let command = self.command();
        let Parsed::Run(options, typed) = shared::parse(command.clone().ignore_errors(true), line.args())?
        else {
            return Ok(line.args().to_vec());
        };
        let is_missing = |name: &str| match command.get_arguments().find(|arg| arg.get_long() == Some(name)) {
            Some(own) => typed.value_source(own.get_id().as_str()) != Some(ValueSource::CommandLine),
            // A preset does not choose another preset.
            None => {
                !name.starts_with("env")
                    && shared::Flag::named(name).is_some()
                    && options.value(name).is_none()
            }
        };
        let added = preset
            .iter()
            .filter(|(name, _)| is_missing(name))
            .map(|(name, value)| format!("--{name}={value}").into());
        Ok(added.chain(line.args().iter().cloned()).collect())
    }
}
