//! What grants add up to. The prompt, an approval's scope and Tab all go by this one decision.

use super::{Grants, destination, methods};
use crate::package::{Capability, Level};

/// The worst that a guest can do with some capabilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Powers {
    /// Every client call has a reply, so this goes for writers and workers too.
    pub reads_temporal: bool,
    /// Files, variables or profiles.
    pub reads_here: bool,
    pub changes_temporal: bool,
    /// Files, profiles or the terminal.
    pub changes_here: bool,
    /// Data can leave for a stranger: now, through the server, or with the user's later commands.
    pub sends: bool,
    pub leaves_namespace: bool,
    /// What it reaches depends on the working directory.
    pub follows_directory: bool,
}

impl Powers {
    pub fn of(grants: &Grants) -> Self {
        use Capability::{ConfigRead, ConfigWrite, Env, Files, Interactive, NamedFiles, Net, Terminal};
        let administers = grants.any(|grant| methods::level_of(grant) == Some(Level::Admin));
        let routes = grants.any(|grant| matches!(grant, ConfigWrite(key) if destination::is_routing(key)));
        Self {
            reads_temporal: grants.any(Capability::is_client),
            reads_here: grants.any(|grant| matches!(grant, ConfigRead | Env(_) | Files { .. } | NamedFiles)),
            changes_temporal: grants
                .any(|grant| grant.is_client() && methods::level_of(grant) != Some(Level::Read)),
            changes_here: grants.any(|grant| {
                matches!(grant, ConfigWrite(_) | Files { write: true, .. } | Terminal | Interactive)
            }),
            // An admin can have the server call any URL.
            sends: administers || routes || grants.any(|grant| matches!(grant, Net(_))),
            leaves_namespace: administers || grants.has(&Capability::ReadAllNamespaces),
            follows_directory: grants.any(Capability::is_relative),
        }
    }

    /// Whether what it learns can leave.
    pub fn leaks(self) -> bool {
        (self.reads_temporal || self.reads_here) && self.sends
    }

    /// Whether trusting it with one server says nothing about another.
    pub fn is_tied_to_server(self) -> bool {
        self.changes_temporal || self.reads_temporal && self.sends
    }

    /// Whether it can do nothing but learn things and print them.
    pub fn only_reads(self) -> bool {
        !(self.changes_temporal || self.changes_here || self.sends)
    }
}

impl Grants {
    pub fn powers(&self) -> Powers {
        Powers::of(self)
    }

    /// Those that are safe to use without being asked to, as on Tab.
    pub fn reads(&self) -> Self {
        self.only(|grant| Self::from_iter([grant.clone()]).powers().only_reads())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_is_tied_to_a_server_by_any_way_to_send() {
        let is_tied = |spelled: &str| Grants::of(spelled).powers().is_tied_to_server();
        for read in ["client:read", "client:DescribeNamespace"] {
            for way_out in ["net:a.test", "config:write:codec", "config:write:address", "config:write:oauth"]
            {
                assert!(is_tied(&format!("{read} {way_out}")) && !is_tied(way_out), "{read} {way_out}");
            }
            assert!(!is_tied(&format!("{read} config:write:api_key fs:write:. env:A terminal")));
        }
    }

    #[test]
    fn any_grants_without_their_sends_and_changes_only_read() {
        let all = Grants::of(
            "client:read client:write client:admin client:QueryWorkflow client:ListNamespaces \
             client:PollNexusTaskQueue config:read config:write:api_key fs:read:. fs:write:a net:a.test env:A terminal \
             fs:arguments terminal:interactive",
        );
        assert_eq!(
            all.reads(),
            Grants::of("client:read client:QueryWorkflow config:read fs:read:. fs:arguments env:A")
        );
        let mut rng = fastrand::Rng::with_seed(13);
        for _ in 0..500 {
            let some: Grants = all.iter().filter(|_| rng.bool()).cloned().collect();
            let powers = some.reads().powers();
            assert!(powers.only_reads() && !powers.leaks() && !powers.is_tied_to_server());
            assert_eq!(some.powers().only_reads(), some.reads() == some);
        }
    }
}
