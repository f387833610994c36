//! Standalone activities and Nexus operations in a dry run. Each has ended by the time that it is read.

use serde_json::{Value, json};
use temporal_cli_core::CallError;

use super::memory::{Ending, Kind, Run};
use super::{Exchange, made_up_run_id, now, text};

/// What a request for one of the two names.
pub(super) fn standalone(request: &Value) -> Option<(Kind, &str)> {
    let named = |kind, field: &str| Some((kind, request.get(field)?.as_str()?));
    named(Kind::Activity, "activityId").or_else(|| named(Kind::NexusOperation, "operationId"))
}

impl<S> Exchange<'_, S> {
    pub(super) fn start_standalone(&mut self) -> Value {
        let (request, run_id, namespace) = (self.request, made_up_run_id(), &self.lookup.namespace);
        let mut reply = json!({ "runId": run_id, "started": true });
        let Some((kind, id)) = standalone(request) else { return reply };
        let mut info = json!({ "runId": run_id, "scheduleTime": now(), "attempt": 1, "searchAttributes": request["searchAttributes"] });
        for field in ["activityId", "activityType", "operationId", "endpoint", "service", "operation"] {
            info[field] = request[field].clone();
        }
        if self.method == "StartActivityExecution" {
            info["taskQueue"] = request["taskQueue"]["name"].clone();
            reply["link"] =
                json!({ "activity": { "namespace": namespace, "activityId": id, "runId": run_id } });
        }
        self.memory.set_run(kind, namespace, id, Run::made_up(&run_id, &info));
        reply
    }

    pub(super) fn read_standalone(&mut self) -> Result<Option<Value>, CallError> {
        let Some((kind, id)) = standalone(self.request) else { return Ok(None) };
        let (run_id, is_poll) = (text(&self.request["runId"]), self.method.starts_with("Poll"));
        let run = self.memory.run(kind, &self.lookup.namespace, id)?;
        let run = run.filter(|run| run.is_meant_by(run_id) || run.id.is_empty());
        let Some(run) = run.filter(|run| is_poll || run.info.is_some()) else { return Ok(None) };
        self.make_up("the result", kind, id);

        let mut outcome = match run.ending {
            Ending::Completed if kind == Kind::Activity => json!({ "result": {} }),
            // The encoding is `binary/null`.
            Ending::Completed => json!({ "result": { "metadata": { "encoding": "YmluYXJ5L251bGw=" } } }),
            Ending::Canceled => json!({ "failure": { "message": "canceled", "canceledFailureInfo": {} } }),
            _ => json!({ "failure": { "message": "terminated", "terminatedFailureInfo": {} } }),
        };
        let mut reply = match kind {
            _ if !is_poll && self.request["includeOutcome"] != true => json!({}),
            Kind::Activity => json!({ "outcome": outcome }),
            _ => {
                outcome["waitStage"] = is_poll.then_some("NEXUS_OPERATION_WAIT_STAGE_CLOSED").into();
                outcome
            }
        };
        reply["runId"] = run.id.as_str().into();
        if let Some(mut info) = run.info().filter(|_| !is_poll) {
            let what = if kind == Kind::Activity { "ACTIVITY" } else { "NEXUS_OPERATION" };
            (info["status"], info["closeTime"]) =
                (format!("{what}_EXECUTION_STATUS_{}", run.ending.word()).into(), now().into());
            reply["info"] = info;
        }
        Ok(Some(reply))
    }
}
