//! The commands that are not extensions, as far as finding extensions needs them.

use anyhow::{Result, bail};
use temporal_cli_core::Problem;

use crate::name::Name;

/// Ours, the official CLI's, and the groups above them. One of them must be the root, which has no words.
#[derive(Debug)]
pub struct Tree(pub Vec<Node>);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// One of ours that only holds other commands.
    Group,
    Builtin,
    Official,
}

#[derive(Debug, Clone, Copy)]
pub struct Node {
    /// Its words with spaces between them.
    pub path: &'static str,
    pub owner: Owner,
    /// Whether words after it are its arguments, and so cannot name an extension.
    pub takes_words: bool,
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
}

impl Tree {
    /// The commands directly below `parent`, sorted.
    pub fn children(&self, parent: Node) -> impl Iterator<Item = Node> + use<> {
        let is_child = |node: &Node| {
            !node.path.is_empty() && node.path.rsplit_once(' ').unwrap_or_default().0 == parent.path
        };
        let mut children: Vec<Node> = self.0.iter().copied().filter(is_child).collect();
        children.sort_by_key(|child| child.path);
        children.into_iter()
    }

    /// The command with the most leading `words`, which is the root if they name none.
    pub fn deepest(&self, words: &[String]) -> Node {
        let leads = |node: &Node| {
            node.words().enumerate().all(|(index, word)| words.get(index).is_some_and(|typed| typed == word))
        };
        self.0
            .iter()
            .copied()
            .filter(leads)
            .max_by_key(|node| node.path.len())
            .expect("the root leads every line")
    }

    /// Whether an extension with this name could never run.
    pub fn hides(&self, name: &Name) -> bool {
        let node = self.deepest(name.words());
        node.depth() == name.len() || node.takes_words
    }

    /// Refuses a name that a new extension may not take.
    pub fn available(&self, name: Name) -> Result<Name> {
        let name = name.plain()?;
        if self.hides(&name) {
            bail!(
                Problem::new(format!("`{name}` is taken by a built-in command")).hint("choose other words")
            );
        }
        Ok(name)
    }

    /// A warning, if a slip of one finger on a built-in would run `name` instead.
    pub fn typo_warning(&self, name: &Name) -> Option<String> {
        let parent = self.deepest(name.words());
        let word = name.words().get(parent.depth())?;
        let near = self.children(parent).find(|child| strsim::osa_distance(child.word(), word) == 1)?;
        Some(format!("the extension `{name}` is one typo away from the built-in `{}`", near.path))
    }
}
