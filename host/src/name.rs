//! An extension's words, and their spelling in a file's name.

use std::fmt;

use anyhow::{Result, bail};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use temporal_cli_core::{Problem, text};

use crate::os::{self, shell_quote};

/// The words that an extension is typed as. `foo bar-baz` lives in the file `temporal-foo-bar_baz`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(Vec<String>);

impl Name {
    /// Leaves room for a prefix and a suffix in the 255 bytes of a file name.
    const MAX_BYTES: usize = 200;

    /// Whether `arg` could be part of a name. What could not is an argument.
    pub fn is_word(arg: &str) -> bool {
        let is_forbidden = |c: char| c.is_control() || os::NOT_IN_FILE_NAMES.contains(c);
        !arg.is_empty()
            && !arg.starts_with('-')
            && arg.len() <= Self::MAX_BYTES
            && !arg.contains(is_forbidden)
    }

    /// The name of these words, which were split off a command line, if a file can have it.
    pub fn of(words: &[String]) -> Option<Self> {
        let bytes: usize = words.iter().map(|word| word.len() + 1).sum();
        (1..=Self::MAX_BYTES).contains(&bytes).then(|| Self(words.to_vec()))
    }

    /// Reads words that name an extension, as several arguments or as one with spaces.
    pub fn typed(args: &[impl AsRef<str>]) -> Result<Self> {
        let typed: Vec<&str> =
            args.iter().flat_map(|arg| arg.as_ref().split(' ')).filter(|word| !word.is_empty()).collect();
        match Self::checked(&typed) {
            Some(name) => Ok(name),
            None => {
                bail!("{:?} cannot be the name of an extension; use words such as `foo bar`", typed.join(" "))
            }
        }
    }

    /// Like [`Name::typed`], but one word is read as in an index, `foo-bar`, if only that extension `exists`.
    pub fn meant(args: &[String], exists: impl Fn(&Self) -> bool) -> Result<Self> {
        let typed = Self::typed(args)?;
        let as_stem = Self::from_stem(&args.concat()).filter(|_| typed.len() == 1);
        Ok(as_stem.filter(|name| exists(name) && !exists(&typed)).unwrap_or(typed))
    }

    /// Reads a file's name, without prefix and suffix.
    pub fn from_stem(stem: &str) -> Option<Self> {
        Self::checked(&stem.split('-').collect::<Vec<_>>())
    }

    fn checked(words: &[&str]) -> Option<Self> {
        let words: Option<Vec<_>> =
            words.iter().map(|word| Self::is_word(word).then(|| word.replace('_', "-"))).collect();
        Self::of(&words?)
    }

    /// Refuses a name that could be mistaken for another, or that a shell would not take as it stands.
    pub fn plain(self) -> Result<Self> {
        // Letters of any script have marks that are not alphanumeric, so this lists what is not allowed.
        let is_odd = |c: char| {
            let is_invisible = c.is_whitespace()
                || text::is_unsafe(c)
                || matches!(c, '\u{ad}' | '\u{200b}'..='\u{206f}' | '\u{feff}');
            is_invisible || c.is_ascii_punctuation() && c != '-'
        };
        if self.0.iter().any(|word| word.contains(is_odd) || !word.starts_with(char::is_alphanumeric)) {
            bail!(
                Problem::new(format!("`{self}` is not plain words")).hint("use letters, digits and dashes")
            );
        }
        Ok(self)
    }

    pub fn words(&self) -> &[String] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Its part of a file's name.
    pub fn stem(&self) -> String {
        self.0.iter().map(|word| word.replace('-', "_")).collect::<Vec<_>>().join("-")
    }

    /// Its words as a shell must be given them.
    pub fn quoted(&self) -> String {
        self.0.iter().map(|word| shell_quote(word)).collect::<Vec<_>>().join(" ")
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join(" "))
    }
}

/// In a file, a name is its stem.
impl Serialize for Name {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.stem())
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let stem = String::deserialize(input)?;
        Self::from_stem(&stem).and_then(|name| name.plain().ok()).ok_or_else(|| {
            let stem = text::excerpt(&stem, 60);
            D::Error::custom(format!("`{stem}` is not a name such as `workflow-show_diagram`"))
        })
    }
}
