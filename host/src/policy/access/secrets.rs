//! Telling a Temporal credential in a variable or a file: by its name, and by its value.

use temporal_cli_core::native::config::{KEYS, url_secret};
use temporal_cli_core::options::Flag;

/// A shorter value would turn up by chance inside other text.
const SHORTEST: usize = 6;

/// The values of the user's credentials.
#[derive(Default)]
pub(super) struct Secrets(Vec<String>);

impl Secrets {
    /// Notes what gives `secret` away: a token without its scheme, or the lines of a PEM file.
    pub(super) fn add(&mut self, secret: &str) {
        if secret.contains("-----BEGIN") {
            return self.0.extend(secret.split_whitespace().filter(|line| line.len() >= 40).map(Into::into));
        }
        let token = ["Bearer ", "Basic "].iter().find_map(|scheme| secret.strip_prefix(scheme));
        self.0.extend(Some(token.unwrap_or(secret).trim()).filter(|token| !token.is_empty()).map(Into::into));
    }

    /// Headers also carry teams and namespaces. A credential has a telling name, or is long.
    pub(super) fn add_header(&mut self, name: &str, value: &str) {
        if looks_secret(name) || value.len() >= 16 && !name.to_lowercase().ends_with("namespace") {
            self.add(value);
        }
    }

    /// Whether a variable may hold a credential, by its name or by its value.
    pub(super) fn is_in_variable(&self, name: &str, value: &str) -> bool {
        // Windows ignores the case of names.
        let is_ours = name.to_uppercase().starts_with("TEMPORAL_");
        is_ours && (looks_secret(name) || url_secret(value).is_some()) || self.is_in(value)
    }

    /// Whether a file that is called `name` is of a kind in which people keep credentials.
    pub(super) fn is_usually_in(name: &str) -> bool {
        let name = name.to_lowercase();
        matches!(name.as_str(), ".env" | ".envrc" | "temporal.toml" | "temporal.yaml")
            || name.starts_with(".env.")
    }

    /// Whether such a file sets a credential. It is not parsed: one that is broken or commented out counts too.
    pub(super) fn is_in_file(&self, name: &str, text: &str) -> bool {
        // A template's placeholders are no credentials.
        if [".example", ".sample", ".template"].iter().any(|suffix| name.ends_with(suffix)) {
            return self.is_in(text);
        }
        let is_config = !name.starts_with('.');
        let is_secret = |(name, value): (String, &str)| match name.find("TEMPORAL_") {
            _ if is_config => is_secret_setting(&name) || url_secret(value).is_some(),
            Some(start) => self.is_in_variable(&name[start..], value),
            None => false,
        };
        let has_metadata = is_config && text.to_lowercase().contains("grpc_meta");
        has_metadata || self.is_in(text) || text.lines().flat_map(assignments).any(is_secret)
    }

    fn is_in(&self, text: &str) -> bool {
        self.0.iter().any(|value| text == value || value.len() >= SHORTEST && text.contains(value))
    }
}

/// Judged by look, not by list, so that it holds for variables of newer Temporal tools too.
fn looks_secret(variable: &str) -> bool {
    let marks =
        ["AUTH", "CERT", "COOKIE", "CREDENTIAL", "_DATA", "HEADER", "KEY", "META", "PASS", "SECRET", "TOKEN"];
    marks.iter().any(|mark| variable.to_uppercase().contains(mark))
}

/// Whether `name` is the last word of a profile's secret key, or a preset's secret flag.
fn is_secret_setting(name: &str) -> bool {
    let name = name.to_lowercase();
    KEYS.iter().any(|key| key.secret && key.name.rsplit('.').next() == Some(&name))
        || Flag::named(&name.replace('_', "-")).is_some_and(|flag| flag.secret)
}

/// Each `NAME = …` and `NAME: …` in a line that has a value, with the name as a variable spells it.
fn assignments(line: &str) -> impl Iterator<Item = (String, &str)> {
    let is_padding = |c: char| c.is_whitespace() || "\"'".contains(c);
    line.match_indices(['=', ':']).filter_map(move |(at, _)| {
        let before = line[..at].trim_end_matches(is_padding);
        let name = before.rsplit(|c: char| !c.is_ascii_alphanumeric() && !"_-".contains(c)).next()?;
        // `"""` opens a value that follows on the next line.
        let value = line[at + 1..].trim();
        (!["", "\"\"", "''"].contains(&value) && !value.starts_with("# "))
            .then(|| (name.to_uppercase().replace('-', "_"), value))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn knowing(secrets: &[&str]) -> Secrets {
        let mut known = Secrets::default();
        secrets.iter().for_each(|secret| known.add(secret));
        known
    }

    #[test]
    fn every_variable_of_a_secret_key_is_secret() {
        let is_secret = |name| knowing(&[]).is_in_variable(name, "");
        let names =
            KEYS.iter().filter(|key| key.secret).flat_map(|key| [key.variable, key.old_variable]).flatten();
        assert!(names.chain(["TEMPORAL_GRPC_META_X", "temporal_api_key"]).all(is_secret));
        assert!(!["TEMPORAL_NAMESPACE", "TEMPORAL_ADDRESS", "GITHUB_TOKEN"].into_iter().any(is_secret));
    }

    #[test]
    fn a_value_is_known_under_any_name() {
        let line = "A".repeat(64);
        let mut known = knowing(&["abc", &format!("-----BEGIN KEY-----\n{line}\n")]);
        known.add_header("authorization", "Bearer hunter2");
        known.add_header("x-team", "payments");
        known.add_header("x-mine", "0123456789abcdef");
        for value in ["hunter2", "--key=hunter2 -v", "0123456789abcdef", "abc", &format!("KEY-----\\n{line}")]
        {
            assert!(known.is_in_variable("MINE", value), "{value}");
        }
        for value in ["", "abcdef", "payments", "Bearer other", "https://me:elsewhere@db.test"] {
            assert!(!known.is_in_variable("MINE", value), "{value}");
        }
    }

    #[test]
    fn a_credential_is_found_however_a_file_sets_it() {
        let known = knowing(&["hunter2"]);
        for (name, text, expected) in [
            (".env", "A=1\nexport TEMPORAL_API_KEY = 'x'", true),
            (".env", "# PROD_TEMPORAL_API_KEY=x", true),
            (".env", "TEMPORAL_CODEC_ENDPOINT=https://a:b@c.test", true),
            (".env", "COPY=hunter2", true),
            (".env", "TEMPORAL_API_KEY=  # fill this in", false),
            (".env.example", "TEMPORAL_API_KEY=<yours>", false),
            (".env.example", "TEMPORAL_API_KEY=hunter2", true),
            (".env", "TEMPORAL_TLS_KEY_DATA=\"\n-----BEGIN", true),
            (".env", "TEMPORAL_API_KEY=\nTEMPORAL_CODEC_AUTH=\"\"\nTEMPORAL_ADDRESS=a:1\nAPI_KEY=x", false),
            ("temporal.toml", "profile.p = { address = 'a', \"API_KEY\" = 'x' }", true),
            ("temporal.toml", "[profile.p.tls]\nclient_key_data = \"\"\"\nx\"\"\"", true),
            ("temporal.toml", "[profile.p.grpc_meta]\nx = 'y'", true),
            ("temporal.toml", "[broken\ncodec.endpoint = 'https://a:b@c.test'", true),
            ("temporal.toml", "[profile.p]\naddress = 'a:1'\nauthority = 'b'\napi_key = ''", false),
            ("temporal.yaml", "env:\n  p:\n    codec-auth: x", true),
            ("temporal.yaml", "env:\n  p:\n    address: a:1", false),
        ] {
            assert_eq!(known.is_in_file(name, text), expected, "{name}: {text}");
        }
    }
}
