//! Answers `__complete`: the candidates for the last word of a line.

mod definition;
mod names;

use std::ffi::OsString;
use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use temporal_cli_core::complete::{Descriptions, Directive, Reply};
use temporal_cli_core::print::write_stdout;

use crate::command_line::Line;
use crate::commands::{self, Builtin, TREE, search};
use crate::deadline::Deadline;
use crate::lookup::{self, Found, Kind, Node, Owner, Resolved};
use crate::name::Name;
use crate::run::{component, native, official};
use crate::settings::Settings;

/// The most that a Tab may take, less the time to start and to exit.
const TIMEOUT: Duration = Duration::from_millis(1900);
/// What another program gets of it.
const PROGRAM_TIMEOUT: Duration = Duration::from_millis(1750);

/// Errors are not shown: they would land in the middle of the user's line.
pub fn run(args: &[OsString], descriptions: Descriptions) -> Result<()> {
    let (typed, before) = args
        .split_last()
        .map_or((String::new(), args), |(last, before)| (last.to_string_lossy().into_owned(), before));
    let reply = answer(Line::new(before.to_vec()), &typed).unwrap_or_else(|_| Reply::failed());
    write_stdout(&reply.render(descriptions))
}

/// For work that may block in this process. The paths without any need no thread.
fn deadline() -> Deadline {
    Deadline::new(TIMEOUT, || write_stdout(&Reply::failed().render(Descriptions::Hide)).map_or(1, |()| 0))
}

fn answer(line: Line, typed: &str) -> Result<Reply> {
    if line.is_shared_value(typed) {
        let _deadline = deadline();
        return Ok(shared_flags(&line, typed));
    }
    let words = line.words();
    if let Some((_, topic)) =
        words.split_first().filter(|(first, _)| *first == "help" && !typed.starts_with('-'))
    {
        return Ok(Reply::matching(typed, next_words(topic, typed)));
    }

    let names = if line.first_other().is_none() && !typed.starts_with('-') {
        next_words(&words, typed)
    } else {
        Vec::new()
    };
    let reply = match lookup::resolve(&TREE, &words)? {
        Resolved::Extension(found, settings) => {
            extension(&found, &line.without_words(found.name.len()), typed, &settings)?
        }
        Resolved::Known(node) => known(node, &line, typed)?,
    };
    Ok(merged(reply, names))
}

/// Adds candidates that we know of to another program's reply.
fn merged(mut reply: Reply, ours: Vec<(String, String)>) -> Reply {
    if !ours.is_empty() {
        if reply.directive.has(Directive::ERROR | Directive::EXTENSIONS | Directive::DIRECTORIES) {
            reply = Reply::default();
        }
        reply.candidates.extend(ours);
        reply.directive = reply.directive | Directive::NO_FILES;
    }
    reply
}

/// The commands and extensions whose name goes on from `words` with something that begins as `typed`.
fn next_words(words: &[String], typed: &str) -> Vec<(String, String)> {
    let node = TREE.deepest(words);
    let children =
        TREE.children(node).filter(|child| node.depth() == words.len() && child.word().starts_with(typed));
    let mut names: Vec<_> =
        children.map(|child| (child.word().to_owned(), commands::summary(child))).collect();
    let goes_on = |name: &Name| {
        name.words().starts_with(words)
            && name.words().get(words.len()).is_some_and(|next| next.starts_with(typed))
    };
    let found = search().map(|search| search.runnable(goes_on)).unwrap_or_default();
    names.extend(found.iter().filter_map(|found| names::word_of(found, words.len())));
    names.sort_by(|a, b| a.0.cmp(&b.0));
    names
}

fn known(node: Node, line: &Line, typed: &str) -> Result<Reply> {
    let rest = line.without_words(node.depth());
    let wants_flags = typed.starts_with('-') || rest.first_other().is_some();
    match (node.owner, commands::builtin(node).filter(|_| wants_flags || node.owner == Owner::Builtin)) {
        (_, Some(builtin)) => built_in(builtin, &rest, typed),
        (Owner::Group, None) if node.depth() == 0 => {
            let root = clap::Command::new("temporal").arg(clap::arg!(-v --version "Print the version"));
            Ok(definition::answer(root, &words_of(line.shared_args(), typed)))
        }
        (Owner::Group | Owner::Builtin, None) => Ok(shared_flags(line, typed)),
        (Owner::Official, None) => {
            Ok(handed_over(node, line, typed).unwrap_or_else(|| shared_flags(line, typed)))
        }
    }
}

/// The official CLI completes only words and flags. We add live IDs, and the values that its help lists.
fn handed_over(node: Node, line: &Line, typed: &str) -> Option<Reply> {
    let (_deadline, words) = (deadline(), words_of(&line.respelled(node.words()), typed));
    let (flag, value) = match typed.split_once('=').filter(|_| typed.starts_with('-')) {
        Some(attached) => attached,
        None => (line.args().last()?.to_str()?, typed),
    };
    if flag == "--workflow-id" || flag == "-w" {
        let command = clap::Command::new("temporal").arg(clap::arg!(--"workflow-id" <ID>));
        let words = [words_of(line.shared_args(), "--workflow-id"), vec![value.to_owned()]].concat();
        return Some(definition::answer(command, &words));
    }
    let listed = || {
        let about: Vec<String> = node.words().map(String::from).chain([flag.to_owned()]).collect();
        let (_, help) = official::complete(&about, PROGRAM_TIMEOUT)?
            .candidates
            .into_iter()
            .find(|(name, _)| name == flag)?;
        let values = help.split_once("Accepted values: ")?.1.split('.').next()?.split(", ");
        Some(Reply::matching(value, values.map(|value| (value.to_owned(), String::new()))))
    };
    flag.starts_with("--").then(listed).flatten().or_else(|| official::complete(&words, PROGRAM_TIMEOUT))
}

fn built_in(builtin: &Builtin, rest: &Line, typed: &str) -> Result<Reply> {
    let _deadline = deadline();
    let reply = definition::answer(builtin.command(), &words_of(rest.args(), typed));
    match builtin.path.strip_prefix("extension ") {
        Some(verb) => names::add(reply, verb, rest, typed),
        None => Ok(reply),
    }
}

/// An extension runs on Tab only if it asked to: one that ignores its arguments would do its real work.
fn extension(found: &Found, rest: &Line, typed: &str, settings: &Settings) -> Result<Reply> {
    let ask = |mut command: Command| {
        command.args(rest.args()).arg(typed);
        native::ask(command, PROGRAM_TIMEOUT).map_or_else(Reply::failed, |answer| Reply::parse(&answer))
    };
    let reply = match found.kind {
        Kind::Component => {
            let _deadline = deadline();
            component::complete(found, rest, typed, settings)?
        }
        Kind::Native => match search()?.executable(&format!("temporal_complete-{}", found.name.stem())) {
            Some(completer) => Some(ask(Command::new(completer))),
            None => settings.completes(&found.name).then(|| {
                let mut command = Command::new(&found.path);
                command.arg("__complete");
                ask(command)
            }),
        },
    };
    let mut reply = reply.unwrap_or(Reply::only(Directive::FILES));
    if typed.starts_with('-') {
        reply = merged(reply, shared_flags(rest, typed).candidates);
    }
    Ok(reply)
}

fn shared_flags(line: &Line, typed: &str) -> Reply {
    definition::answer(clap::Command::new("temporal"), &words_of(line.shared_args(), typed))
}

fn words_of<'a>(args: impl IntoIterator<Item = &'a OsString>, typed: &str) -> Vec<String> {
    args.into_iter().map(|arg| arg.to_string_lossy().into_owned()).chain([typed.to_owned()]).collect()
}
