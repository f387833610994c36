//! Quoting a server or a helper, which may repeat what it was sent.

use std::cmp::Reverse;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::HeaderValue;
use temporal_cli_core::text;
use url::{Url, form_urlencoded};

const MAX_CHARACTERS: usize = 500;

/// What no message may show, longest first, so that a part never spoils the match of the whole.
#[derive(Default)]
pub struct Secrets(Vec<String>);

impl Secrets {
    pub fn add(&mut self, secret: &str) {
        for form in [secret.to_owned(), form_urlencoded::byte_serialize(secret.as_bytes()).collect()] {
            if !form.is_empty() && !self.0.contains(&form) {
                self.0.push(form);
            }
        }
        self.0.sort_by_key(|secret| Reverse(secret.len()));
    }

    /// Adds the values in a query, any of which may be a signature, unless it is too short to be one.
    pub fn add_query(&mut self, url: &Url) {
        let as_sent = url.query().unwrap_or_default().split('&');
        let as_sent = as_sent.map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value).into());
        let values = as_sent.chain(url.query_pairs().map(|(_, value)| value));
        values.filter(|value| value.len() >= 6).take(100).for_each(|value| self.add(&value));
    }

    pub(super) fn add_authorization(&mut self, header: &HeaderValue) {
        let Some((scheme, value)) = header.to_str().ok().and_then(|text| text.split_once(' ')) else {
            return;
        };
        self.add(value);
        if scheme == "Basic"
            && let Ok(pair) = STANDARD.decode(value)
            && let Some((user, password)) = String::from_utf8_lossy(&pair).split_once(':')
        {
            // A name without a password is a token.
            self.add(if password.is_empty() { user } else { password });
        }
    }

    /// `words` as one short line of plain text, with `***` for each secret.
    pub fn quote(&self, words: &str) -> String {
        let words = self.0.iter().fold(words.to_owned(), |words, secret| hide(&words, secret));
        let line = words.split_whitespace().collect::<Vec<_>>().join(" ");
        let line = text::clean(&line);
        match line.char_indices().nth(MAX_CHARACTERS) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line.into_owned(),
        }
    }
}

/// What the first `<name>` element of a page holds.
pub(super) fn element<'a>(page: &'a str, name: &str) -> Option<&'a str> {
    Some(page.split_once(&format!("<{name}>"))?.1.split_once(&format!("</{name}>"))?.0)
}

fn hide(words: &str, secret: &str) -> String {
    let (mut hidden, mut done) = (String::new(), 0);
    for (start, _) in words.match_indices(secret) {
        let end = start + secret.len();
        // Hiding a very short one inside an ordinary word would spoil the word, and so give it away.
        let is_in_word =
            words[..start].ends_with(char::is_alphabetic) || words[end..].starts_with(char::is_alphabetic);
        if secret.len() >= 6 || !is_in_word {
            hidden.extend([&words[done..start], "***"]);
            done = end;
        }
    }
    hidden + &words[done..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_hidden_in_each_spelling_and_other_words_stay() {
        let mut secrets = Secrets::default();
        secrets.add_authorization(&HeaderValue::from_static("Basic dXNlcjp0b2s="));
        secrets.add_query(&"https://a.test/?v=2&sig=ab%2fcd/ef".parse().unwrap());
        assert_eq!(
            secrets.quote("token dXNlcjp0b2s=\n(user:tok) v=2 ab%2fcd/ef ab/cd/ef ab%2Fcd%2Fef"),
            "token *** (user:***) v=2 *** *** ***"
        );
    }
}
