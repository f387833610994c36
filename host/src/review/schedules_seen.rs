//! The schedules that a run has described. Clients describe one before they update it, so the log can say what an
//! update changes without another call.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use prost_reflect::prost::Message;
use temporal_cli_core::api::workflowservice::v1::DescribeScheduleResponse;

/// Past this many bytes, it starts afresh.
const LIMIT: usize = 8 << 20;

/// A namespace and an ID.
pub(super) type ScheduleKey = (String, String);

#[derive(Default)]
pub(super) struct SchedulesSeen(Mutex<Replies>);

#[derive(Default)]
struct Replies {
    by_schedule: HashMap<ScheduleKey, Vec<u8>>,
    bytes: usize,
}

impl SchedulesSeen {
    pub(super) fn note(&self, key: ScheduleKey, reply: &[u8]) {
        let mut replies = self.replies();
        if replies.bytes > LIMIT {
            *replies = Replies::default();
        }
        replies.bytes += key.0.len() + key.1.len() + reply.len();
        replies.by_schedule.insert(key, reply.into());
    }

    /// Call it for each write to a schedule, which outdates what was seen.
    pub(super) fn take(&self, key: &ScheduleKey) -> Option<DescribeScheduleResponse> {
        DescribeScheduleResponse::decode(&self.replies().by_schedule.remove(key)?[..]).ok()
    }

    fn replies(&self) -> MutexGuard<'_, Replies> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
