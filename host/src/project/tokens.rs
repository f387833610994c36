//! Source text as words, strings and signs. That is enough to guess from, and much the same in each language.

use super::Language;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Word,
    /// What is between quotes, with any escapes still in it.
    Text,
    Sign,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: usize,
}

impl Token<'_> {
    pub(super) fn is_sign(&self, sign: &str) -> bool {
        self.kind == Kind::Sign && self.text == sign
    }
}

/// Comments are left out.
pub(super) fn split(source: &str, language: Language) -> Vec<Token<'_>> {
    let (comments, quotes): (&[(&str, &str)], &[&str]) = match language {
        Language::Python => (&[("#", "\n"), ("\"\"\"", "\"\"\""), ("'''", "'''")], &["\"", "'"]),
        Language::Rust => (&[("//", "\n"), ("/*", "*/")], &["\""]),
        Language::Go | Language::Js => (&[("//", "\n"), ("/*", "*/")], &["\"", "'", "`"]),
    };
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut tokens, mut rest, mut line) = (Vec::new(), source, 1);
    while let Some(first) = rest.chars().next() {
        let mut push = |kind, text| tokens.push(Token { kind, text, line });
        let length = if let Some((open, close)) = comments.iter().find(|(open, _)| rest.starts_with(open)) {
            rest[open.len()..].find(close).map_or(rest.len(), |end| open.len() + end + close.len())
        } else if let Some(end) =
            quotes.iter().any(|quote| rest.starts_with(quote)).then(|| end_of_text(rest, first)).flatten()
        {
            push(Kind::Text, &rest[1..end]);
            end + 1
        } else if is_in_word(first) {
            let end = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len());
            push(Kind::Word, &rest[..end]);
            end
        } else {
            if !first.is_whitespace() {
                push(Kind::Sign, &rest[..first.len_utf8()]);
            }
            first.len_utf8()
        };
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    tokens
}

/// Only a backquote opens a string that goes on past its line.
fn end_of_text(rest: &str, quote: char) -> Option<usize> {
    let mut characters = rest.char_indices().skip(1);
    while let Some((place, character)) = characters.next() {
        match character {
            _ if character == quote => return Some(place),
            '\n' if quote != '`' => return None,
            '\\' if quote != '`' => _ = characters.next(),
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_splits_into_pieces_of_its_lines() {
        let pieces = ["a", "é", "\"", "'", "`", "\\", "\n", "//", "/*", "*/", "#", "\"\"\"", " ", "("];
        let mut rng = fastrand::Rng::with_seed(22);
        for _ in 0..5000 {
            let source: String = (0..rng.u8(..12)).map(|_| rng.choice(pieces).unwrap()).collect();
            for token in split(&source, rng.choice([Language::Go, Language::Python, Language::Rust]).unwrap())
            {
                let start = token.text.split('\n').next().unwrap();
                assert!(
                    source.split('\n').nth(token.line - 1).unwrap().contains(start),
                    "{source:?} {token:?}"
                );
            }
        }
    }
}
