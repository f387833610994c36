//! What to tell a user whose line names no command.

use std::ffi::OsStr;

use anyhow::Result;
use temporal_cli_core::Problem;

use crate::commands::{TREE, search};
use crate::install::{self, index::Catalog};
use crate::lookup::{Found, Node};
use crate::name::Name;
use crate::os::shell_quote;

/// In each group, our word and what other tools call the same.
const OTHER_WORDS: &[(&str, &str, &[&str])] = &[
    ("", "extension", &["ext", "plugin", "plugins", "krew"]),
    ("extension", "index", &["repo", "repository", "source", "tap"]),
    ("extension", "inspect", &["describe", "info", "show", "view"]),
    ("extension", "install", &["add", "get"]),
    ("extension", "list", &["ls"]),
    ("extension", "lock", &["freeze"]),
    ("extension", "new", &["create"]),
    ("extension", "push", &["publish"]),
    ("extension", "remove", &["delete", "rm", "uninstall"]),
    ("extension", "run", &["exec"]),
    ("extension", "search", &["browse", "find"]),
    ("extension", "upgrade", &["update"]),
    ("extension index", "list", &["ls"]),
    ("extension index", "remove", &["delete", "rm"]),
];

/// The line that installs the command in `words`, or one that is spelled nearly so, if an index had it when it was
/// last read. The first `depth` words name a group.
pub fn offered(words: &[String], depth: usize) -> Option<String> {
    let (catalog, settings) = (Catalog::copies().ok()?, search().ok()?.settings);
    let distance = |name: &Name| {
        let (own, typed) = (name.words(), words.get(..name.len().min(words.len()))?);
        let (own, typed) = (own.strip_prefix(&words[..depth])?.join(" "), typed.get(depth..)?.join(" "));
        Some(strsim::osa_distance(&own, &typed.replace('_', "-")))
            .filter(|&far| far <= (own.len() / 4).min(2))
    };
    let absent = catalog.extensions().filter(|versions| !install::is_installed(versions.name(), &settings));
    let (_, nearest) =
        absent.filter_map(|own| Some((distance(own.name())?, own))).min_by_key(|(far, _)| *far)?;
    let (name, index) = (nearest.name(), &nearest.index.name);
    let qualifier = if catalog.versions_of(name).is_ok() { String::new() } else { format!("{index}/") };
    Some(format!(
        "the index `{index}` offers `{name}`: `temporal extension install {qualifier}{}`",
        name.stem()
    ))
}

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
    if let Some(hint) = offered(words, depth) {
        problem = problem.hint(hint);
    }
    let meant =
        OTHER_WORDS.iter().find(|(path, _, others)| *path == group.path && others.contains(&&*words[depth]));
    if let Some((_, ours, _)) = meant {
        let rest = words[depth + 1..].iter().map(|word| format!(" {}", shell_quote(word)));
        return Ok(problem.hint(format!("did you mean `{}{}`?", command(ours), String::from_iter(rest))));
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
