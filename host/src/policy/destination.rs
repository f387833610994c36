//! The question before a guest's change to a profile sends traffic somewhere new.

use std::collections::BTreeSet;
use std::fmt;

use temporal_extension::native::config::{Key, Kind, Profile, Selection, Target};
use temporal_extension::{CallError, error};

use crate::terminal::Terminal;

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
struct Difference {
    key: &'static str,
    old: Option<String>,
    new: Option<String>,
}

/// Lets the change from `before` to `after` go ahead, if it is harmless or the user agrees.
pub fn review_update(
    selection: &Selection,
    before: Option<&Profile>,
    after: &Profile,
) -> Result<(), CallError> {
    let in_use = |profile: &Profile| selection.target_with(profile.clone()).map_err(CallError::unavailable);
    let old = before.cloned().unwrap_or_default();
    // Today's flags and variables may hide a change that tomorrow's run will see, or make one matter.
    let mut changes = differences(&selection.target_of(old.clone()), &selection.target_of(after.clone()));
    changes.extend(differences(&in_use(&old)?, &in_use(after)?));
    if before.is_none() && !in_use(&old)?.holds_credential() {
        changes.retain(|change| !SIGN_IN.contains(&change.key) && change.key != "TLS");
    }
    if changes.is_empty() {
        return Ok(());
    }

    let profile = selection.name();
    let Some(mut terminal) = Terminal::open() else {
        // The values are for the user: the guest may have no grant to read the profile.
        changes.iter().for_each(|change| error::warn(format!("the extension may not change {change}")));
        return Err(CallError::Other(format!(
            "refused to change where the profile sends traffic ({}) without a terminal to ask on; \
             run this at a terminal{}",
            Vec::from_iter(changes.iter().map(|change| change.key)).join(", "),
            if before.is_some() { ", or sign in under a new --profile" } else { "" }
        )));
    };
    let mut lines =
        vec![format!("The extension wants to change where the profile {profile:?} sends traffic:")];
    lines.extend(changes.iter().map(|change| format!("  {change}")));
    lines.push("Your credentials and payloads would go there from now on.".into());
    match terminal.ask(&lines, "Make this change? [y/N]").map_err(CallError::unavailable)?.as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(CallError::Other("you declined the change to the profile".into())),
    }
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

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} -> {}", self.key, shown(self.key, &self.old), shown(self.key, &self.new))
    }
}

/// A value as the user is shown it, without any secret.
fn shown(key: &str, value: &Option<String>) -> String {
    let Some(mut value) = value.clone() else { return "unset".into() };
    if Key::named(key).is_ok_and(|key| key.kind == Kind::Pem) {
        return format!("PEM data with the SHA-256 {:.16}…", crate::package::sha256(value.as_bytes()));
    }
    if let Some(mut url) = url::Url::parse(&value).ok().filter(url::Url::has_host) {
        // Without a user name, `https://trusted.example@evil.example` also shows where it really goes.
        let _ = (url.set_username(""), url.set_password(None), url.set_query(None));
        value = url.into();
    }
    format!("{:?}", temporal_extension::text::truncate(&value, 300))
}

/// Whether changing `key`, or a key below it, can change where traffic goes.
pub(super) fn is_routing(key: &str) -> bool {
    let all = ROUTING_KEYS.iter().chain(&["address", "codec.endpoint", "namespace"]);
    all.into_iter().any(|routing| *routing == key || routing.split('.').next() == Some(key))
}
