use std::collections::BTreeMap;

use super::Key;

/// A profile's values by dotted key. A table that is present has the value `true`.
///
/// It holds secrets, so it has no `Debug`.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Profile(BTreeMap<String, String>);

impl Profile {
    /// The value of `key`, unless it is empty.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// Whether a switch is on, or a table is present.
    pub fn is_on(&self, key: &str) -> bool {
        self.get(key) == Some("true")
    }

    /// Every key with its value, sorted.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The keys below `table`, without its name, with their values.
    pub fn table(&self, table: &str) -> impl Iterator<Item = (&str, &str)> {
        self.entries()
            .filter_map(move |(key, value)| Some((key.strip_prefix(table)?.strip_prefix('.')?, value)))
    }

    /// Its credentials.
    pub fn secrets(&self) -> impl Iterator<Item = &str> {
        let is_secret = |key: &str| Key::named(key).map_or(true, |key| key.secret);
        self.entries()
            .filter_map(move |(key, value)| if is_secret(key) { Some(value) } else { url_secret(value) })
            .filter(|value| !value.is_empty())
    }

    pub(crate) fn redact(&self, text: &str) -> String {
        redact(text, self.secrets())
    }

    pub(crate) fn set(&mut self, key: &str, value: Option<&str>) {
        match value {
            Some(value) => self.0.insert(key.to_owned(), value.to_owned()),
            None => self.0.remove(key),
        };
    }
}

/// The password of a URL in `text`, or else its user name, which is how tokens are passed.
///
/// ```
/// # use temporal_cli_core::native::config::url_secret;
/// assert_eq!(url_secret("https://me:p/w@codec.test/a"), Some("p/w"));
/// assert_eq!(url_secret("https://token@codec.test"), Some("token"));
/// assert_eq!(url_secret("https://codec.test/a@b"), None);
/// ```
pub fn url_secret(text: &str) -> Option<&str> {
    // Not a URL parser: a password that was not escaped makes the URL invalid, and is a secret still.
    let (user, _) = text.split_once("://")?.1.rsplit_once('@')?;
    let (name, secret) = user.split_once(':').unwrap_or((user, user));
    Some(if secret.is_empty() { name } else { secret })
        .filter(|secret| !secret.is_empty() && !name.contains('/'))
}

pub(super) fn redact<'a>(text: &str, secrets: impl Iterator<Item = &'a str>) -> String {
    // Metadata such as `x-redirect=false` is no credential, and hiding every "false" would garble text.
    const SHORTEST: usize = 6;
    let words = secrets.flat_map(|secret| [secret, secret.strip_prefix("Bearer ").unwrap_or_default()]);
    words
        .filter(|word| word.len() >= SHORTEST)
        .fold(text.to_owned(), |text, word| text.replace(word, "<redacted>"))
}
