//! From the process's arguments to its exit status.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;
use clap::{Command, Parser};

use crate::complete::{self, Descriptions};
use crate::options::{self, Parsed};
use crate::{Context, error, platform, print};

/// Runs an extension and exits. [`main!`](crate::main) calls this.
pub fn run<A: Parser>(body: impl AsyncFnOnce(&Context, A) -> Result<()>) -> ! {
    let mut args = std::env::args_os();
    let name = command_name(&args.next().unwrap_or_default());
    let outcome = dispatch(A::command().bin_name(name), args.collect(), body);
    platform::exit(outcome.map_or_else(|error| error::report(&error), |()| 0))
}

fn dispatch<A: Parser>(
    command: Command,
    mut args: Vec<OsString>,
    body: impl AsyncFnOnce(&Context, A) -> Result<()>,
) -> Result<()> {
    let first = args.first().and_then(|first| first.to_str()).unwrap_or_default();
    if let Some(descriptions) = Descriptions::requested_by(first) {
        let words: Vec<String> = args[1..].iter().map(|word| word.to_string_lossy().into_owned()).collect();
        return print::write_stdout(&complete::answer(command, &words).render(descriptions));
    }
    // The official CLI turns `temporal help foo` into `temporal-foo help`.
    if first == "help" && !command.has_subcommands() && command.get_positionals().next().is_none() {
        args[0] = "--help".into();
    }
    match options::parse(command, &args)? {
        Parsed::Help(text) => print::write_stdout(&text),
        Parsed::Run(options, matches) => {
            let args = A::from_arg_matches(&matches)?;
            crate::init_logging(&options);
            let cx = Context::new(options);
            platform::block_on(cx.options().command_timeout(), body(&cx, args))?
        }
    }
}

/// `/bin/temporal-foo-bar_baz.wasm` is typed as `temporal foo bar-baz`.
fn command_name(program: &OsString) -> String {
    let stem = Path::new(program).file_stem().unwrap_or_default();
    stem.to_string_lossy().replace('-', " ").replace('_', "-")
}
