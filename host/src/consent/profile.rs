//! The question before a guest's change to a profile sends traffic somewhere new.

use temporal_cli_core::native::config::{Key, Kind, Profile, Selection};
use temporal_cli_core::{CallError, error};

use crate::package::sha256;
use crate::policy::{self, Difference};
use crate::terminal::Terminal;

/// Lets the change from `before` to `after` go ahead, if it is harmless or the user agrees.
pub fn to_update(selection: &Selection, before: Option<&Profile>, after: &Profile) -> Result<(), CallError> {
    let changes = policy::redirections(selection, before, after).map_err(CallError::unavailable)?;
    if changes.is_empty() {
        return Ok(());
    }

    let profile = selection.name();
    let Some(mut terminal) = Terminal::open() else {
        // The values are for the user: the guest may have no grant to read the profile.
        changes
            .iter()
            .for_each(|change| error::warn(format!("the extension may not change {}", in_words(change))));
        return Err(CallError::Other(format!(
            "refused to change where the profile sends traffic ({}) without a terminal to ask on; \
             run this at a terminal{}",
            Vec::from_iter(changes.iter().map(|change| change.key)).join(", "),
            if before.is_some() { ", or sign in under a new --profile" } else { "" }
        )));
    };
    let mut lines =
        vec![format!("The extension wants to change where the profile {profile:?} sends traffic:")];
    lines.extend(changes.iter().map(|change| format!("  {}", in_words(change))));
    lines.push("Your credentials and payloads would go there from now on.".into());
    match terminal.ask(&lines, "Make this change? [y/N]").map_err(CallError::unavailable)?.as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(CallError::Other("you declined the change to the profile".into())),
    }
}

fn in_words(Difference { key, old, new }: &Difference) -> String {
    format!("{key}: {} -> {}", shown(key, old), shown(key, new))
}

/// A value as the user is shown it, without any secret.
fn shown(key: &str, value: &Option<String>) -> String {
    let Some(mut value) = value.clone() else { return "unset".into() };
    if Key::named(key).is_ok_and(|key| key.kind == Kind::Pem) {
        return format!("PEM data with the SHA-256 {:.16}…", sha256(value.as_bytes()));
    }
    if let Some(mut url) = url::Url::parse(&value).ok().filter(url::Url::has_host) {
        // Without a user name, `https://trusted.example@evil.example` also shows where it really goes.
        let _ = (url.set_username(""), url.set_password(None), url.set_query(None));
        value = url.into();
    }
    format!("{:?}", temporal_cli_core::text::truncate(&value, 300))
}
