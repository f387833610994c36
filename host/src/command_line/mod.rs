//! Splits a command line into name words, shared flags and the rest, without knowing the command.

mod own_flag;
#[cfg(test)]
mod tests;

use std::ffi::{OsStr, OsString};
use std::iter::successors;

use anyhow::{Context, Result, bail};
use temporal_cli_core::options::{Flag, Options, Takes};

pub use self::own_flag::OwnFlag;
use crate::name::Name;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    /// It may be part of a command's name.
    Word,
    /// A common or connection flag, perhaps with its value attached.
    Shared(&'static Flag),
    /// The value that follows one.
    Value(&'static Flag),
    Help,
    /// Anything else. The first of these ends the name.
    Other,
}

/// A command line without the program's name.
#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    args: Vec<OsString>,
    roles: Vec<Role>,
    /// How many arguments stood before the last of the words that were taken out.
    before_name: usize,
}

impl Line {
    pub fn new(args: Vec<OsString>) -> Self {
        Self::parse(args, 0, &[])
    }

    /// The line of a command whose words are gone, where `own` are not the host's if they follow those words.
    pub fn leaving(&self, own: &[OwnFlag]) -> Self {
        Self::parse(self.args.clone(), self.before_name, own)
    }

    fn parse(args: Vec<OsString>, before_name: usize, own: &[OwnFlag]) -> Self {
        let mut roles = Vec::with_capacity(args.len());
        let (mut naming, mut awaited) = (true, None);
        for arg in &args {
            let text = arg.to_string_lossy();
            let role = if let Some(flag) = awaited.take() {
                Role::Value(flag)
            } else if arg == "--" {
                break;
            } else if roles.len() >= before_name && own.iter().any(|flag| flag.is_spelled_by(&text)) {
                naming = false;
                Role::Other
            } else if let Some((flag, attached)) = shared_flag(&text) {
                awaited = (attached.is_none() && flag.takes != Takes::Switch).then_some(flag);
                Role::Shared(flag)
            } else if arg == "--help" || arg == "-h" {
                Role::Help
            } else {
                naming &= arg.to_str().is_some_and(Name::is_word);
                if naming { Role::Word } else { Role::Other }
            };
            roles.push(role);
        }
        roles.resize(args.len(), Role::Other);
        Self { args, roles, before_name }
    }

    pub fn args(&self) -> &[OsString] {
        &self.args
    }

    fn parts(&self) -> impl Iterator<Item = (&OsString, Role)> {
        self.args.iter().zip(self.roles.iter().copied())
    }

    /// The words that may name a command, with a dash for each underscore.
    pub fn words(&self) -> Vec<String> {
        self.parts()
            .filter(|(_, role)| *role == Role::Word)
            .map(|(word, _)| word.to_string_lossy().replace('_', "-"))
            .collect()
    }

    /// What a command of `count` words gets.
    pub fn without_words(&self, count: usize) -> Self {
        let last = self
            .roles
            .iter()
            .enumerate()
            .filter(|(_, role)| **role == Role::Word)
            .take(count)
            .enumerate()
            .last();
        let mut words = 0..count;
        let rest = self.only(|role| role != Role::Word || words.next().is_none());
        Self { before_name: last.map_or(self.before_name, |(earlier, (place, _))| place - earlier), ..rest }
    }

    fn only(&self, mut keeps: impl FnMut(Role) -> bool) -> Self {
        let kept = self.parts().filter(|&(_, role)| keeps(role));
        let (args, roles) = kept.map(|(arg, role)| (arg.clone(), role)).unzip();
        Self { args, roles, before_name: 0 }
    }

    /// The line with those shared flags of `options` that it does not set itself.
    pub fn with_defaults(&self, options: &Options) -> Self {
        let missing = Flag::all()
            .filter(|&flag| flag.takes == Takes::Pairs || !self.roles.contains(&Role::Shared(flag)));
        let added = missing.flat_map(|flag| {
            options
                .values(flag.long)
                .map(move |value| (format!("--{}={value}", flag.long).into(), Role::Shared(flag)))
        });
        // After the first words, which may be a subcommand, and ahead of any flag that could take one as its value.
        let words = self.args.iter().take_while(|arg| !arg.to_string_lossy().starts_with('-')).count();
        let parts = || self.parts().map(|(arg, role)| (arg.clone(), role));
        let (args, roles) = parts().take(words).chain(added).chain(parts().skip(words)).unzip();
        Self { args, roles, before_name: 0 }
    }

    /// Each word, such as `-name`, that is read as a shared flag's letter and its value, with that flag.
    pub fn run_together(&self) -> impl Iterator<Item = (&str, &'static Flag)> {
        self.parts().skip(self.before_name).filter_map(|(arg, role)| {
            let (word, Role::Shared(flag)) = (arg.to_str()?.split('=').next()?, role) else { return None };
            (word.len() > 2 && !word.starts_with("--")).then_some((word, flag))
        })
    }

    /// Each of the command's own arguments as a value, with the flag or other argument that comes before it.
    pub fn own_values(&self) -> Vec<(&str, &str)> {
        let own = self.parts().filter(|(_, role)| matches!(role, Role::Word | Role::Other));
        let mut before = "";
        let value = |arg| {
            let name = std::mem::replace(&mut before, arg);
            arg.split_once('=').unwrap_or((name, arg))
        };
        own.filter_map(|(arg, _)| arg.to_str()).map(value).collect()
    }

    /// The line with its first words spelled as given.
    pub fn respelled<'a>(&self, mut words: impl Iterator<Item = &'a str>) -> Vec<OsString> {
        let spell = |(arg, role): (&OsString, Role)| {
            (role == Role::Word).then(|| words.next()).flatten().map_or_else(|| arg.clone(), Into::into)
        };
        self.parts().map(spell).collect()
    }

    /// The line as a component may see it.
    pub fn without_secrets(&self) -> Result<Vec<OsString>> {
        let mut kept = Vec::new();
        for (arg, role) in self.parts() {
            let text = arg.to_string_lossy();
            match role {
                Role::Shared(flag) | Role::Value(flag) if flag.secret => {}
                // An unset shell variable turns `-n $NS --api-key KEY` into this, and KEY into an argument.
                Role::Value(flag) if shared_flag(&text).is_some_and(|(next, _)| next.secret) => {
                    bail!("--{} needs a value", flag.long)
                }
                Role::Shared(flag) | Role::Value(flag)
                    if flag.long == "codec-endpoint" && text.contains('@') =>
                {
                    // Its URL holds a password. A value that stands alone takes its flag with it.
                    kept.truncate(kept.len() - usize::from(role == Role::Value(flag)));
                }
                _ => kept.push(arg.clone()),
            }
        }
        Ok(kept)
    }

    /// The line without the shared flags that `unwanted` picks, and their values.
    pub fn without_flags(&self, unwanted: impl Fn(&Flag) -> bool) -> Self {
        self.only(|role| !matches!(role, Role::Shared(flag) | Role::Value(flag) if unwanted(flag)))
    }

    /// The shared flags with their values, and nothing else.
    pub fn shared_args(&self) -> impl Iterator<Item = &OsString> {
        self.parts().filter(|(_, role)| matches!(role, Role::Shared(_) | Role::Value(_))).map(|(arg, _)| arg)
    }

    /// All that could name a file: each argument of the command's own, and what follows each `=` in one.
    pub fn names(&self) -> Vec<&str> {
        let own = self.parts().filter(|(_, role)| matches!(role, Role::Word | Role::Other));
        let texts = own.filter_map(|(arg, _)| arg.to_str());
        texts.flat_map(|arg| successors(Some(arg), |rest| Some(rest.split_once('=')?.1))).collect()
    }

    /// The first argument that is neither a word, a shared flag nor a request for help.
    pub fn first_other(&self) -> Option<&OsStr> {
        self.parts().find(|(_, role)| *role == Role::Other).map(|(arg, _)| arg.as_os_str())
    }

    /// What looks like a flag that is not a shared one, as `--name` or `-n`, without any value.
    pub fn own_flags(&self) -> impl Iterator<Item = &str> {
        let others =
            self.parts().take_while(|(arg, _)| *arg != "--").filter(|(_, role)| *role == Role::Other);
        others.filter_map(|(arg, _)| match arg.to_str()? {
            long if long.starts_with("--") => long.split('=').next(),
            short => {
                short.get(..2).filter(|flag| flag.starts_with('-') && flag.ends_with(char::is_alphabetic))
            }
        })
    }

    pub fn asks_for_help(&self) -> bool {
        self.roles.contains(&Role::Help)
    }

    /// Whether `next`, typed after this line, would be or hold the value of a shared flag.
    pub fn is_shared_value(&self, next: &str) -> bool {
        let longer = Self::new(self.args.iter().cloned().chain([next.into()]).collect());
        matches!(longer.roles.last(), Some(Role::Value(_)))
            || matches!(longer.roles.last(), Some(Role::Shared(_))) && next.contains('=')
    }

    /// The values of the shared flags that `wanted` picks. The others are for the extension to judge.
    pub fn options(&self, wanted: impl Fn(&Flag) -> bool) -> Result<Options> {
        let mut options = Options::default();
        for (index, (arg, role)) in self.parts().enumerate() {
            let Role::Shared(flag) = role else { continue };
            if wanted(flag) {
                let not_utf8 = || format!("the value of --{} is not valid UTF-8", flag.long);
                let value = match shared_flag(arg.to_str().with_context(not_utf8)?)
                    .and_then(|(_, attached)| attached)
                {
                    Some(attached) => attached,
                    None if flag.takes == Takes::Switch => "true",
                    None => {
                        let next = self
                            .args
                            .get(index + 1)
                            .with_context(|| format!("--{} needs a value", flag.long))?;
                        next.to_str().with_context(not_utf8)?
                    }
                };
                options.set(flag, value)?;
            }
        }
        Ok(options)
    }
}

/// The shared flag that `arg` spells as `--output`, `--output=json`, `-o`, `-o=json` or `-ojson`.
fn shared_flag(arg: &str) -> Option<(&'static Flag, Option<&str>)> {
    if let Some(long) = arg.strip_prefix("--") {
        let (name, attached) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
        return Some((Flag::named(name)?, attached));
    }
    let mut letters = arg.strip_prefix('-')?.chars();
    let (letter, rest) = (letters.next()?, letters.as_str());
    let flag = Flag::all().find(|flag| flag.short == Some(letter))?;
    Some((flag, (!rest.is_empty()).then(|| rest.strip_prefix('=').unwrap_or(rest))))
}
