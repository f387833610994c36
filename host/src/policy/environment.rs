//! The environment variables that a guest sees.

use std::env;

use temporal_extension::native::terminal_columns;

use super::{Capability, Grants, logged};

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

pub(super) fn visible(grants: &Grants, withheld: &mut Vec<String>) -> Vec<(String, String)> {
    let mut names = ALWAYS.to_vec();
    for capability in grants.iter() {
        let Capability::Env(name) = capability else { continue };
        match logged(
            "env",
            name,
            if is_secret(name) { Err("it may hold a Temporal credential") } else { Ok(()) },
        ) {
            Ok(()) if names.contains(&name.as_str()) => {}
            Ok(()) => names.push(name),
            Err(reason) => withheld.push(format!("{capability} is withheld: {reason}")),
        }
    }
    // WASI gives a guest no other way to learn the terminal's width.
    let value = |name| {
        env::var(name)
            .ok()
            .or_else(|| (name == "COLUMNS").then(terminal_columns)?.map(|columns| columns.to_string()))
    };
    names.into_iter().filter_map(|name| Some((name.to_owned(), value(name)?))).collect()
}

/// Judged by look, not by list, so that it holds for variables of newer Temporal tools too.
fn is_secret(name: &str) -> bool {
    let marks = ["AUTH", "CERT", "CREDENTIAL", "_DATA", "HEADER", "KEY", "META", "PASS", "SECRET", "TOKEN"];
    // Windows ignores the case of names.
    let name = name.to_uppercase();
    name.starts_with("TEMPORAL_") && marks.iter().any(|mark| name.contains(mark))
}

#[cfg(test)]
mod tests {
    use temporal_extension::native::config::KEYS;

    use super::*;

    #[test]
    fn every_variable_of_a_secret_key_is_secret() {
        let names =
            KEYS.iter().filter(|key| key.secret).flat_map(|key| [key.variable, key.old_variable]).flatten();
        assert!(names.chain(["TEMPORAL_GRPC_META_X", "temporal_api_key"]).all(is_secret));
        assert!(!["TEMPORAL_NAMESPACE", "TEMPORAL_ADDRESS", "GITHUB_TOKEN"].into_iter().any(is_secret));
    }
}
