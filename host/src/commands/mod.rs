//! The built-in commands. Each has a file with its `Args` and one function, `run`.

mod completion;
mod config;
mod extension;
mod help;
mod options;
#[cfg(test)]
mod reference;
mod workflow;

use std::ffi::OsString;

use anyhow::Result;
use clap::parser::ValueSource;
use clap::{ArgMatches, Command, CommandFactory, FromArgMatches};
use temporal_extension::native::config::presets;
use temporal_extension::options::{self as shared, Parsed};
use temporal_extension::print::write_stdout;
use temporal_extension::{Context, native};

use crate::cli::Line;
use crate::deadline::Deadline;
use crate::os;

pub struct Builtin {
    /// Its words, with spaces between them.
    pub path: &'static str,
    command: fn() -> Command,
    run: fn(&Context, &ArgMatches) -> Result<()>,
}

/// Only a command marked `async` starts a runtime.
macro_rules! builtin {
    ($path:literal, async $($module:ident)::+) => {
        builtin!($path, $($module)::+::Args, |cx, args| native::block_on(None, $($module)::+::run(cx, args))?)
    };
    ($path:literal, $($module:ident)::+) => {
        builtin!($path, $($module)::+::Args, $($module)::+::run)
    };
    ($path:literal, $args:ty, $run:expr) => {
        Builtin {
            path: $path,
            command: <$args>::command,
            run: |cx, matches| {
                let run: fn(&Context, $args) -> Result<()> = $run;
                run(cx, <$args>::from_arg_matches(matches)?)
            },
        }
    };
}

pub static BUILTINS: &[Builtin] = &[
    builtin!("completion bash", completion::Args, |_, args| completion::run(completion::BASH, &args)),
    builtin!("completion fish", completion::Args, |_, args| completion::run(completion::FISH, &args)),
    builtin!("completion powershell", completion::Args, |_, args| completion::run(
        completion::POWERSHELL,
        &args
    )),
    builtin!("completion zsh", completion::Args, |_, args| completion::run(completion::ZSH, &args)),
    builtin!("config delete", config::delete),
    builtin!("config delete-profile", config::delete_profile),
    builtin!("config get", config::get),
    builtin!("config list", config::list),
    builtin!("config set", config::set),
    builtin!("extension approve", extension::approve),
    builtin!("extension inspect", extension::inspect),
    builtin!("extension install", async extension::install),
    builtin!("extension keygen", extension::keygen),
    builtin!("extension link", extension::link),
    builtin!("extension list", extension::list),
    builtin!("extension new", extension::new),
    builtin!("extension pack", extension::pack),
    builtin!("extension push", async extension::push),
    builtin!("extension remove", extension::remove),
    builtin!("extension revoke", extension::revoke),
    builtin!("extension sign", extension::sign),
    builtin!("extension trust", extension::trust),
    builtin!("extension upgrade", async extension::upgrade),
    builtin!("help", help),
    builtin!("options", options),
    builtin!("workflow cancel", async workflow::cancel),
    builtin!("workflow count", async workflow::count),
    builtin!("workflow describe", async workflow::describe),
    builtin!("workflow execute", async workflow::execute),
    builtin!("workflow list", async workflow::list),
    builtin!("workflow query", async workflow::query),
    builtin!("workflow result", async workflow::result),
    builtin!("workflow show", async workflow::show),
    builtin!("workflow signal", async workflow::signal),
    builtin!("workflow start", async workflow::start),
    builtin!("workflow terminate", async workflow::terminate),
    builtin!("workflow update execute", async workflow::update_execute),
    builtin!("workflow update start", async workflow::update_start),
];

impl Builtin {
    pub fn command(&self) -> Command {
        (self.command)().bin_name(format!("temporal {}", self.path))
    }

    /// Runs it with the line that follows its words.
    pub fn run(&self, line: &Line) -> Result<()> {
        let args = if line.asks_for_help() { line.args().to_vec() } else { self.with_preset(line)? };
        let parsed = shared::parse(self.command(), &args).or_else(|error| match line.asks_for_help() {
            true => shared::parse(self.command(), &["--help".into()]),
            false => Err(error),
        });
        let (options, matches) = match parsed? {
            Parsed::Run(options, matches) => (options, matches),
            Parsed::Help(text) => return write_stdout(&text),
        };
        temporal_extension::init_logging(&options);
        os::exit_on_interrupt();
        let _deadline = Deadline::of_command(&options);
        (self.run)(&Context::new(options), &matches)
    }

    /// The arguments, after the `--env` preset's values for flags that are not among them.
    fn with_preset(&self, line: &Line) -> Result<Vec<OsString>> {
        // Presets are the official CLI's, so they reach only its commands: `yes` must approve nothing.
        let is_official = self.path.starts_with("workflow ") || self.path.starts_with("config ");
        let preset = if is_official {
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
            None => shared::Flag::named(name).is_some() && options.value(name).is_none(),
        };
        let added = preset
            .iter()
            .filter(|(name, _)| is_missing(name))
            .map(|(name, value)| format!("--{name}={value}").into());
        Ok(added.chain(line.args().iter().cloned()).collect())
    }
}
