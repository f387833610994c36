//! The record of what was reviewed: the log that stays, and the plan that a dry run prints.

mod file;
mod record;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use temporal_cli_core::client::random_id;
use temporal_cli_core::native::config::Target;
use temporal_cli_core::{error, text};

pub use self::file::{Line, read};
pub use self::record::{Event, Kind, Outcome, Record, Summary, Via};
use super::Write;
use super::plan::{Plan, Step};
use super::write::Role;
use crate::name::Name;
use crate::policy::real_names;
use crate::settings::{Settings, Size};

/// Enough for any ID and any honest query. Even with every byte escaped, the record's line can be read back.
const LONGEST_TARGET: usize = 8000;
const LONGEST_EFFECT: usize = 3000;
/// Half the log is always kept, so no run can push out the ones just before it.
const SHARE_FOR_WRITES: u64 = 8;
/// Apart, so that a flood of these leaves the run room for its writes.
const SHARE_FOR_OTHERS: u64 = 64;

/// One run's activity. The default records nothing.
#[derive(Clone, Default)]
pub struct ActivityLog(Option<Arc<Mutex<Run>>>);

/// Whose run it is, and against which server.
pub struct Subject<'a> {
    pub name: &'a Name,
    pub via: Via,
    pub sha256: &'a str,
    pub target: Option<&'a Target>,
    /// A run that can do nothing gets no record of its own.
    pub holds_capability: bool,
}

struct Run {
    name: Name,
    /// What all its records have in common.
    template: Record,
    summary: Summary,
    holds_capability: bool,
    /// Absent if the log is off, or has failed.
    log_size: Option<Size>,
    /// The bytes that it has logged of writes, and of other things.
    used: [u64; 2],
    plan: Option<Plan>,
}

impl ActivityLog {
    pub fn new(subject: Subject<'_>, settings: &Settings, dry_run: bool) -> Self {
        let Subject { name, via, sha256, target, holds_capability } = subject;
        let template = Record {
            format: record::FORMAT,
            run: random_id()[..8].into(),
            extension: name.to_string(),
            via,
            // A password has no place in an address, but people do put one there.
            address: target.map(|target| target.address().rsplit('@').next().unwrap_or_default().into()),
            server_name: target.and_then(real_names),
            namespace: target.map(|target| target.namespace().into()),
            ..Record::default()
        };
        Self(Some(Arc::new(Mutex::new(Run {
            name: name.clone(),
            template,
            summary: Summary { sha256: sha256.into(), dry_run, ..Summary::default() },
            holds_capability,
            log_size: settings.log.then_some(settings.limits.log_size),
            used: [0; 2],
            plan: dry_run.then(Plan::default),
        }))))
    }

    /// Whether [`ActivityLog::finish`] has anything to do.
    pub fn has_summary(&self) -> bool {
        self.run().is_some_and(|run| run.plan.is_some() || run.holds_capability && run.log_size.is_some())
    }

    pub fn read(&self, method: &str) {
        if let Some(mut run) = self.run() {
            *run.summary.reads.entry(method.into()).or_default() += 1;
        }
    }

    /// Call it before the write is sent, or in place of sending it.
    pub fn write(&self, write: &Write, outcome: Outcome, count: Option<u64>) {
        let Some(mut run) = self.run() else { return };
        *run.summary.writes.entry(write.method.into()).or_default() += 1;
        run.add_to_plan(write, count, None);
        let effect = effect_of(write);
        if write.target.len() <= LONGEST_TARGET || write.listed.is_empty() {
            return run.log(
                Kind::Write,
                Some(write),
                Event { count, effect, ..event(write.method, &write.target, outcome, None) },
            );
        }
        for id in &write.listed {
            run.log(
                Kind::Write,
                Some(write),
                Event { effect: effect.clone(), ..event(write.method, id, outcome, None) },
            );
        }
    }

    /// Notes that a write was refused, or that it did not certainly succeed after it was sent.
    pub fn miss(&self, write: &Write, outcome: Outcome, reason: &str) {
        let Some(mut run) = self.run() else { return };
        let kind = match outcome {
            Outcome::Denied => Kind::Denial,
            Outcome::Unknown => Kind::Unknown,
            _ => Kind::Failure,
        };
        run.add_to_plan(write, None, Some(reason));
        run.log(
            kind,
            Some(write),
            Event { effect: effect_of(write), ..event(write.method, &write.target, outcome, Some(reason)) },
        );
    }

    /// Notes for a dry run's plan that the program got a reply that only a real run could know.
    pub(super) fn made_up(&self, what: String) {
        if let Some(plan) = self.run().as_mut().and_then(|run| run.plan.as_mut()) {
            plan.note_made_up(what);
        }
    }

    /// `url` must have no query.
    pub fn http(&self, method: &str, url: &str) {
        self.run()
            .into_iter()
            .for_each(|mut run| run.log(Kind::Http, None, event(method, url, Outcome::Sent, None)));
    }

    /// Adds to a dry run's plan that something other than a call to Temporal was refused.
    pub fn plan_refused(&self, what: &str, target: &str) {
        if let Some(plan) = self.run().as_mut().and_then(|run| run.plan.as_mut()) {
            let (effect, options) = Default::default();
            plan.add(Step { method: what.into(), effect, options, target: target.into() }, true);
        }
    }

    pub fn denial(&self, method: &str, target: &str, reason: &str) {
        let event = event(method, target, Outcome::Denied, Some(reason));
        self.run().into_iter().for_each(|mut run| run.log(Kind::Denial, None, event.clone()));
    }

    /// Stores the run's own record, and has `show` print a dry run's plan.
    pub fn finish(&self, status: u8, show: impl FnOnce(&[String])) {
        let Some(mut run) = self.run() else { return };
        if run.holds_capability {
            let summary = Summary { status, ..run.summary.clone() };
            let line = line_of(Record { summary: Some(summary), ..run.template.clone() });
            run.append(&line);
        }
        if let Some(plan) = &run.plan {
            let is_logged = run.log_size.is_some() && run.has_room(0, 0);
            let command = format!("temporal extension log {}", run.name.quoted());
            show(&plan.lines(status, is_logged.then_some(&command)));
        }
        // The guest could have drawn over the first warning.
        if run.log_size.is_some() && !run.has_room(0, 0) {
            error::warn(format!("{} records of this run did not fit into the log", run.summary.omitted));
        }
    }

    fn run(&self) -> Option<MutexGuard<'_, Run>> {
        Some(self.0.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Run {
    fn add_to_plan(&mut self, write: &Write, count: Option<u64>, refusal: Option<&str>) {
        let Some(plan) = &mut self.plan else { return };
        let elsewhere = namespace_of(write).filter(|own| self.template.namespace.as_ref() != Some(own));
        let (place, decisive) =
            (elsewhere.map(|name| format!("in {name}")), write.summary(|role| role == Role::Decisive));
        let why = refusal.map(|reason| reason.trim_start_matches("denied: ").to_owned());
        let effect = Vec::from_iter(
            [place, Some(decisive), why].into_iter().flatten().filter(|part| !part.is_empty()),
        );
        let options = write.summary(|role| role != Role::Decisive && role.is_effect());
        let count = count.map(|count| format!("{count} of: ")).unwrap_or_default();
        let ids = Some(write.summary(|role| role == Role::Id)).filter(|ids| !ids.is_empty());
        let target =
            format!("{count}{}{}", write.target, ids.map(|ids| format!(" ({ids})")).unwrap_or_default());
        plan.add(
            Step { method: write.method.into(), effect: effect.join("; "), options, target },
            refusal.is_some(),
        );
    }

    fn has_room(&self, share: usize, bytes: u64) -> bool {
        let size = self.log_size.map_or(0, |size| size.0);
        self.used[share] + bytes <= size / [SHARE_FOR_WRITES, SHARE_FOR_OTHERS][share]
    }

    fn log(&mut self, kind: Kind, write: Option<&Write>, event: Event) {
        if self.log_size.is_none() {
            return;
        }
        let namespace = write.map_or_else(|| self.template.namespace.clone(), namespace_of);
        let line = line_of(Record { kind, namespace, event: Some(event), ..self.template.clone() });
        let share = usize::from(kind != Kind::Write);
        let (had_room, fits) = (self.has_room(share, 0), self.has_room(share, line.len() as u64));
        self.used[share] += line.len() as u64;
        if fits {
            return self.append(&line);
        }
        self.summary.omitted += 1;
        if had_room && kind == Kind::Write {
            error::warn("this run has used its share of `log_size`, so its further writes are only counted");
        }
    }

    fn append(&mut self, line: &[u8]) {
        if let Some(Err(error)) = self.log_size.map(|size| file::append(line, size)) {
            error::warn(format!("this run is not logged: {error:#}"));
            self.log_size = None;
        }
    }
}

fn namespace_of(write: &Write) -> Option<String> {
    write.namespaces.listed().map(|names| text::excerpt(&names, 200))
}

fn effect_of(write: &Write) -> Option<String> {
    Some(cut(&write.summary(|_| true), LONGEST_EFFECT)).filter(|effect| !effect.is_empty())
}

fn event(method: &str, target: &str, outcome: Outcome, reason: Option<&str>) -> Event {
    let (method, target, reason) =
        (cut(method, 100), cut(target, LONGEST_TARGET), reason.map(|reason| cut(reason, 300)));
    Event { method, target, effect: None, outcome, count: None, reason }
}

fn cut(text: &str, bytes: usize) -> String {
    format!("{}{}", &text[..text.floor_char_boundary(bytes)], if text.len() > bytes { "…" } else { "" })
}

fn line_of(record: Record) -> Vec<u8> {
    let record = Record { time: format!("{:.3}", jiff::Timestamp::now()), ..record };
    let mut line = serde_json::to_vec(&record).unwrap_or_default();
    line.push(b'\n');
    line
}
