//! clap, with the shared flags added and the official CLI's habits.

use std::ffi::OsString;

use anyhow::{Result, bail};
use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use super::suggest::suggest;
use super::{Flag, Options, Takes, parse_bool};
use crate::Problem;

/// Keeps the shared flags' IDs apart from an extension's field names.
const ID_PREFIX: &str = "temporal:";

/// What a command line asks for.
pub enum Parsed {
    /// To run, with the shared flags and the command's own.
    Run(Options, ArgMatches),
    /// To print this help or version text.
    Help(String),
}

/// Parses `args`, which lack the program's name, for `command` and the shared flags.
///
/// As in the official CLI, a value may start with a dash, a switch takes `=false`, and the last of a
/// repeated flag counts. It is an error for `command` to reuse a shared flag's name.
pub fn parse(command: Command, args: &[OsString]) -> Result<Parsed> {
    let command = with_shared_flags(command)?.no_binary_name(true).args_override_self(true);
    match lenient(command.clone()).try_get_matches_from(args) {
        Ok(matches) => Ok(Parsed::Run(Options::read(&matches)?, matches)),
        Err(error) if error.use_stderr() => Err(usage_problem(&error).into()),
        Err(lenient_help) => {
            // The lenient command's help shows every switch with a value.
            let plain_help = command.try_get_matches_from(args).err().filter(|error| !error.use_stderr());
            Ok(Parsed::Help(plain_help.unwrap_or(lenient_help).to_string()))
        }
    }
}

pub(crate) fn is_shared(arg: &Arg) -> bool {
    arg.get_id().as_str().starts_with(ID_PREFIX)
}

pub(crate) fn with_shared_flags(command: Command) -> Result<Command> {
    refuse_reserved(&command)?;
    let pointer = "Run `temporal options` for the common and connection flags.";
    let after = command.get_after_help().map_or(pointer.to_owned(), |own| format!("{own}\n\n{pointer}"));
    Ok(command
        .args(Flag::all().map(|flag| shared_arg(flag).hide(true)))
        .after_help(after)
        .max_term_width(100))
}

fn refuse_reserved(command: &Command) -> Result<()> {
    for arg in command.get_arguments() {
        let longs: Vec<_> =
            arg.get_long().into_iter().chain(arg.get_all_aliases().unwrap_or_default()).collect();
        let shorts: Vec<_> =
            arg.get_short().into_iter().chain(arg.get_all_short_aliases().unwrap_or_default()).collect();
        let clashes =
            |flag: &&Flag| longs.contains(&flag.long) || flag.short.is_some_and(|c| shorts.contains(&c));
        if let Some(flag) = Flag::all().find(clashes) {
            bail!(
                Problem::new(format!(
                    "the flag `{}` reuses a name of the reserved flag --{}",
                    arg.get_id(),
                    flag.long
                ))
                .hint("rename it, or read the reserved flag from `Context::options`")
            );
        }
    }
    command.get_subcommands().try_for_each(refuse_reserved)
}

fn shared_arg(flag: &Flag) -> Arg {
    let arg = Arg::new(format!("{ID_PREFIX}{}", flag.long)).long(flag.long).short(flag.short).help(flag.help);
    let arg = arg.global(true).action(ArgAction::Append).value_name("VALUE");
    match flag.takes {
        Takes::Switch => arg.num_args(0..=1).require_equals(true).default_missing_value("true"),
        Takes::Path => arg.value_hint(ValueHint::FilePath),
        Takes::OneOf(words) => arg.value_parser(suggest(words.iter().copied())),
        Takes::Text | Takes::Duration | Takes::Pairs => arg,
    }
}

fn lenient(command: Command) -> Command {
    let loosen = |arg: Arg| match arg.get_action() {
        ArgAction::SetTrue => arg.num_args(0..=1).require_equals(true).value_parser(parse_bool),
        ArgAction::Set | ArgAction::Append
            if !arg.is_positional() && arg.get_num_args().is_none_or(|n| n == 1.into()) =>
        {
            arg.allow_hyphen_values(true)
        }
        _ => arg,
    };
    command.mut_args(loosen).mut_subcommands(lenient)
}

/// Puts clap's report into the shape of every other error.
fn usage_problem(error: &clap::Error) -> Problem {
    let text = error.to_string();
    if error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        return Problem::new(format!("something is missing\n{text}"));
    }
    let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    let mut problem = Problem::new(cause.lines().map(str::trim).collect::<Vec<_>>().join(" "));
    for kind in [ContextKind::SuggestedArg, ContextKind::SuggestedSubcommand, ContextKind::SuggestedValue] {
        if let Some(near) = error.get(kind) {
            problem = problem.hint(format!("did you mean {near}?"));
        }
    }
    problem.hint("add --help to see what this command takes")
}

impl Options {
    fn read(matches: &ArgMatches) -> Result<Self> {
        let mut options = Self::default();
        for flag in Flag::all() {
            for value in matches.get_many::<String>(&format!("{ID_PREFIX}{}", flag.long)).unwrap_or_default()
            {
                options.set(flag, value)?;
            }
        }
        Ok(options)
    }
}

impl Args for Options {
    fn augment_args(command: Command) -> Command {
        command.args(Flag::all().map(|flag| shared_arg(flag).help_heading("Common and connection options")))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Options {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Self::read(matches)
            .map_err(|error| clap::Error::raw(ErrorKind::ValueValidation, format!("{error:#}")))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.given.extend(Self::from_arg_matches(matches)?.given);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::*;

    #[derive(Parser, Debug, PartialEq)]
    struct Own {
        #[arg(long)]
        yes: bool,
        #[arg(long = "out")]
        output: Option<String>,
    }

    fn parsed(line: &str) -> Result<(Options, Own)> {
        match parse(Own::command(), &line.split(' ').map(OsString::from).collect::<Vec<_>>())? {
            Parsed::Run(options, matches) => Ok((options, Own::from_arg_matches(&matches)?)),
            Parsed::Help(text) => bail!("help: {text}"),
        }
    }

    #[test]
    fn flags_follow_the_official_habits() {
        let (options, own) = parsed("--out a --out -1 --yes --yes=false -o=json --tls=0 -n a -nb").unwrap();
        assert_eq!(own, Own { yes: false, output: Some("-1".into()) });
        assert_eq!(
            format!("{options:?}"),
            r#"{"output": "json", "namespace": "a", "namespace": "b", "tls": "false"}"#
        );
        assert!(parsed("--yes").unwrap().1.yes);
    }

    #[test]
    fn a_secret_is_in_no_error_and_no_debug_output() {
        assert!(!format!("{:#}", parsed("--grpc-meta hunter2").unwrap_err()).contains("hunter2"));
        assert!(!format!("{:?}", parsed("--api-key hunter2").unwrap()).contains("hunter2"));
    }

    #[test]
    fn a_reserved_name_is_refused_at_any_depth() {
        for arg in
            [Arg::new("a").long("profile"), Arg::new("a").short('n'), Arg::new("a").long("a").alias("tls")]
        {
            let command = Command::new("x").subcommand(Command::new("y").arg(arg));
            assert!(parse(command, &[]).is_err_and(|error| error.to_string().contains("reserved")));
        }
    }
}
