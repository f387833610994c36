//! The environment variables that a guest sees.

use std::env;
use std::path::Path;

use temporal_cli_core::native::config::KEYS;
use temporal_cli_core::native::{dirs, spellings};

use super::Access;
use super::secrets::Secrets;
use crate::os;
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

/// Whether envconfig reads this variable to select or reach a server.
pub(super) fn selects(name: &str) -> bool {
    KEYS.iter().any(|key| [key.variable, key.old_variable].contains(&Some(name)))
        || ["TEMPORAL_CONFIG_FILE", "TEMPORAL_PROFILE", "TEMPORAL_TLS"].contains(&name)
        || name.starts_with("TEMPORAL_GRPC_META_")
}

/// Whether a grant of this variable would do nothing for an ordinary program.
pub fn is_provided(name: &str) -> bool {
    ALWAYS.contains(&name) || name == "PWD" || selects(name) && name != "TEMPORAL_ADDRESS"
}

pub(super) fn make_ordinary(Access { grants, invocation, variables, .. }: &mut Access) {
    // The host has applied these. The program would look for a profile that it cannot read, or encode payloads twice.
    variables.retain(|(name, _)| !selects(name));
    if let Some(target) = invocation.as_ref().and_then(|invocation| invocation.target.as_ref().ok()) {
        // Where the user named none, the program's own default must show, and be checked.
        if grants.any(Capability::is_client) && target.has_namespace() {
            variables.push(("TEMPORAL_NAMESPACE".into(), target.namespace().into()));
        }
        let may_know =
            grants.has(&Capability::ConfigRead) || grants.has(&Capability::Env("TEMPORAL_ADDRESS".into()));
        // One that is faulty could hold a password.
        if may_know && !spellings(&target.address()).is_empty() {
            variables.push(("TEMPORAL_ADDRESS".into(), target.address()));
        }
    }
    let is_at_home =
        grants.any(|grant| matches!(grant, Capability::Files { dir, .. } if Path::new(dir).starts_with("~")));
    let home = dirs::home().ok().filter(|_| is_at_home).and_then(|home| Some(os::guest_path(home.to_str()?)));
    for (name, value) in [("HOME", home.as_deref().unwrap_or("/home/user")), ("USER", "user")] {
        if variables.iter().all(|(given, _)| given != name) {
            variables.push((name.into(), value.into()));
        }
    }
}
