//! Sends a command line to whatever answers for it.

use std::ffi::OsString;

use anyhow::{Result, bail};
use temporal_extension::complete::Descriptions;
use temporal_extension::print::write_stdout;
use temporal_extension::{Problem, error};

use crate::cli::{Line, help};
use crate::lookup::tree::{self, Node, Owner};
use crate::lookup::{self, Kind, Resolved, Search, unknown};
use crate::native::{launcher, official};
use crate::{VERSION, complete, component, native, terminal};

/// Runs the command that `args`, which lack the program's name, ask for.
pub fn run(args: Vec<OsString>) -> Result<()> {
    if official::is_being_sought() {
        return official::hand_over(args);
    }
    let first = args.first().and_then(|first| first.to_str()).unwrap_or_default();
    if let Some(descriptions) = Descriptions::requested_by(first) {
        return complete::run(&args[1..], descriptions);
    }
    if first == launcher::COMMAND {
        return run(launcher::command_line(&args[1..])?);
    }

    let mut line = Line::new(args);
    if let Some(topic) = help::topic(&line) {
        line = topic;
    }
    match lookup::resolve(&line.words())? {
        Resolved::Extension(found, settings) => {
            if let Some(warning) = found.name.typo_warning().filter(|_| terminal::is_watching()) {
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

fn run_known(node: Node, line: &Line) -> Result<()> {
    let words = line.words();
    let rest = line.without_words(node.depth());
    match node.owner {
        Owner::Builtin(builtin) => builtin.run(&rest),
        Owner::Official => official::hand_over(line.respelled(node.words())),
        Owner::Group if words.len() > node.depth() => {
            if official::confirms(node, &words[node.depth()]) {
                return official::hand_over(line.args().to_vec());
            }
            let below = Search::load()?.below(&words);
            if rest.asks_for_help() && !below.is_empty() {
                return write_stdout(&help::extensions(&below));
            }
            bail!(unknown::explain(node, &words, &below)?)
        }
        Owner::Group => match (rest.first_other(), tree::default_below(node)) {
            (Some(_), Some(builtin)) => builtin.run(&rest),
            (Some(flag), _) if node.depth() == 0 && (flag == "--version" || flag == "-v") => write_stdout(
                &format!("temporal version {VERSION} (sandboxing host, not an official Temporal product)\n"),
            ),
            (Some(other), _) => bail!(unknown::misplaced(other)),
            (None, _) => {
                write_stdout(&help::group(node))?;
                if rest.asks_for_help() { Ok(()) } else { bail!(Problem::new("a command is missing")) }
            }
        },
    }
}
