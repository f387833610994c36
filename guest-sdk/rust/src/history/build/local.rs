//! Local activities, which leave nothing but a marker when they end or pause between attempts.

use std::collections::{BTreeMap, VecDeque};

use super::{Builder, reason};
use crate::api::failure::v1::Failure;
use crate::api::failure::v1::failure::FailureInfo;
use crate::api::history::v1::MarkerRecordedEventAttributes;
use crate::history::marker::{LocalActivity, Marker};
use crate::history::step::{Kind, Status};
use crate::history::time::Time;

/// The events that began the activities that wait for another attempt. That attempt gets a new ID, so they
/// go by what stays the same: their type and their first start.
pub type Retrying = BTreeMap<(Option<String>, Option<Time>), VecDeque<i64>>;

impl Builder {
    pub(super) fn marker(&mut self, marker: MarkerRecordedEventAttributes) {
        let Marker::LocalActivity(local) = Marker::from(&marker) else { return };
        let (attempt, end) = (local.attempt.unwrap_or(1), local.end.unwrap_or(self.time));
        let task_start = self.tasks.working_since.unwrap_or(end).min(end);
        let key = (local.activity_type.clone(), local.start);
        let earlier = self.retrying.get_mut(&key).filter(|_| attempt > 1).and_then(VecDeque::pop_front);
        let began = earlier.unwrap_or_else(|| self.begin_local(&local, task_start));

        let Some(step) = self.under_way(began, Kind::Activity) else { return };
        step.attempts = attempt;
        match outcome(marker.failure.as_ref()) {
            status if status.is_bad() && local.will_retry => {
                (step.status, step.failure) = (Status::Retrying, reason(marker.failure));
                self.retrying.entry(key).or_default().push_back(began);
            }
            status => {
                step.pick_up(if earlier.is_some() { task_start } else { step.start });
                step.finish(status, end, reason(marker.failure).filter(|_| status.is_bad()));
                self.open.remove(&began);
            }
        }
    }

    fn begin_local(&mut self, local: &LocalActivity, task_start: Time) -> i64 {
        let name = local.activity_type.as_deref().unwrap_or("activity");
        self.begin(Kind::Activity, format!("{name} (local)"), Status::Running);
        if let Some(step) = self.run.steps.last_mut() {
            (step.start, step.start_is_estimate) = (local.start.unwrap_or(task_start), local.start.is_none());
        }
        self.event_id
    }
}

fn outcome(failure: Option<&Failure>) -> Status {
    let Some(failure) = failure else { return Status::Completed };
    match &failure.failure_info {
        Some(FailureInfo::TimeoutFailureInfo(_)) => Status::TimedOut,
        Some(FailureInfo::CanceledFailureInfo(_)) => Status::Canceled,
        // Java wraps what happened.
        Some(FailureInfo::ActivityFailureInfo(_)) if failure.cause.is_some() => {
            outcome(failure.cause.as_deref())
        }
        _ => Status::Failed,
    }
}
