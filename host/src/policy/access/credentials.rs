//! Finds the user's Temporal credentials wherever they are set, whether or not this run uses them.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use temporal_cli_core::native::config::{self, KEYS, Key, Kind, Selection, presets, url_secret};
use temporal_cli_core::native::{dirs, file};
use temporal_cli_core::options::{Flag, Options};

use super::secrets::Secrets;

#[derive(Default)]
pub(super) struct Credentials {
    pub config_files: Vec<PathBuf>,
    pub secrets: Secrets,
    key_files: Vec<PathBuf>,
    /// Why some settings could not be read. The others are known all the same.
    fault: Option<anyhow::Error>,
}

impl Credentials {
    pub(super) fn find(options: &Options) -> Self {
        let mut found = Self::default();
        // A flag that picks another file for this run leaves the usual one as precious as before.
        let files = |paths: [Option<PathBuf>; 2], variable| {
            let named = env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
            let mut paths: Vec<PathBuf> = paths.into_iter().flatten().chain(named).collect();
            paths.dedup();
            paths
        };
        let selected = found.known(Selection::new(options).and_then(|selection| selection.path()));
        let selected = selected.or_else(|| options.value("config-file").map(Into::into));
        let usual = dirs::config().ok().map(|dir| dir.join("temporal.toml"));
        let profiles = files([selected, usual], "TEMPORAL_CONFIG_FILE");
        let presets = files([presets::path(options), presets::default_path()], "TEMPORAL_ENV_FILE");

        for path in &profiles {
            for profile in found.known(config::profiles_in(path)).unwrap_or_default() {
                profile.entries().for_each(|(key, value)| found.add(key, value));
            }
        }
        for path in &presets {
            for (flag, value) in found.known(presets::read(path)).unwrap_or_default().values().flatten() {
                found.add_flag(flag, value);
            }
        }
        for flag in Flag::all() {
            options.values(flag.long).for_each(|value| found.add_flag(flag.long, value));
        }
        for (name, value) in env::vars_os() {
            found.add_variable(&name.to_string_lossy().to_uppercase(), &value.to_string_lossy());
        }
        Self { config_files: [profiles, presets].concat(), ..found }
    }

    pub(super) fn key_files(&self) -> Result<&[PathBuf]> {
        match &self.fault {
            Some(fault) => Err(anyhow!("the key files are unknown: {fault:#}")),
            None => Ok(&self.key_files),
        }
    }

    fn known<T>(&mut self, read: Result<T>) -> Option<T> {
        read.map_err(|fault| self.fault = Some(fault)).ok()
    }

    fn add_flag(&mut self, flag: &str, value: &str) {
        if let Some(key) = KEYS.iter().find(|key| key.flag == Some(flag)) {
            self.add(key.name, value);
        } else if let ("grpc-meta" | "codec-header", Some((name, value))) = (flag, value.split_once('=')) {
            self.secrets.add_header(name, value);
        }
    }

    fn add_variable(&mut self, name: &str, value: &str) {
        if let Some(key) = KEYS.iter().find(|key| [key.variable, key.old_variable].contains(&Some(name))) {
            self.add(key.name, value);
        } else if let Some(header) = name.strip_prefix("TEMPORAL_GRPC_META_") {
            self.secrets.add_header(header, value);
        }
    }

    fn add(&mut self, key: &str, value: &str) {
        if let Some(header) = key.strip_prefix("grpc_meta.") {
            return self.secrets.add_header(header, value);
        }
        let Some(key) = Key::named(key).ok().filter(|_| !value.is_empty()) else { return };
        if let Some(secret) = url_secret(value).or(key.secret.then_some(value)) {
            self.secrets.add(secret);
        }
        if key.kind == Kind::Path {
            self.key_files.push(value.into());
        }
        if key.name == "tls.client_key_path" && Path::new(value).is_file() {
            self.secrets.add(&file::read_text(value.as_ref()).unwrap_or_default());
        }
    }
}
