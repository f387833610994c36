//! A profile with the variables and flags laid over it.

use std::env::{self, VarError};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::profile::redact;
use super::{KEYS, Key, Kind, Profile, Selection};
use crate::native::address::{Address, ServerName, spellings, usual_spelling};
use crate::native::user_name;
use crate::options::{Options, parse_bool};

const NAMESPACE_TEMPLATE: &str = "${namespace}";

/// Which server to reach, and how.
#[derive(Clone)]
pub struct Target {
    selection: Selection,
    profile: Profile,
}

impl Selection {
    /// Where `stored` would lead under the user's variables and flags.
    pub fn target_with(&self, mut profile: Profile) -> Result<Target> {
        if !self.options.is_on("disable-config-env") {
            apply_variables(&mut profile)?;
        }
        apply_flags(&mut profile, &self.options);
        Ok(self.target_of(profile))
    }

    /// Where `profile` would lead by itself.
    pub fn target_of(&self, profile: Profile) -> Target {
        Target { selection: self.clone(), profile }
    }
}

impl Target {
    /// Resolves the connection that `options` ask for.
    pub fn resolve(options: &Options) -> Result<Self> {
        let selection = Selection::new(options)?;
        for flag in ["address", "namespace"] {
            // That is what an unset shell variable leaves, and the profile's value is not what was meant.
            ensure!(
                selection.options.value(flag) != Some(""),
                "--{flag} is empty; give it a value, or leave it out"
            );
        }
        let stored = selection.in_use()?;
        if stored.is_none() && selection.name.is_some() && !selection.options.is_on("disable-config-file") {
            return Err(selection.missing());
        }
        let target = selection.target_with(stored.unwrap_or_default())?;
        let is_template =
            target.profile.get("address").is_some_and(|address| address.contains(NAMESPACE_TEMPLATE));
        ensure!(
            !(is_template && target.uses_oauth()) || target.profile.get("namespace").is_some(),
            "the address depends on the namespace; set one with --namespace or in the profile"
        );
        Ok(target)
    }

    /// The server's host and port.
    pub fn address(&self) -> String {
        self.profile.get("address").unwrap_or("localhost:7233").replace(NAMESPACE_TEMPLATE, self.namespace())
    }

    /// Every name by which someone could mean this server: with and without its port, and as typed.
    pub fn names(&self) -> Vec<String> {
        let mut names = vec![self.address()];
        let real_names = self.real_names();
        for spelling in spellings(&self.address()) {
            if let Some((host, port)) =
                spelling.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok())
            {
                names.extend(
                    real_names.iter().map(|real| format!("{}:{port}", real.host)).chain([host.into()]),
                );
            }
            names.push(spelling);
        }
        names.extend(real_names.iter().flat_map(|real| [real.to_string(), real.host.clone()]));
        names.sort();
        names.dedup();
        names
    }

    /// The authority and the TLS server name, where they differ from the address. Through a tunnel or a socket,
    /// nothing else names the server.
    #[doc(hidden)]
    pub fn real_names(&self) -> Vec<ServerName> {
        let named = |text: &str| match Address::parse(text) {
            Ok(Address::Tcp { host, port }) => ServerName { host: usual_spelling(&host), port },
            _ => ServerName { host: text.to_lowercase(), port: None },
        };
        let mut known = vec![named(&self.address())];
        for name in
            ["authority", "tls.server_name"].into_iter().filter_map(|key| self.profile.get(key)).map(named)
        {
            if !known
                .iter()
                .any(|other| other.host == name.host && (name.port.is_none() || name.port == other.port))
            {
                known.push(name);
            }
        }
        known.split_off(1)
    }

    /// The namespace.
    pub fn namespace(&self) -> &str {
        self.profile.get("namespace").unwrap_or("default")
    }

    /// Whether a flag, a variable or the profile names the namespace.
    pub fn has_namespace(&self) -> bool {
        self.profile.get("namespace").is_some()
    }

    /// The codec server's URL.
    pub fn codec_endpoint(&self) -> Option<String> {
        self.profile.get("codec.endpoint").map(|url| url.replace("{namespace}", self.namespace()))
    }

    /// Whether the connection uses TLS. A bearer credential turns it on.
    pub fn uses_tls(&self) -> bool {
        let wanted = self.profile.is_on("tls") || self.profile.get("api_key").is_some() || self.uses_oauth();
        wanted && !self.profile.is_on("tls.disabled")
    }

    /// Whether any credential would be sent.
    pub fn holds_credential(&self) -> bool {
        self.secrets().next().is_some() || self.profile.get("tls.client_key_path").is_some()
    }

    /// All of its settings.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// As in the official CLI, only the flag's key beats an OAuth token.
    pub(crate) fn uses_oauth(&self) -> bool {
        self.profile.get("oauth.access_token").is_some()
            && self.selection.options.value("api-key").is_none_or(str::is_empty)
    }

    pub(crate) fn selection(&self) -> &Selection {
        &self.selection
    }

    pub(crate) fn codec_headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.selection.options.values("codec-header").filter_map(|pair| pair.split_once('='))
    }

    pub(crate) fn connect_timeout(&self) -> Duration {
        self.selection.options.duration("client-connect-timeout").unwrap_or(Duration::from_secs(5))
    }

    pub(crate) fn command_timeout(&self) -> Option<Duration> {
        self.selection.options.command_timeout()
    }

    pub(crate) fn identity(&self) -> String {
        let default = || format!("temporal-cli:{}@{}", user_name(), whoami::hostname().unwrap_or_default());
        self.selection
            .options
            .value("identity")
            .filter(|name| !name.is_empty())
            .map_or_else(default, str::to_owned)
    }

    pub(crate) fn redact(&self, text: &str) -> String {
        redact(text, self.secrets())
    }

    /// Every credential that would be sent, apart from those in files.
    pub fn secrets(&self) -> impl Iterator<Item = &str> {
        self.profile.secrets().chain(self.codec_headers().map(|(_, value)| value))
    }
}

fn variable(name: &str) -> Result<Option<String>> {
    match env::var(name) {
        Err(VarError::NotUnicode(_)) => bail!("{name} is not valid UTF-8"),
        other => Ok(other.ok()),
    }
}

fn switch(name: &str) -> Result<Option<String>> {
    let on = variable(name)?.filter(|text| !text.is_empty()).map(|text| parse_bool(&text)).transpose();
    Ok(on.with_context(|| format!("invalid value for {name}"))?.map(|on| on.to_string()))
}

fn apply_variables(profile: &mut Profile) -> Result<()> {
    for key in KEYS {
        let Some(name) = key.variable else { continue };
        let old = key.old_variable.map(variable).transpose()?.flatten().filter(|value| !value.is_empty());
        let new = if key.kind == Kind::Switch { switch(name)? } else { variable(name)? };
        if let Some(value) = old.or(new) {
            profile.set(key.name, Some(&value));
            if key.name.starts_with("tls.") {
                profile.set("tls", Some("true"));
            }
        }
    }
    turn_tls(profile, switch("TEMPORAL_TLS")?.as_deref());
    for name in env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
        if let Some(header) = name.strip_prefix("TEMPORAL_GRPC_META_") {
            // An empty variable removes the profile's entry.
            let value = variable(&name)?.filter(|value| !value.is_empty());
            profile.set(&Key::canonical(&format!("grpc_meta.{header}")), value.as_deref());
        }
    }
    Ok(())
}

fn apply_flags(profile: &mut Profile, options: &Options) {
    for key in KEYS {
        if let Some(value) = key.flag.and_then(|flag| options.value(flag)).filter(|value| !value.is_empty()) {
            profile.set(key.name, Some(value));
            // A certificate or key turns TLS on. The other TLS flags only tune it.
            if matches!(key.kind, Kind::Path | Kind::Pem) {
                profile.set("tls", Some("true"));
            }
        }
    }
    turn_tls(profile, options.value("tls"));
    for (name, value) in options.values("grpc-meta").filter_map(|pair| pair.split_once('=')) {
        profile.set(&format!("grpc_meta.{}", name.to_lowercase()), Some(value));
    }
}

fn turn_tls(profile: &mut Profile, switch: Option<&str>) {
    if let Some(switch) = switch {
        profile.set("tls", Some("true"));
        profile.set("tls.disabled", (switch == "false").then_some("true"));
    }
}
