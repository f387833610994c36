//! Sends a command line to whatever answers for it.

mod unknown;

use std::ffi::OsString;

use anyhow::{Result, bail};
use temporal_cli_core::complete::Descriptions;
use temporal_cli_core::print::write_stdout;
use temporal_cli_core::{Problem, error};

use crate::command_line::Line;
use crate::commands::{self, TREE, listing, search};
use crate::lookup::{self, Kind, Node, Owner, Resolved};
use crate::review::RunFlags;
use crate::run::{compile, component, launcher, native, official};
use crate::{VERSION, complete, os, terminal};

/// Runs the command that `args`, which lack the program's name, ask for.
pub fn run(args: Vec<OsString>) -> Result<()> {
    os::prepare_name_lookup();
    if official::is_being_sought() {
        return official::pass_on(args);
    }
    let first = args.first().and_then(|first| first.to_str()).unwrap_or_default();
    if let Some(descriptions) = Descriptions::requested_by(first) {
        return complete::run(&args[1..], descriptions);
    }
    if first == launcher::COMMAND {
        return run(launcher::command_line(&args[1..], &search()?)?);
    }
    if let (compile::COMMAND, [_, path]) = (first, &args[..]) {
        return compile::run(path.as_ref());
    }

    let mut line = Line::new(args);
    if let Some(topic) = help_topic(&line) {
        line = topic;
    }
    match lookup::resolve(&TREE, &line.words())? {
        Resolved::Extension(found, settings) => {
            if let Some(warning) = found.typo_warning().filter(|_| terminal::is_watching()) {
                error::warn(warning);
            }
            let rest = line.without_words(found.name.len());
            match found.kind {
                Kind::Native => native::run(&found.path, &rest),
                Kind::Component => component::run(&found, &rest, &settings),
            }
        }
        Resolved::Known(node) => run_known(node, &line),
    }
}

/// Turns `help a b` into `a b --help`, and `--help --all` into `help --all`.
fn help_topic(line: &Line) -> Option<Line> {
    let is_all =
        |arg: &OsString| arg == "-a" || arg == "--all" || arg.to_string_lossy().starts_with("--all=");
    let (words, lists_all) = (line.words(), line.args().iter().any(is_all));
    if words.is_empty() && lists_all && line.asks_for_help() {
        return Some(Line::new(vec!["help".into(), "--all".into()]));
    }
    // `help --all` and `help --help` are for the command `help` itself.
    if words.first()? != "help" || lists_all || line.asks_for_help() && words.len() == 1 {
        return None;
    }
    let mut args = line.without_words(1).args().to_vec();
    args.insert(args.iter().position(|arg| arg == "--").unwrap_or(args.len()), "--help".into());
    Some(Line::new(args))
}

fn run_known(node: Node, line: &Line) -> Result<()> {
    let words = line.words();
    let rest = line.without_words(node.depth());
    match (node.owner, commands::builtin(node)) {
        (Owner::Builtin, Some(builtin)) => builtin.run(&rest, RunFlags::default()),
        (Owner::Official, _) => {
            // Below one of its groups, a word that we do not know is a newer command of its own, or no command.
            if words.len() > node.depth()
                && TREE.children(node).next().is_some()
                && unknown::offered(&words, node.depth()).is_some()
                && !official::confirms(node, &words[node.depth()])
            {
                bail!(unknown::explain(node, &words, &search()?.below(&words))?);
            }
            official::hand_over(line.respelled(node.words()), RunFlags::default())
        }
        _ if words.len() > node.depth() => {
            if official::confirms(node, &words[node.depth()]) {
                return official::hand_over(line.args().to_vec(), RunFlags::default());
            }
            let below = search()?.below(&words);
            if rest.asks_for_help() && !below.is_empty() {
                return write_stdout(&listing::extensions(&below));
            }
            bail!(unknown::explain(node, &words, &below)?)
        }
        (_, default) => match (rest.first_other(), default) {
            (Some(_), Some(builtin)) => builtin.run(&rest, RunFlags::default()),
            (Some(flag), _) if node.depth() == 0 && (flag == "--version" || flag == "-v") => write_stdout(
                &format!("temporal version {VERSION} (sandboxing host, not an official Temporal product)\n"),
            ),
            // A shared flag that is newer than our list may stand anywhere too.
            (Some(_), _) if rest.own_flags().take(1).any(|flag| official::confirms_flag(node.path, flag)) => {
                official::hand_over(line.args().to_vec(), RunFlags::default())
            }
            (Some(other), _) => bail!(unknown::misplaced(other)),
            (None, _) => {
                write_stdout(&listing::group(node))?;
                if rest.asks_for_help() { Ok(()) } else { bail!(Problem::new("a command is missing")) }
            }
        },
    }
}
