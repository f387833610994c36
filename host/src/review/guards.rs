//! The user's guards and the flags of `extension run`, which hold whatever was approved.

use temporal_cli_core::native::config::Target;

use super::Namespaces;
use crate::settings::{Fit, Guard, Payloads, Writes};

/// What the user asked of this one run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RunFlags {
    pub dry_run: bool,
    pub confirm: bool,
    pub read_only: bool,
    pub hide_payloads: bool,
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
    guards: Vec<Active>,
}

/// A guard that is for the server, or nearly.
struct Active {
    guard: Guard,
    address: Fit,
    /// The writes that it has let through.
    spent: u64,
    was_reported: bool,
}

impl Active {
    fn fit(&self, namespaces: &Namespaces) -> Fit {
        self.address.min(fit(&self.guard, namespaces))
    }
}

impl Guards {
    /// Where the server is not known, every guard is for it.
    pub fn new(flags: RunFlags, guards: &[Guard], server: Option<&Target>) -> Self {
        let active = |guard: &Guard| {
            let address =
                guard.address.as_ref().zip(server).map_or(Fit::Yes, |(own, server)| own.fit(server));
            (address > Fit::No).then(|| Active {
                guard: guard.clone(),
                address,
                spent: 0,
                was_reported: false,
            })
        };
        Self { flags, guards: guards.iter().filter_map(active).collect() }
    }

    /// Whether there is nothing to enforce, or to warn of.
    pub fn is_empty(&self) -> bool {
        self.guards.is_empty() && self.flags == RunFlags::default()
    }

    pub fn is_dry_run(&self) -> bool {
        self.flags.dry_run
    }

    pub fn matching(&self, namespaces: &Namespaces) -> impl Iterator<Item = &Guard> {
        self.fitting(namespaces, Fit::Yes).map(|active| &active.guard)
    }

    pub fn nearly_matching(&self, namespaces: &Namespaces) -> impl Iterator<Item = &Guard> {
        self.fitting(namespaces, Fit::Nearly).map(|active| &active.guard)
    }

    fn fitting(&self, namespaces: &Namespaces, fit: Fit) -> impl Iterator<Item = &Active> {
        self.guards.iter().filter(move |active| active.fit(namespaces) == fit)
    }

    /// The guards that would restrict this call if they matched, and nearly do. Each is given once in a run.
    pub fn take_near_misses(&mut self, namespaces: &Namespaces, is_write: bool) -> Vec<Guard> {
        // A guard that names this place and allows writes says that the miss is meant.
        let is_meant = self.matching(namespaces).any(|guard| {
            guard.writes == Some(Writes::Allow) && (guard.address.is_some() || guard.namespace.is_some())
        });
        let would_restrict = |guard: &Guard| {
            guard.payloads == Some(Payloads::Hide)
                || is_write && (guard.writes > Some(Writes::Allow) || guard.max_writes.is_some())
        };
        let mut missed = Vec::new();
        for active in self.guards.iter_mut().filter(|active| !is_meant && !active.was_reported) {
            if would_restrict(&active.guard) && active.fit(namespaces) == Fit::Nearly {
                active.was_reported = true;
                missed.push(active.guard.clone());
            }
        }
        missed
    }

    pub fn hides_payloads(&self, namespaces: &Namespaces) -> bool {
        self.flags.hide_payloads
            || self.matching(namespaces).any(|guard| guard.payloads == Some(Payloads::Hide))
    }

    /// A line for each guard here that passes `test`, to tell the user which to look at.
    pub fn named(&self, namespaces: &Namespaces, test: impl Fn(&Guard) -> bool) -> Vec<String> {
        self.matching(namespaces)
            .filter(|guard| test(guard))
            .map(|guard| format!("the guard is {}", guard.with_origin()))
            .collect()
    }

    /// Whether a write is asked about or goes into a plan.
    pub fn shows(&self, namespaces: &Namespaces) -> bool {
        matches!(self.decide(namespaces, 1), Decision::Ask | Decision::Pretend)
    }

    /// Whether it matters how many workflows a batch matches.
    pub fn needs_count(&self, namespaces: &Namespaces) -> bool {
        let is_capped = || self.matching(namespaces).any(|guard| guard.max_writes.is_some());
        self.shows(namespaces) || self.decide(namespaces, 1) == Decision::Send && is_capped()
    }

    /// Decides on something that counts as `count` writes. A dry run is refused what a real one would be.
    pub fn decide(&self, namespaces: &Namespaces, count: u64) -> Decision {
        let strictest = self.matching(namespaces).filter_map(|guard| guard.writes).max();
        let exceeded = self.fitting(namespaces, Fit::Yes).find_map(|Active { guard, spent, .. }| {
            guard.max_writes.filter(|&most| spent.saturating_add(count) > most).map(|most| (most, spent))
        });
        match (strictest, exceeded) {
            _ if self.flags.read_only => Decision::Refuse("this run is read-only".into()),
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
        for active in self.guards.iter_mut().filter(|active| active.fit(namespaces) == Fit::Yes) {
            active.spent = active.spent.saturating_add(count);
        }
    }
}

fn fit(guard: &Guard, namespaces: &Namespaces) -> Fit {
    match &guard.namespace {
        Some(pattern) if !namespaces.is_open => {
            namespaces.named.iter().map(|name| pattern.fit(name)).max().unwrap_or(Fit::Yes)
        }
        _ => Fit::Yes,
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
                let place = if rng.u8(..4) == 0 { Namespaces::any() } else { Namespaces::only(name) };
                let decision = strictness(all.decide(&place, count));
                assert!(decision >= strictness(some.decide(&place, count)));
                assert!(decision <= strictness(all.decide(&Namespaces::any(), count)));
                if decision < 2 {
                    [&mut all, &mut some].into_iter().for_each(|guards| guards.spend(&place, count));
                    sent += if place == Namespaces::any() || name == "ab" { count } else { 0 };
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
