//! What to tell a user whose line names no command.

use std::ffi::OsStr;

use anyhow::Result;
use temporal_cli_core::Problem;

use crate::commands::{TREE, search};
use crate::lookup::{Found, Node};
use crate::name::Name;

/// Explains why the word after `group` names nothing. `below` are the extensions with more words.
pub fn explain(group: Node, words: &[String], below: &[Found]) -> Result<Problem> {
    let (search, depth) = (search()?, group.depth());
    let command = |rest: &str| ["temporal", group.path, rest].join(" ").replace("  ", " ");
    let mut problem = Problem::new(format!("unknown command `{}`", command(&words[depth])));

    for name in (depth + 1..=words.len()).filter_map(|count| Name::of(&words[..count])) {
        if let Some((found, _)) = search.files(&name).next() {
            problem =
                problem.hint(format!("{} lacks the execute bit; add it with chmod +x", found.path.display()));
        }
        if let Some(path) = search.skipped_file(&name) {
            let path = path.display();
            problem = problem
                .hint(format!("{path} was skipped, because its PATH entry is relative; make it absolute"));
        }
    }
    for found in below.iter().take(10) {
        problem = problem.hint(format!("did you mean `temporal {}`?", found.name));
    }
    let extensions = search.below(&words[..depth]);
    let siblings = TREE
        .children(group)
        .map(|child| child.word())
        .chain(extensions.iter().map(|found| found.name.words()[depth].as_str()));
    let distances = siblings.map(|sibling| (strsim::osa_distance(sibling, &words[depth]), sibling));
    if let Some((1..=2, near)) = distances.min() {
        problem = problem.hint(format!("did you mean `{}`?", command(near)));
    }
    Ok(problem.hint("`temporal help --all` lists every command and extension"))
}

/// Explains an argument that stands where a command's name should.
pub fn misplaced(arg: &OsStr) -> Problem {
    let arg = arg.to_string_lossy();
    if !arg.starts_with('-') || arg == "--" {
        return Problem::new(format!("unknown command {arg:?}"))
            .hint("`temporal help --all` lists every command and extension");
    }
    // What follows `=` could be a secret under a misspelt flag.
    let flag = arg.split('=').next().unwrap_or_default();
    Problem::new(format!("the unknown flag {flag} stands before the command's name"))
        .hint("move it after the name; only the flags in `temporal options` may stand anywhere")
}
