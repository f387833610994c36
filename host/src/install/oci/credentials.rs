//! What `docker login` stored, found by the rules of Docker's own CLI.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use http::HeaderValue;
use serde_json::Value;
use temporal_cli_core::error;
use temporal_cli_core::native::{dirs, file};

use super::helper;
use super::reference::DOCKER_HUB;
use crate::install::download;

/// The name that Docker Hub's credentials are stored under.
const DOCKER_HUB_KEY: &str = "https://index.docker.io/v1/";
const MAX_CONFIG_BYTES: usize = 1 << 20;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Credentials {
    login: Option<(String, String)>,
    /// Exchanged for a token at the sign-in server.
    pub identity_token: Option<String>,
    /// Shown to the registry as it is.
    pub registry_token: Option<String>,
}

impl Credentials {
    pub(super) fn find(registry: &str) -> Result<Self> {
        let key = key_of(registry);
        match Self::from_variable(key) {
            Ok(found) if !found.is_empty() => return Ok(found),
            Ok(_) => {}
            Err(fault) => error::warn(format!("ignoring DOCKER_AUTH_CONFIG: {fault:#}")),
        }
        let Some(path) = config_file() else { return Ok(Self::default()) };
        let config = file::read_text_if_present(&path)?.unwrap_or_default();
        let in_file = || format!("cannot read {}", path.display());
        let config = parse(&config).with_context(in_file)?;
        let entry = entry(&config, key).with_context(in_file)?;
        let Some(name) = helper_name(&config, key).with_context(in_file)? else {
            return Self::from_entry(entry).with_context(in_file);
        };
        // Whatever the helper says, even that it has nothing, replaces a login left in the file.
        let registry_token = text(entry, "registrytoken").with_context(in_file)?;
        let answer = helper::get(&name, key)?;
        Ok(match answer {
            Some((user, token)) if user == "<token>" => {
                Self { login: None, identity_token: Some(token), registry_token }
            }
            login => Self { login, identity_token: None, registry_token },
        })
    }

    fn from_variable(key: &str) -> Result<Self> {
        Self::from_entry(entry(&parse(&env::var("DOCKER_AUTH_CONFIG").unwrap_or_default())?, key)?)
    }

    fn from_entry(entry: &Value) -> Result<Self> {
        let login = match text(entry, "auth")? {
            Some(auth) => Some(
                decode(&auth).context("`auth` is not USER:PASSWORD in base64; run `docker login` again")?,
            ),
            None => text(entry, "username")?.zip(text(entry, "password")?),
        };
        Ok(Self {
            login,
            identity_token: text(entry, "identitytoken")?,
            registry_token: text(entry, "registrytoken")?,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The header for the user and password, if there are any.
    pub(super) fn basic(&self) -> Result<Option<HeaderValue>> {
        self.login.as_ref().map(|(user, password)| download::basic(user, password)).transpose()
    }
}

fn config_file() -> Option<PathBuf> {
    let chosen = env::var_os("DOCKER_CONFIG").filter(|dir| !dir.is_empty()).map(PathBuf::from);
    Some(chosen.or_else(|| Some(dirs::home().ok()?.join(".docker")))?.join("config.json"))
}

fn key_of(registry: &str) -> &str {
    let is_hub = DOCKER_HUB[..2].iter().any(|name| name.eq_ignore_ascii_case(registry));
    if is_hub { DOCKER_HUB_KEY } else { registry }
}

/// Reads the first value, as Docker does. It stays untyped, because serde's type errors quote secrets.
fn parse(config: &str) -> Result<Value> {
    ensure!(config.len() <= MAX_CONFIG_BYTES, "it is larger than 1 MiB");
    let first = serde_json::Deserializer::from_str(config).into_iter().next();
    Ok(first.transpose().context("it is not valid JSON")?.unwrap_or_default())
}

/// Go matches a field's name in any case.
fn field<'a>(object: &'a Value, name: &str) -> Result<&'a Value> {
    if !object.is_object() && !object.is_null() {
        bail!("what should hold `{name}` is not a JSON object");
    }
    let found = object.as_object().into_iter().flatten().rfind(|(key, _)| key.eq_ignore_ascii_case(name));
    Ok(found.map_or(&Value::Null, |(_, value)| value))
}

/// An empty string counts as none.
fn text(object: &Value, name: &str) -> Result<Option<String>> {
    match field(object, name)? {
        Value::Null => Ok(None),
        Value::String(text) => Ok(Some(text.clone()).filter(|text| !text.is_empty())),
        _ => bail!("`{name}` is not a string"),
    }
}

/// An empty name in `credHelpers` sends that registry to the file, past `credsStore`.
fn helper_name(config: &Value, key: &str) -> Result<Option<String>> {
    let helpers = field(config, "credHelpers")?;
    if field(helpers, key)?.is_null() { text(config, "credsStore") } else { text(helpers, key) }
}

/// The entry of `auths` under this very key, or else under another spelling of its host.
fn entry<'a>(config: &'a Value, key: &str) -> Result<&'a Value> {
    let auths = field(config, "auths")?;
    let mut alike =
        auths.as_object().into_iter().flatten().filter(|(other, _)| host_of(other) == host_of(key));
    Ok(match field(auths, key)? {
        Value::Null => alike
            .find(|(_, entry)| !Credentials::from_entry(entry).is_ok_and(|found| found.is_empty()))
            .map_or(&Value::Null, |(_, entry)| entry),
        exact => exact,
    })
}

fn host_of(key: &str) -> String {
    let rest = key.split_once("://").map_or(key, |(_, rest)| rest);
    let host = rest.split_once('/').map_or(rest, |(host, _)| host).to_lowercase();
    if DOCKER_HUB.contains(&host.as_str()) { DOCKER_HUB[0].to_owned() } else { host }
}

fn decode(auth: &str) -> Option<(String, String)> {
    // `base64` wraps long lines, and Go's decoder passes over the breaks.
    let bytes = STANDARD_NO_PAD.decode(auth.replace(['\r', '\n'], "").trim().trim_end_matches('=')).ok()?;
    let (user, password) = str::from_utf8(&bytes).ok()?.split_once(':')?;
    Some((user.to_owned(), password.trim_matches('\0').to_owned()))
}

#[cfg(test)]
mod tests {
    use base64::engine::general_purpose::STANDARD;

    use serde_json::json;

    use super::*;

    fn is_found(stored_as: &str, registry: &str) -> bool {
        let config = json!({ "auths": { stored_as: { "auth": "YTpi" } } });
        !entry(&config, key_of(registry)).unwrap().is_null()
    }

    #[test]
    fn docker_hubs_names_share_their_credentials() {
        assert_eq!(key_of("docker.io"), DOCKER_HUB_KEY);
        for registry in DOCKER_HUB {
            assert!(DOCKER_HUB.iter().chain(&[DOCKER_HUB_KEY]).all(|key| is_found(key, registry)));
        }
        assert!(!is_found(DOCKER_HUB_KEY, "docker.io.test"));
    }

    #[test]
    fn a_key_matches_only_its_own_host_and_port() {
        let hosts = ["a.test", "a.test:5000", "a.test:500", "b.a.test", "a.test.b", "[::1]:5000"];
        let mut rng = fastrand::Rng::with_seed(6);
        for _ in 0..2000 {
            let [host, registry] = [(); 2].map(|()| rng.choice(hosts).unwrap());
            let scheme = rng.choice(["", "http://", "https://"]).unwrap();
            let path = rng.choice(["", "/", "/v2/", "/a.test"]).unwrap();
            assert_eq!(is_found(&format!("{scheme}{host}{path}"), registry), host == registry);
        }
    }

    #[test]
    fn any_login_survives_its_encoding() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..500 {
            let password: String = (0..rng.u8(..20)).map(|_| rng.char('\u{1}'..'\u{200}')).collect();
            let mut auth = STANDARD.encode(format!("user:{password}"));
            auth.insert(rng.usize(..=auth.len()), '\n');
            assert_eq!(decode(&auth), Some(("user".to_owned(), password)));
        }
    }
}
