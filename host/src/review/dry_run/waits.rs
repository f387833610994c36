//! Reads of a workflow that a dry run has started or written to. No wait for it may hang, or see an older run.

use serde_json::{Value, json};
use temporal_cli_core::CallError;

use super::memory::{Ending, Kind, Run};
use super::workflows::{ids, is_open};
use super::{Exchange, Server, now};

/// A program that describes a run this often, with no write to it in between, is waiting for it to end.
const DESCRIBES_OF_A_WAIT: u8 = 3;

impl<S: Server> Exchange<'_, S> {
    pub(super) async fn history(&mut self) -> Result<Option<Value>, CallError> {
        let (id, run_id) = ids(&self.request["execution"]);
        let Some(mut run) = self.remembered(id)? else { return Ok(None) };
        let wants_end_alone =
            self.request["historyEventFilterType"] == "HISTORY_EVENT_FILTER_TYPE_CLOSE_EVENT";
        let waits = self.request["waitNewEvent"] == true;
        if !run.is_meant_by(run_id) {
            // Another run has its own past. If it is still open, it is the one that was written to or replaced.
            if !waits
                || !self.real(id, run_id).await.is_some_and(|real| is_open(&real["workflowExecutionInfo"]))
            {
                return Ok(None);
            }
            run = Run {
                ending: if run.info.is_some() { Ending::Terminated } else { run.ending },
                ..Run::default()
            };
        } else if waits {
            run.is_closed = true;
            self.memory.set_run(Kind::Workflow, &self.lookup.namespace, id, run.clone());
        } else if run.info.is_none() && !(wants_end_alone && run.is_closed) {
            return Ok(None);
        }
        self.make_up(if waits { "the result" } else { "the history" }, Kind::Workflow, id);

        let mut events = Vec::new();
        if let Some(info) = run.info().filter(|_| !wants_end_alone) {
            let attributes = json!({
                "workflowId": id, "workflowType": info["type"], "taskQueue": { "name": info["taskQueue"] }, "attempt": 1,
                "originalExecutionRunId": run.id, "firstExecutionRunId": info["firstRunId"],
                "memo": info["memo"], "searchAttributes": info["searchAttributes"],
            });
            events.push(event(1, "STARTED", &info["startTime"], attributes));
        }
        events
            .extend((waits || run.is_closed).then(|| event(2, run.ending.word(), &now().into(), json!({}))));
        if self.method.ends_with("Reverse") {
            events.reverse();
        }
        Ok(Some(json!({ "history": { "events": events } })))
    }

    pub(super) async fn describe_workflow(&mut self) -> Result<Option<Value>, CallError> {
        let (id, run_id) = ids(&self.request["execution"]);
        let Some(mut run) = self.remembered(id)?.filter(|run| run.is_meant_by(run_id) || run.id.is_empty())
        else {
            return Ok(None);
        };
        run.describes = run.describes.saturating_add(1);
        run.is_closed |= run.describes >= DESCRIBES_OF_A_WAIT || run.ending == Ending::Canceled;
        self.memory.set_run(Kind::Workflow, &self.lookup.namespace, id, run.clone());
        if run.info.is_none() && !run.is_closed {
            return Ok(None);
        }
        let Some(description) = self.description_of(id, run_id, &run).await else { return Ok(None) };
        self.make_up("the description", Kind::Workflow, id);
        Ok(Some(description))
    }

    pub(super) fn query_workflow(&mut self) -> Result<Option<Value>, CallError> {
        let (id, run_id) = ids(&self.request["execution"]);
        if !self.remembered(id)?.is_some_and(|run| run.is_meant_by(run_id) && run.info.is_some()) {
            return Ok(None);
        }
        self.make_up("a query's result", Kind::Workflow, id);
        Ok(Some(json!({ "queryResult": {} })))
    }
}

fn event(id: u8, kind: &str, time: &Value, attributes: Value) -> Value {
    let mut event = json!({ "eventId": id, "eventTime": time, "eventType": format!("EVENT_TYPE_WORKFLOW_EXECUTION_{kind}") });
    event[format!("workflow_execution_{}_event_attributes", kind.to_lowercase())] = attributes;
    event
}
