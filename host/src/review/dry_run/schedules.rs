//! Schedules in a dry run. A pretended one can be described, and never fires.

use std::time::SystemTime;

use prost_reflect::prost::Name;
use serde_json::{Value, json};
use temporal_cli_core::CallError;
use temporal_cli_core::api::enums::v1::{ScheduleOverlapPolicy, TaskQueueKind};
use temporal_cli_core::api::schedule::v1::schedule_action::Action;
use temporal_cli_core::api::schedule::v1::{Schedule, SchedulePatch};
use temporal_cli_core::api::workflowservice::v1::{DescribeScheduleRequest, DescribeScheduleResponse};
use temporal_cli_core::api::{self, Duration};

use super::memory::{Kind, Memory};
use super::{Answer, Exchange, Server, already_started, text, to_json};
use crate::review::write::as_stored;

const DEFAULT_CATCHUP_WINDOW: Duration = Duration { seconds: 365 * 86_400, nanos: 0 };

pub(super) fn remembered(
    memory: &Memory,
    namespace: &str,
    id: &str,
) -> Result<Option<DescribeScheduleResponse>, CallError> {
    Ok(memory.description(Kind::Schedule, namespace, id)?.as_ref().and_then(typed))
}

fn typed<M: Name + Default>(json: &Value) -> Option<M> {
    api::from_json(&json.to_string()).ok()
}

impl<S: Server> Exchange<'_, S> {
    pub(super) async fn write_schedule(&mut self) -> Answer {
        let (request, namespace) = (self.request, &self.lookup.namespace);
        let (id, now) = (text(&request["scheduleId"]), Some(SystemTime::now().into()));
        if self.method == "DeleteSchedule" {
            self.memory.set_description(Kind::Schedule, namespace, id, &Value::Null);
            return Ok(json!({}));
        }
        let before = match remembered(self.memory, namespace, id) {
            Ok(None) if !id.is_empty() => {
                let describe =
                    DescribeScheduleRequest { namespace: namespace.clone(), schedule_id: id.into() };
                self.lookup.get_decoded(describe).await.ok().filter(|reply| reply.schedule.is_some())
            }
            known => known.ok().flatten(),
        };
        let is_new = self.method == "CreateSchedule";
        let mut after = match before {
            Some(_) if is_new => {
                return Err(already_started(format!("schedule {id:?} is already registered"), ""));
            }
            None if !is_new => return Ok(json!({})),
            before => before.unwrap_or_default(),
        };

        let info = after.info.get_or_insert_default();
        *(if is_new { &mut info.create_time } else { &mut info.update_time }) = now;
        if let Some(schedule) = typed(&request["schedule"]) {
            after.schedule = Some(with_defaults(schedule));
            info.future_action_times.clear();
        }
        after.memo = typed(&request["memo"]).or(after.memo);
        after.search_attributes = typed(&request["searchAttributes"]).or(after.search_attributes);
        let patch: SchedulePatch =
            typed(&request[if is_new { "initialPatch" } else { "patch" }]).unwrap_or_default();
        for (notes, paused) in
            [(patch.pause, true), (patch.unpause, false)].into_iter().filter(|(notes, _)| !notes.is_empty())
        {
            let state = after.schedule.get_or_insert_default().state.get_or_insert_default();
            (state.notes, state.paused) = (notes, paused);
        }
        // The server counts its changes.
        let changes = after.conflict_token.try_into().map_or(0, u64::from_be_bytes);
        after.conflict_token = changes.wrapping_add(1).to_be_bytes().into();

        let after = to_json(&after);
        self.memory.set_description(Kind::Schedule, namespace, id, &after);
        Ok(json!({ "conflictToken": is_new.then(|| &after["conflictToken"]) }))
    }

    pub(super) fn matching_times(&mut self) -> Result<Option<Value>, CallError> {
        let id = text(&self.request["scheduleId"]);
        let known = self.memory.description(Kind::Schedule, &self.lookup.namespace, id)?;
        // It still has those only if its times are the server's.
        if known.is_none_or(|known| known["info"].get("futureActionTimes").is_some()) {
            return Ok(None);
        }
        self.make_up("the times", Kind::Schedule, id);
        Ok(Some(json!({})))
    }
}

/// The schedule as the server describes it.
fn with_defaults(mut schedule: Schedule) -> Schedule {
    schedule.spec = Some(as_stored(schedule.spec.unwrap_or_default()));
    schedule.state.get_or_insert_default();
    let policies = schedule.policies.get_or_insert_default();
    policies.catchup_window =
        policies.catchup_window.filter(|own| own.seconds > 0).or(Some(DEFAULT_CATCHUP_WINDOW));
    if policies.overlap_policy() == ScheduleOverlapPolicy::Unspecified {
        policies.set_overlap_policy(ScheduleOverlapPolicy::Skip);
    }
    if let Some(Action::StartWorkflow(start)) = schedule.action.as_mut().and_then(|own| own.action.as_mut()) {
        start.task_queue.iter_mut().for_each(|queue| queue.set_kind(TaskQueueKind::Normal));
    }
    schedule
}
