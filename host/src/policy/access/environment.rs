//! The environment variables that a guest sees.

use std::env;

use super::Access;
use super::secrets::Secrets;
use crate::package::Capability;
use crate::policy::logged;

/// The terminal, the locale and the time zone. `LC_*` is spelled out, because people tunnel tokens
/// through ssh under that prefix.
const ALWAYS: [&str; 18] = [
    "CLICOLOR",
    "CLICOLOR_FORCE",
    "COLORTERM",
    "COLUMNS",
    "FORCE_COLOR",
    "LINES",
    "NO_COLOR",
    "TERM",
    "LANG",
    "LANGUAGE",
    "LC_ALL",
    "LC_COLLATE",
    "LC_CTYPE",
    "LC_MESSAGES",
    "LC_MONETARY",
    "LC_NUMERIC",
    "LC_TIME",
    "TZ",
];

/// Those that every guest gets.
pub(super) fn usual() -> Vec<(String, String)> {
    ALWAYS.into_iter().filter_map(|name| Some((name.to_owned(), env::var(name).ok()?))).collect()
}

pub(super) fn grant(name: &str, secrets: &Secrets, access: &mut Access) {
    let value = env::var(name).ok();
    let is_secret = secrets.is_in_variable(name, value.as_deref().unwrap_or_default());
    match logged("env", name, if is_secret { Err("it may hold a Temporal credential") } else { Ok(()) }) {
        Ok(()) if ALWAYS.contains(&name) => {}
        Ok(()) => access.variables.extend(value.map(|value| (name.to_owned(), value))),
        Err(reason) => access.withheld.push((Capability::Env(name.into()), reason.into())),
    }
}
