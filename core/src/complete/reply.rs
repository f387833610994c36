//! Cobra's wire format: `value<TAB>description` lines, then `:directive`.

use std::collections::HashSet;
use std::fmt::Write;
use std::ops::BitOr;

use crate::text;

/// Whether the shell wants descriptions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Descriptions {
    /// It sent `__complete`.
    Show,
    /// It sent `__completeNoDesc`.
    Hide,
}

impl Descriptions {
    /// What `first_argument` asks for, if it is a request for completion.
    pub fn requested_by(first_argument: &str) -> Option<Self> {
        match first_argument {
            "__complete" => Some(Self::Show),
            "__completeNoDesc" => Some(Self::Hide),
            _ => None,
        }
    }
}

/// What the shell does with the candidates. Combine them with `|`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Directive(u8);

impl Directive {
    /// Offer files if there are no candidates.
    pub const FILES: Self = Self(0);
    /// Offer nothing.
    pub const ERROR: Self = Self(1);
    /// Add no space after the word.
    pub const NO_SPACE: Self = Self(2);
    /// Never offer files.
    pub const NO_FILES: Self = Self(4);
    /// Offer files, with the candidates as their extensions.
    pub const EXTENSIONS: Self = Self(8);
    /// Offer directories, inside the candidate if there is one.
    pub const DIRECTORIES: Self = Self(16);
    /// Do not sort.
    pub const KEEP_ORDER: Self = Self(32);

    /// Whether it includes any of `other`.
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Directive {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The answer to one Tab.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Reply {
    /// Values with their descriptions.
    pub candidates: Vec<(String, String)>,
    /// What the shell does with them.
    pub directive: Directive,
}

impl Reply {
    /// No candidates, and this directive.
    pub fn only(directive: Directive) -> Self {
        Self { candidates: Vec::new(), directive }
    }

    /// Offers nothing, after an error.
    pub fn failed() -> Self {
        Self::only(Directive::ERROR | Directive::NO_FILES)
    }

    /// Offers the candidates that start with `typed`, and no files.
    pub fn matching(typed: &str, candidates: impl IntoIterator<Item = (String, String)>) -> Self {
        let candidates = candidates.into_iter().filter(|(value, _)| value.starts_with(typed)).collect();
        Self { candidates, directive: Directive::NO_FILES }
    }

    /// Reads another program's answer. Without a directive at its end, it is all candidates.
    pub fn parse(answer: &str) -> Self {
        let mut lines: Vec<&str> = answer.lines().filter(|line| !line.is_empty()).collect();
        let directive = lines.last().and_then(|last| last.strip_prefix(':')?.parse::<u8>().ok());
        lines.truncate(lines.len() - usize::from(directive.is_some()));
        let split = |line: &str| {
            let (value, description) = line.split_once('\t').unwrap_or((line, ""));
            (value.to_owned(), description.to_owned())
        };
        Self {
            candidates: lines.into_iter().map(split).collect(),
            directive: Directive(directive.unwrap_or(0) & 63),
        }
    }

    /// Writes it for the shell, without repeats and without values that a terminal would act on.
    pub fn render(&self, descriptions: Descriptions) -> String {
        // Cobra's scripts paste a filter into a command, so it may hold nothing that a shell expands.
        let is_filter = self.directive.has(Directive::EXTENSIONS | Directive::DIRECTORIES);
        let allowed =
            |c: char| if is_filter { c.is_alphanumeric() || "._-/".contains(c) } else { !text::is_unsafe(c) };
        let (mut out, mut seen) = (String::new(), HashSet::new());
        for (value, description) in &self.candidates {
            // They also print a line with this prefix as a message, after expanding it.
            let is_message = value.starts_with("_activeHelp_");
            if value.is_empty() || is_message || !value.chars().all(allowed) || !seen.insert(value) {
                continue;
            }
            out.push_str(value);
            if descriptions == Descriptions::Show && !description.is_empty() && !is_filter {
                let _ = write!(out, "\t{}", text::truncate(&text::clean(description), 120));
            }
            out.push('\n');
        }
        out + &format!(":{}\n", self.directive.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_answer_renders_safely_and_keeps_its_directive() {
        let mut rng = fastrand::Rng::with_seed(4);
        let pieces = ["a", "b c", "\t", "\n", "\r\n", ":", ":4", ":8", "\x1b[2J", "\u{9b}", "$(x)", "é"];
        for _ in 0..3000 {
            let reply =
                Reply::parse(&(0..rng.u8(..12)).map(|_| rng.choice(pieces).unwrap()).collect::<String>());
            let rendered = reply.render(Descriptions::Show);
            assert!(!rendered.contains(|c| text::is_unsafe(c) && c != '\n' && c != '\t'), "{rendered:?}");
            assert_eq!(Reply::parse(&rendered).directive, reply.directive);
            assert_eq!(Reply::parse(&rendered).render(Descriptions::Show), rendered);
        }
    }

    #[test]
    fn a_filter_holds_only_plain_names() {
        assert_eq!(Reply::parse("json\n$(id)\n:8\n").render(Descriptions::Show), "json\n:8\n");
    }
}
