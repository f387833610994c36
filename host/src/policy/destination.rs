//! Whether a guest's change to a profile sends traffic somewhere new.

use std::collections::BTreeSet;

use anyhow::Result;
use temporal_cli_core::native::config::{Profile, Selection, Target};
use temporal_cli_core::options::Options;

/// Beside the address and the codec's URL, these decide who receives credentials and payloads.
const ROUTING_KEYS: [&str; 12] = [
    "authority",
    "oauth.auth_url",
    "oauth.token_url",
    "tls.client_cert_data",
    "tls.client_cert_path",
    "tls.client_key_data",
    "tls.client_key_path",
    "tls.disable_host_verification",
    "tls.disabled",
    "tls.server_ca_cert_data",
    "tls.server_ca_cert_path",
    "tls.server_name",
];

/// What a sign-in stores. A new profile with no more than these sends nothing that it did not bring.
const SIGN_IN: [&str; 3] = ["address", "oauth.auth_url", "oauth.token_url"];

/// One way in which traffic would go elsewhere.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    pub key: &'static str,
    /// Either value may be a secret.
    pub old: Option<String>,
    pub new: Option<String>,
}

/// What the user must agree to, before the profile changes from `before` to `after`.
pub fn redirections(
    selection: &Selection,
    before: Option<&Profile>,
    after: &Profile,
) -> Result<BTreeSet<Difference>> {
    let in_use = |profile: &Profile| selection.target_with(profile.clone());
    let old = before.cloned().unwrap_or_default();
    // Today's flags and variables may hide a change that tomorrow's run will see, or make one matter.
    let mut changes = differences(&selection.target_of(old.clone()), &selection.target_of(after.clone()));
    changes.extend(differences(&in_use(&old)?, &in_use(after)?));
    // Later commands get the variables even if this one has --disable-config-env.
    let is_bare =
        || anyhow::Ok(!Selection::new(&Options::default())?.target_with(old.clone())?.holds_credential());
    if before.is_none() && !in_use(&old)?.holds_credential() && is_bare()? {
        changes.retain(|change| !SIGN_IN.contains(&change.key) && change.key != "TLS");
    }
    Ok(changes)
}

fn differences(old: &Target, new: &Target) -> BTreeSet<Difference> {
    let asks_for_tls = |target: &Target| target.profile().is_on("tls") && target.uses_tls();
    let stored =
        |target: &Target, key| target.profile().get(key).filter(|value| *value != "false").map(str::to_owned);
    let mut facts = vec![
        ("address", Some(old.address()), Some(new.address())),
        ("codec.endpoint", old.codec_endpoint(), new.codec_endpoint()),
    ];
    // A template can give the same place today, and a stranger's under another namespace.
    let template = |target, key| stored(target, key).filter(|value| value.contains("{namespace}"));
    facts.extend(["address", "codec.endpoint"].map(|key| (key, template(old, key), template(new, key))));
    facts.extend(ROUTING_KEYS.map(|key| (key, stored(old, key), stored(new, key))));
    // A key that comes or goes switches TLS with it. That matters only if a credential is left bare.
    if asks_for_tls(old) != asks_for_tls(new) || old.uses_tls() && !new.uses_tls() && new.holds_credential() {
        let state = |target: &Target| Some(if target.uses_tls() { "on" } else { "off" }.to_owned());
        facts.push(("TLS", state(old), state(new)));
    }
    // Signing out removes the sign-in server, which sends nothing anywhere.
    facts.retain(|(key, old, new)| old != new && (new.is_some() || !key.starts_with("oauth.")));
    facts.into_iter().map(|(key, old, new)| Difference { key, old, new }).collect()
}

/// Whether changing `key`, or a key below it, can change where traffic goes.
pub fn is_routing(key: &str) -> bool {
    let all = ROUTING_KEYS.iter().chain(&["address", "codec.endpoint", "namespace"]);
    all.into_iter().any(|routing| *routing == key || routing.split('.').next() == Some(key))
}
