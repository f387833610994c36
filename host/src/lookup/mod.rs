//! Finds what a line's words name. One search serves running, listing and completion.

mod launcher;
mod search;
mod tree;

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

pub use self::launcher::{LAUNCHER_MARK, is_launcher};
pub use self::search::{Obstacle, Search};
pub use self::tree::{Node, Owner, Tree};
use crate::name::Name;
use crate::package;
use crate::settings::{Allowed, Settings};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[serde(rename = "sandboxed")]
    Component,
    Native,
}

impl Kind {
    fn is_among(self, allowed: Allowed) -> bool {
        allowed == Allowed::All || allowed == Allowed::Sandboxed && self == Self::Component
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Component => "sandboxed",
            Self::Native => "native",
        })
    }
}

/// An extension's file.
#[derive(Debug, Clone)]
pub struct Found {
    pub name: Name,
    pub kind: Kind,
    pub path: PathBuf,
    /// The commands that it stands among.
    pub tree: &'static Tree,
}

impl Found {
    pub fn typo_warning(&self) -> Option<String> {
        self.tree.typo_warning(&self.name)
    }

    /// One line about it, from its manifest or else its path.
    pub fn description(&self) -> String {
        let described =
            (self.kind == Kind::Component).then(|| package::peek_manifest(&self.path).ok()?.description);
        let description = described.flatten().unwrap_or_else(|| self.path.display().to_string());
        match self.typo_warning() {
            Some(warning) => format!("(warning: {warning}) {description}"),
            None => description,
        }
    }
}

pub enum Resolved {
    Extension(Found, Box<Settings>),
    /// The deepest command that is not an extension. Words may be left over.
    Known(Node),
}

/// A built-in wins for its own words. Any longer name may be an extension, the longest first.
pub fn resolve(tree: &'static Tree, words: &[String]) -> Result<Resolved> {
    let node = tree.deepest(words);
    if words.len() > node.depth() && !node.takes_words {
        let search = Search::load(tree)?;
        for name in (node.depth() + 1..=words.len()).rev().filter_map(|count| Name::of(&words[..count])) {
            if let Some(found) = search.find(&name)? {
                return Ok(Resolved::Extension(found, search.settings.into()));
            }
        }
    }
    Ok(Resolved::Known(node))
}
