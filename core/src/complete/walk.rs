//! Follows the typed words through a clap definition, to what the last one can be.

use clap::{Arg, ArgAction, Command, ValueHint};

use super::{Directive, Fetch, Reply, live};
use crate::options::{self, Flag, Options};

pub(super) fn complete(mut root: Command, words: &[String], fetch: Fetch) -> Reply {
    root.build();
    let (typed, before) = words.split_last().map_or(("", words), |(last, before)| (last.as_str(), before));
    let (mut command, mut options) = (&root, Options::default());
    let (mut used, mut positionals, mut flags_ended) = (Vec::new(), 0, false);

    let mut before = before.iter();
    while let Some(word) = before.next() {
        if flags_ended || !word.starts_with('-') {
            match command.find_subcommand(word).filter(|_| positionals == 0) {
                Some(subcommand) => command = subcommand,
                None => positionals += 1,
            }
        } else if word == "--" {
            flags_ended = true;
        } else if let Some((arg, attached)) = flag_in(command, word) {
            used.push(arg.get_id());
            let value = match attached {
                Some(value) => value,
                None if !needs_value(arg) => "true",
                None => match before.next() {
                    Some(value) => value,
                    None => return values(arg, typed, options, fetch),
                },
            };
            if let Some(flag) = arg.get_long().and_then(Flag::named) {
                // A bad value is for the real run to report.
                let _ = options.set(flag, value);
            }
        }
    }

    if !flags_ended && typed.starts_with('-') {
        // After `--flag=`, Cobra's scripts expect the bare value.
        return match flag_in(command, typed).filter(|_| typed.contains('=')) {
            Some((arg, value)) => values(arg, value.unwrap_or_default(), options, fetch),
            None => flags(command, typed, |arg| is_repeatable(arg) || !used.contains(&arg.get_id())),
        };
    }
    let last = command.get_positionals().last().filter(|arg| is_repeatable(arg));
    let positional = command.get_positionals().nth(positionals).or(last);
    let mut reply =
        positional.map_or(Reply::only(Directive::NO_FILES), |arg| values(arg, typed, options, fetch));
    let subcommands =
        command.get_subcommands().filter(|subcommand| positionals == 0 && !subcommand.is_hide_set());
    let names =
        subcommands.map(|subcommand| (subcommand.get_name().to_owned(), summary(subcommand.get_about())));
    reply.candidates.extend(Reply::matching(typed, names).candidates);
    if typed.is_empty() && positional.is_none() && !flags_ended {
        let missing = flags(command, "--", |arg| arg.is_required_set() && !used.contains(&arg.get_id()));
        reply.candidates.extend(missing.candidates);
    }
    reply
}

/// The flag that `word` ends with, and the value attached to it.
fn flag_in<'a>(command: &'a Command, word: &'a str) -> Option<(&'a Arg, Option<&'a str>)> {
    if let Some(long) = word.strip_prefix("--") {
        let (name, value) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
        let named = |arg: &&Arg| {
            arg.get_long() == Some(name) || arg.get_all_aliases().is_some_and(|all| all.contains(&name))
        };
        return Some((command.get_arguments().find(named)?, value));
    }
    let mut letters = word[1..].chars();
    loop {
        let letter = letters.next()?;
        let (arg, rest) =
            (command.get_arguments().find(|arg| arg.get_short() == Some(letter))?, letters.as_str());
        if needs_value(arg) || rest.is_empty() {
            return Some((arg, (!rest.is_empty()).then(|| rest.strip_prefix('=').unwrap_or(rest))));
        }
    }
}

fn needs_value(arg: &Arg) -> bool {
    arg.get_num_args().is_some_and(|count| count.min_values() > 0)
}

fn is_repeatable(arg: &Arg) -> bool {
    matches!(arg.get_action(), ArgAction::Append | ArgAction::Count)
}

fn flags(command: &Command, typed: &str, wanted: impl Fn(&Arg) -> bool) -> Reply {
    let shown =
        command.get_arguments().filter(|arg| (!arg.is_hide_set() || options::is_shared(arg)) && wanted(arg));
    let names = shown.flat_map(|arg| {
        let (long, short) =
            (arg.get_long().map(|long| format!("--{long}")), arg.get_short().map(|c| format!("-{c}")));
        long.into_iter().chain(short).map(|name| (name, summary(arg.get_help())))
    });
    Reply::matching(typed, names)
}

fn values(arg: &Arg, typed: &str, options: Options, fetch: Fetch) -> Reply {
    let possible = arg.get_possible_values();
    if !possible.is_empty() {
        let shown = possible.iter().filter(|value| !value.is_hide_set());
        return Reply::matching(
            typed,
            shown.map(|value| (value.get_name().to_owned(), summary(value.get_help()))),
        );
    }
    match arg.get_value_hint() {
        ValueHint::AnyPath | ValueHint::FilePath | ValueHint::ExecutablePath => Reply::only(Directive::FILES),
        ValueHint::DirPath => Reply::only(Directive::DIRECTORIES),
        _ => live::values(arg.get_long().unwrap_or_default(), typed, options, fetch),
    }
}

fn summary(help: Option<&clap::builder::StyledStr>) -> String {
    help.map(ToString::to_string).unwrap_or_default().lines().next().unwrap_or_default().to_owned()
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use crate::complete::{Descriptions, answer};

    #[derive(Parser)]
    #[command(disable_help_subcommand = true)]
    enum Tool {
        Draw {
            #[arg(short, long, value_parser = ["svg", "text"])]
            format: String,
            #[arg(short)]
            quiet: bool,
            #[arg(long)]
            file: Option<std::path::PathBuf>,
        },
        Drop,
    }

    #[test]
    fn each_position_gets_its_candidates() {
        for (line, expected) in [
            ("dr", "draw drop :4"),
            ("-n draw ", "draw drop :4"),
            ("draw ", "--format :4"),
            ("draw --f", "--format --file :4"),
            ("draw --format svg --f", "--file :4"),
            ("draw -qf ", "svg text :4"),
            ("draw --format=s", "svg :4"),
            ("draw --file ", ":0"),
            ("draw --tls --color n", "never :4"),
            ("draw -- --f", ":4"),
        ] {
            let words: Vec<String> = line.split(' ').map(Into::into).collect();
            let reply = answer(Tool::command(), &words, |_| Ok(Vec::new())).render(Descriptions::Hide);
            assert_eq!(reply.trim().replace('\n', " "), expected, "{line}");
        }
    }
}
