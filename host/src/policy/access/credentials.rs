//! The user's Temporal credentials: the files that hold them, and their values, under whatever name.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use temporal_extension::native::config::{self, KEYS, Key, Kind, Selection, presets, url_secret};
use temporal_extension::native::{dirs, file};
use temporal_extension::options::{Flag, Options};

use crate::policy::Situation;

/// A shorter value would turn up by chance inside other text.
const SHORTEST: usize = 6;

pub(super) struct Credentials {
    config_files: Vec<PathBuf>,
    /// Every key that is set anywhere, whether or not it is in use, unless a file is unreadable.
    settings: Result<Vec<(&'static Key, String)>>,
    values: Vec<String>,
}

impl Credentials {
    pub(super) fn find(situation: &Situation) -> Self {
        let options = &situation.options;
        // A flag that picks another file for this run leaves the usual one as precious as before.
        let files = |paths: [Option<PathBuf>; 2], variable| {
            let named = env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
            let mut paths: Vec<PathBuf> = paths.into_iter().flatten().chain(named).collect();
            paths.dedup();
            paths
        };
        let selected = Selection::new(options).and_then(|selection| selection.path());
        let usual = dirs::config().ok().map(|dir| dir.join("temporal.toml"));
        let profiles = files([selected.as_ref().ok().cloned(), usual], "TEMPORAL_CONFIG_FILE");
        let presets = files([presets::path(options), presets::default_path()], "TEMPORAL_ENV_FILE");
        let settings = selected.and_then(|_| settings(&profiles, &presets, options));

        let mut values = Vec::new();
        for (key, value) in settings.iter().flatten() {
            values.extend(url_secret(value).or(key.secret.then_some(value)).map(str::to_owned));
            if key.name == "tls.client_key_path" && Path::new(value).is_file() {
                values.extend(file::read_text(value.as_ref()));
            }
        }
        if let Ok(target) = &situation.target {
            // Temporal Cloud has people send the namespace as metadata.
            values.extend(target.secrets().filter(|value| *value != target.namespace()).map(str::to_owned));
        }
        let values = values.iter().flat_map(|value| telling_parts(value)).map(str::to_owned).collect();
        Self { config_files: [profiles, presets].concat(), settings, values }
    }

    pub(super) fn config_files(&self) -> &[PathBuf] {
        &self.config_files
    }

    pub(super) fn key_files(&self) -> Result<impl Iterator<Item = &Path>> {
        let settings =
            self.settings.as_ref().map_err(|error| anyhow!("the key files are unknown: {error:#}"))?;
        Ok(settings.iter().filter(|(key, _)| key.kind == Kind::Path).map(|(_, path)| path.as_ref()))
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
        self.values.iter().any(|value| text == value || value.len() >= SHORTEST && text.contains(value))
    }
}

/// Those of every profile and preset, and of the flags and variables.
fn settings(
    profiles: &[PathBuf],
    presets: &[PathBuf],
    options: &Options,
) -> Result<Vec<(&'static Key, String)>> {
    let profiles =
        profiles.iter().map(|path| config::profiles_in(path)).collect::<Result<Vec<_>>>()?.concat();
    let presets = presets.iter().map(|path| presets::read(path)).collect::<Result<Vec<_>>>()?;
    let mut settings = Vec::new();
    for key in KEYS {
        let flag = key.flag.unwrap_or_default();
        let stored = profiles.iter().filter_map(|profile| profile.get(key.name));
        let preset = presets.iter().flat_map(|file| file.values()).filter_map(|preset| preset.get(flag));
        let typed = stored.chain(preset.map(String::as_str)).chain(options.values(flag)).map(str::to_owned);
        let variables = [key.variable, key.old_variable].into_iter().flatten().flat_map(env::var);
        settings.extend(typed.chain(variables).filter(|value| !value.is_empty()).map(|value| (key, value)));
    }
    Ok(settings)
}

/// What gives `secret` away wherever it stands: a token without its scheme, or the lines of a PEM file.
fn telling_parts(secret: &str) -> Vec<&str> {
    if secret.contains("-----BEGIN") {
        return secret.split_whitespace().filter(|line| line.len() >= 40).collect();
    }
    let token = ["Bearer ", "Basic "].iter().find_map(|scheme| secret.strip_prefix(scheme)).unwrap_or(secret);
    // Metadata counts as secret, and these are its everyday values.
    Vec::from_iter(Some(token.trim()).filter(|token| !["", "0", "1", "true", "false"].contains(token)))
}

/// Judged by look, not by list, so that it holds for variables of newer Temporal tools too.
fn looks_secret(variable: &str) -> bool {
    let marks = ["AUTH", "CERT", "CREDENTIAL", "_DATA", "HEADER", "KEY", "META", "PASS", "SECRET", "TOKEN"];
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
        (!["", "\"\"", "''"].contains(&value)).then(|| (name.to_uppercase().replace('-', "_"), value))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn knowing(secrets: &[&str]) -> Credentials {
        let values = secrets.iter().flat_map(|secret| telling_parts(secret)).map(str::to_owned).collect();
        Credentials { config_files: Vec::new(), settings: Ok(Vec::new()), values }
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
        let known = knowing(&["Bearer hunter2", "abc", "true", &format!("-----BEGIN KEY-----\n{line}\n")]);
        for value in ["hunter2", "--key=hunter2 -v", "abc", &format!("KEY-----\\n{line}")] {
            assert!(known.is_in_variable("MINE", value), "{value}");
        }
        for value in ["", "abcdef", "true", "Bearer other", "https://me:elsewhere@db.test"] {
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
