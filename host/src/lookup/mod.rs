//! Finds what a line's words name. One search serves running, listing and completion.

mod name;
mod official;
mod search;
pub mod tree;
pub mod unknown;

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
pub use name::Name;
pub use search::{Obstacle, Search};
use serde::Serialize;

use self::tree::Node;
use crate::package;
use crate::settings::Settings;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[serde(rename = "sandboxed")]
    Component,
    Native,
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
}

impl Found {
    /// One line about it, from its manifest or else its path.
    pub fn description(&self) -> String {
        let described =
            (self.kind == Kind::Component).then(|| package::peek_manifest(&self.path).ok()?.description);
        let description = described.flatten().unwrap_or_else(|| self.path.display().to_string());
        match self.name.typo_warning() {
            Some(warning) => format!("(warning: {warning}) {description}"),
            None => description,
        }
    }
}

pub enum Resolved {
    Extension(Found, Settings),
    /// The deepest command that is not an extension. Words may be left over.
    Known(Node),
}

/// A built-in wins for its own words. Any longer name may be an extension, the longest first.
pub fn resolve(words: &[String]) -> Result<Resolved> {
    let node = tree::deepest(words);
    if words.len() > node.depth() && !node.takes_words() {
        let search = Search::load()?;
        for name in (node.depth() + 1..=words.len()).rev().filter_map(|count| Name::of(&words[..count])) {
            if let Some(found) = search.find(&name)? {
                return Ok(Resolved::Extension(found, search.settings));
            }
        }
    }
    Ok(Resolved::Known(node))
}
