//! The patterns of a guard. Each matches what its writer meant, or is an error: one that quietly matched nothing
//! would pass for a safeguard. `docs/reference/review.md` has their grammar.

mod address;
mod namespace;

pub use address::AddressPattern;
pub use namespace::NamespacePattern;

/// How well a pattern fits, from worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    /// It does not match, and its writer probably believes that it does.
    Nearly,
    Yes,
}

impl Fit {
    fn of(matches: bool, nearly: impl FnOnce() -> bool) -> Self {
        match matches {
            true => Self::Yes,
            false if nearly() => Self::Nearly,
            false => Self::No,
        }
    }
}

/// Whether `name` matches `pattern`, in which `*` stands for any text.
fn glob(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let Some(rest) = name.strip_prefix(parts.next().unwrap_or_default()) else { return false };
    let Some(last) = parts.next_back() else { return rest.is_empty() };
    parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1)).is_some_and(|rest| rest.ends_with(last))
}

/// Whether one slip of the finger keeps `pattern` from matching. Names that differ in a digit are meant to differ.
fn is_typo(pattern: &str, name: &str) -> bool {
    let fixed = pattern.trim_matches('*');
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let is_near = |part: &str| strsim::damerau_levenshtein(fixed, part) == 1 && digits(fixed) == digits(part);
    let mut cuts =
        name.char_indices().map(|(at, _)| at).filter(|at| name[*at..].starts_with(['.', '-', '_']));
    let is_near_in_part = cuts.any(|at| {
        pattern.ends_with('*') && (is_near(&name[..at]) || is_near(&name[..=at]))
            || pattern.starts_with('*') && (is_near(&name[at..]) || is_near(&name[at + 1..]))
    });
    fixed.chars().count() >= 3 && (is_near(name) || is_near_in_part)
}

/// The error for the first character of `text` that `is_allowed` refuses.
fn check_characters(text: &str, is_allowed: impl Fn(char) -> bool) -> Result<(), String> {
    match text.chars().find(|&c| !is_allowed(c)) {
        None if text.is_empty() => Err("it is empty; leave the key out to match anything".into()),
        None => Ok(()),
        Some(' ' | ',' | ';' | '|') => Err("it is a list; write a [[guard]] for each".into()),
        Some(c) => Err(format!("{c:?} has no meaning in a pattern; only `*` has, which stands for any text")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_what_trying_every_split_does() {
        fn slowly(pattern: &[u8], name: &[u8]) -> bool {
            match pattern {
                [] => name.is_empty(),
                [b'*', rest @ ..] => (0..=name.len()).any(|skipped| slowly(rest, &name[skipped..])),
                [first, rest @ ..] => name.first() == Some(first) && slowly(rest, &name[1..]),
            }
        }
        let mut rng = fastrand::Rng::with_seed(17);
        for _ in 0..20_000 {
            let mut text =
                |letters: [char; 3]| (0..rng.u8(1..7)).map(|_| rng.choice(letters).unwrap()).collect();
            let (pattern, name): (String, String) = (text(['a', 'b', '*']), text(['a', 'b', 'A']));
            let expected = slowly(pattern.as_bytes(), name.to_lowercase().as_bytes());
            let fit = NamespacePattern::try_from(pattern.clone()).unwrap().fit(&name);
            assert_eq!(fit == Fit::Yes, expected, "{pattern} {name}");
        }
    }
}
