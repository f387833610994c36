use serde::{Deserialize, Serialize};

use super::{Fit, check_characters, glob, is_typo};

/// A namespace's name in any case, in which `*` stands for any text.
#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct NamespacePattern(String);

impl TryFrom<String> for NamespacePattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        // The vowel signs and accents of many scripts are not letters, and lie in these blocks.
        let is_mark = |c| matches!(c, '\u{300}'..='\u{36f}' | '\u{900}'..='\u{e7f}');
        let check = || {
            check_characters(&text, |c| c.is_alphanumeric() || is_mark(c) || "*-_./:@+".contains(c))?;
            match &text {
                text if text.starts_with('-') => {
                    Err("a pattern cannot exclude; name what it is for".to_owned())
                }
                text if text.contains(".+") => {
                    Err("it is a regular expression; write `*` for any text".into())
                }
                text if text.contains("://") => Err("it is a URL; a server is matched by `address`".into()),
                _ => Ok(()),
            }
        };
        check().map_err(|why| format!("{text:?} is not a pattern for a namespace: {why}"))?;
        Ok(Self(text.to_lowercase()))
    }
}

impl NamespacePattern {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn fit(&self, namespace: &str) -> Fit {
        let (pattern, name) = (self.as_str(), &namespace.to_lowercase());
        // Temporal Cloud adds a dot and the account's ID to each name.
        let short = name.rsplit_once('.').map_or(name.as_str(), |(short, _)| short);
        Fit::of(glob(pattern, name), || {
            glob(pattern, short)
                || pattern.rsplit_once('.').is_some_and(|(own, _)| own != "*" && glob(own, short))
                || pattern.contains(".*") && glob(&pattern.replace(".*", "*"), name)
                || is_typo(pattern, name)
                || is_typo(pattern, short)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_syntaxes_are_errors() {
        let others = [
            "",
            "prod staging",
            "prod,dev",
            "!dev",
            "-dev",
            "[pq]rod",
            "“prod”",
            "'prod'",
            "prod?",
            "^prod$",
            "prod.+",
            "(prod)",
            "prod%",
            "prod–eu",
            "prod\u{200b}",
            " prod",
            "{a,b}",
            "https://prod",
        ];
        for text in others {
            assert!(NamespacePattern::try_from(text.to_owned()).is_err(), "{text}");
        }
    }

    #[test]
    fn a_near_miss_is_told_from_another_namespace() {
        for (pattern, name, expected) in [
            ("PROD", "prod", Fit::Yes),
            ("team/注文-नमस्ते*", "team/注文-नमस्ते.a1b2c", Fit::Yes),
            ("prod", "prod.a1b2c", Fit::Nearly),
            ("*-prod", "shop-prod.a1b2c", Fit::Nearly),
            ("prod.a1b2c", "prod", Fit::Nearly),
            ("prod.*", "production", Fit::Nearly),
            ("prdo*", "prod-eu", Fit::Nearly),
            ("my_prod", "my-prod", Fit::Nearly),
            ("prod1", "prod2", Fit::No),
            ("prod", "default", Fit::No),
            ("prod.a1b2c", "dev.a1b2c", Fit::No),
            ("*.a1b2c", "default", Fit::No),
        ] {
            assert_eq!(
                NamespacePattern::try_from(pattern.to_owned()).unwrap().fit(name),
                expected,
                "{pattern} {name}"
            );
        }
    }
}
