//! Every command that is not an extension: ours, the official CLI's, and the groups above them.

use super::official;
use crate::commands::{BUILTINS, Builtin};

static GROUPS: &[(&str, &str)] = &[
    (
        "",
        "Work with Temporal, and extend it with sandboxed or native extensions.\nThis is not an official Temporal product.",
    ),
    ("completion", "Print a shell's script for Tab completion"),
    ("config", "Read and edit the profiles in temporal.toml"),
    ("extension", "Install, approve and publish extensions"),
    ("workflow", "Start, inspect and steer workflows"),
    ("workflow update", "Send updates to a workflow; with no further word, the same as `execute`"),
];

#[derive(Clone, Copy)]
pub enum Owner {
    /// One of ours that only holds other commands.
    Group,
    Builtin(&'static Builtin),
    Official,
}

#[derive(Clone, Copy)]
pub struct Node {
    /// Its words with spaces between them. The root has none.
    pub path: &'static str,
    pub owner: Owner,
    summary: &'static str,
}

impl Node {
    pub fn words(self) -> impl Iterator<Item = &'static str> {
        self.path.split_terminator(' ')
    }

    pub fn depth(self) -> usize {
        self.words().count()
    }

    /// Its last word.
    pub fn word(self) -> &'static str {
        self.words().last().unwrap_or_default()
    }

    pub fn summary(self) -> String {
        match self.owner {
            Owner::Builtin(builtin) => {
                builtin.command().get_about().map(ToString::to_string).unwrap_or_default()
            }
            Owner::Group | Owner::Official => self.summary.to_owned(),
        }
    }

    /// The commands directly below it, sorted.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let is_child = |node: &Self| {
            !node.path.is_empty() && node.path.rsplit_once(' ').unwrap_or_default().0 == self.path
        };
        let mut children: Vec<Self> = all().filter(is_child).collect();
        children.sort_by_key(|child| child.path);
        children.into_iter()
    }

    /// Whether words after it are its arguments. If they could name an extension instead,
    /// `temporal-extension-revoke-evil` would take over the command that revokes `evil`.
    pub fn takes_words(self) -> bool {
        matches!(self.owner, Owner::Builtin(_))
            && (self.path == "help" || self.path.starts_with("extension "))
    }
}

pub fn all() -> impl Iterator<Item = Node> {
    let listed = |owner| move |&(path, summary)| Node { path, owner, summary };
    let builtins = BUILTINS.iter().map(|builtin| Node {
        path: builtin.path,
        owner: Owner::Builtin(builtin),
        summary: "",
    });
    GROUPS
        .iter()
        .map(listed(Owner::Group))
        .chain(builtins)
        .chain(official::COMMANDS.iter().map(listed(Owner::Official)))
}

/// The command with the most leading `words`, which is the root if they name none.
pub fn deepest(words: &[String]) -> Node {
    let leads = |node: &Node| {
        node.words().enumerate().all(|(index, word)| words.get(index).is_some_and(|typed| typed == word))
    };
    all().filter(leads).max_by_key(|node| node.path.len()).expect("the root leads every line")
}

/// Whether an extension with these words could never run.
pub fn hides(words: &[String]) -> bool {
    let node = deepest(words);
    node.depth() == words.len() || node.takes_words()
}

/// The command that a group stands for when flags follow it directly.
pub fn default_below(group: Node) -> Option<&'static Builtin> {
    BUILTINS
        .iter()
        .find(|builtin| group.path == "workflow update" && builtin.path == "workflow update execute")
}
