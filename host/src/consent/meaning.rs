//! Capabilities in plain words.

use crate::package::{Capability, HostRule, Level, Manifest};
use crate::policy;

/// What `capability` allows.
pub fn meaning(capability: &Capability) -> String {
    let place = |dir: &str| if dir == "." { "the working directory".to_owned() } else { dir.to_owned() };
    match capability {
        Capability::Client(Level::Read) => {
            "Read everything in the selected namespace, decoded payloads included".into()
        }
        Capability::Client(Level::Write) => {
            "Start, change, terminate and delete workflows, activities, schedules and batches".into()
        }
        Capability::Client(Level::Admin) => {
            "Change or delete namespaces, clusters and deployments, and reach every namespace".into()
        }
        Capability::ReadMetadata => {
            "Read the selected namespace without payloads; it sees IDs, search attributes and failure messages".into()
        }
        Capability::ReadAllNamespaces => "List all namespaces, and read in each what it may read in the selected one".into(),
        Capability::Method(method) => {
            let effect = match policy::level(method) {
                Some(Level::Read) => "reads data, decoded payloads included",
                Some(Level::Write) => "changes things in the selected namespace",
                Some(Level::Admin) => "administers the server, perhaps beyond the selected namespace",
                None => "acts as a worker, with tasks and their decoded payloads",
            };
            format!("Call {}, which {effect}", method.name())
        }
        Capability::ConfigRead => {
            "See your profiles' names, and the selected one's address and namespace".into()
        }
        Capability::ConfigWrite(key) if policy::is_routing(key) => {
            format!("Set or remove `{key}` in the selected profile, which steers where later commands go")
        }
        Capability::ConfigWrite(key) => format!("Set or remove `{key}` in the selected profile"),
        Capability::Files { write: false, dir } => format!("Read all files under {}", place(dir)),
        Capability::Files { write: true, dir } => {
            format!(
                "Read, write and delete all files under {}; writing files can lead to running code",
                place(dir)
            )
        }
        Capability::NamedFiles => "Read the files that you name on its command line, and no others".into(),
        Capability::Net(HostRule { host, wildcard, port }) => {
            let port = port.map_or("any port".into(), |port| format!("port {port}"));
            format!(
                "Send any data over HTTP to {}{host}, on {port}",
                if *wildcard { "any host under " } else { "" }
            )
        }
        Capability::Env(name) => format!("Read the environment variable {name}"),
        Capability::Terminal => {
            "Control your terminal: redraw the screen, set its title and use the clipboard".into()
        }
        Capability::Interactive => "Draw on the whole screen, and read your keys as you type them".into(),
    }
}

/// What a manifest's `own_flags` mean for the user, if it has any.
pub fn own_flags(manifest: &Manifest) -> Option<String> {
    let flags = Vec::from_iter(manifest.own_flags.iter().map(ToString::to_string)).join(", ");
    (!flags.is_empty()).then(|| {
        format!("After its name, these flags are its own, and select no server or namespace: {flags}.")
    })
}

#[cfg(test)]
mod tests {
    use temporal_cli_core::text;

    use super::*;

    #[test]
    fn every_meaning_is_plain_text() {
        assert!(Capability::samples().all(|capability| !meaning(&capability).contains(text::is_unsafe)));
    }
}
