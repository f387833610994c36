//! The user's guards and the flags of `extension run`, which hold whatever was approved.

use std::collections::BTreeSet;

use temporal_cli_core::native::config::Target;

use crate::settings::{Guard, Payloads, Writes};

/// What the user asked of this one run.
#[derive(Debug, Clone, Copy, Default)]
pub struct RunFlags {
    pub dry_run: bool,
    pub confirm: bool,
    pub hide_payloads: bool,
}

/// Where a request acts.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Namespaces {
    Named(BTreeSet<String>),
    /// It names none, or one by its ID, or leads on to wherever an endpoint does.
    Unknown,
}

/// What becomes of a write that the grants allow.
#[derive(Debug, PartialEq, Eq)]
pub enum Decision {
    Send,
    Ask,
    Pretend,
    Refuse(String),
}

/// The guards for one server, and the flags of one run.
#[derive(Default)]
pub struct Guards {
    flags: RunFlags,
    /// Each with the writes that it has let through.
    guards: Vec<(Guard, u64)>,
}

impl Guards {
    /// Where the server is not known, every guard is for it.
    pub fn new(flags: RunFlags, guards: &[Guard], server: Option<&Target>) -> Self {
        let names = server.filter(|_| !guards.is_empty()).map(Target::names);
        let is_for_server = |guard: &&Guard| {
            guard
                .address
                .as_ref()
                .zip(names.as_ref())
                .is_none_or(|(own, names)| names.iter().any(|name| own.matches(name)))
        };
        Self { flags, guards: guards.iter().filter(is_for_server).map(|guard| (guard.clone(), 0)).collect() }
    }

    pub fn is_dry_run(&self) -> bool {
        self.flags.dry_run
    }

    pub fn matching(&self, namespaces: &Namespaces) -> impl Iterator<Item = &Guard> {
        self.guards.iter().map(|(guard, _)| guard).filter(|guard| namespaces.are_under(guard))
    }

    pub fn hides_payloads(&self, namespaces: &Namespaces) -> bool {
        self.flags.hide_payloads
            || self.matching(namespaces).any(|guard| guard.payloads == Some(Payloads::Hide))
    }

    /// Whether it matters how many workflows a batch matches.
    pub fn needs_count(&self, namespaces: &Namespaces) -> bool {
        match self.decide(namespaces, 1) {
            Decision::Send => self.matching(namespaces).any(|guard| guard.max_writes.is_some()),
            Decision::Ask | Decision::Pretend => true,
            Decision::Refuse(_) => false,
        }
    }

    /// Decides on something that counts as `count` writes. A dry run is refused what a real one would be.
    pub fn decide(&self, namespaces: &Namespaces, count: u64) -> Decision {
        let strictest = self.matching(namespaces).filter_map(|guard| guard.writes).max();
        let exceeded =
            self.guards.iter().filter(|(guard, _)| namespaces.are_under(guard)).find_map(|(guard, spent)| {
                guard.max_writes.filter(|&most| spent.saturating_add(count) > most).map(|most| (most, spent))
            });
        match (strictest, exceeded) {
            (Some(Writes::Deny), _) => {
                Decision::Refuse("a guard in the user's settings denies writes here".into())
            }
            (_, Some((most, spent))) => Decision::Refuse(format!(
                "a guard in the user's settings has max_writes = {most}, and this is {count} on top of {spent}"
            )),
            _ if self.flags.dry_run => Decision::Pretend,
            _ if self.flags.confirm || strictest == Some(Writes::Confirm) => Decision::Ask,
            _ => Decision::Send,
        }
    }

    /// Counts writes that go ahead.
    pub fn spend(&mut self, namespaces: &Namespaces, count: u64) {
        for (_, spent) in self.guards.iter_mut().filter(|(guard, _)| namespaces.are_under(guard)) {
            *spent = spent.saturating_add(count);
        }
    }
}

impl Namespaces {
    pub fn only(name: &str) -> Self {
        Self::Named([name.to_owned()].into())
    }

    fn are_under(&self, guard: &Guard) -> bool {
        match (self, &guard.namespace) {
            (Self::Named(names), Some(pattern)) => names.iter().any(|name| pattern.matches(name)),
            _ => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guards(guards: &[String]) -> Guards {
        let guards: Vec<Guard> = guards.iter().map(|guard| toml::from_str(guard).unwrap()).collect();
        Guards::new(RunFlags::default(), &guards, None)
    }

    #[test]
    fn no_guard_loosens_another_and_no_cap_is_passed() {
        let rules =
            ["writes = 'allow'", "writes = 'confirm'", "writes = 'deny'", "max_writes = 3", "max_writes = 7"];
        let strictness = |decision| match decision {
            Decision::Send => 0,
            Decision::Ask | Decision::Pretend => 1,
            Decision::Refuse(_) => 2,
        };
        let mut rng = fastrand::Rng::with_seed(18);
        for _ in 0..1000 {
            let mut guard = || {
                format!(
                    "namespace = '{}'\n{}",
                    rng.choice(["a*", "ab", "*"]).unwrap(),
                    rng.choice(rules).unwrap()
                )
            };
            let written = [guard(), guard(), guard()];
            let (mut all, mut some, mut sent) = (guards(&written), guards(&written[1..]), 0);
            for _ in 0..8 {
                let (name, count) = (rng.choice(["a", "ab", "c"]).unwrap(), rng.u64(1..4));
                let place = if rng.u8(..4) == 0 { Namespaces::Unknown } else { Namespaces::only(name) };
                let decision = strictness(all.decide(&place, count));
                assert!(decision >= strictness(some.decide(&place, count)));
                assert!(decision <= strictness(all.decide(&Namespaces::Unknown, count)));
                if decision < 2 {
                    [&mut all, &mut some].into_iter().for_each(|guards| guards.spend(&place, count));
                    sent += if place == Namespaces::Unknown || name == "ab" { count } else { 0 };
                }
            }
            assert!(
                all.matching(&Namespaces::only("ab"))
                    .filter_map(|guard| guard.max_writes)
                    .all(|most| sent <= most)
            );
        }
    }
}
