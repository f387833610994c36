//! Workflows and their updates in a dry run.

use prost_reflect::prost::Message;
use prost_reflect::prost_types::Any;
use serde_json::{Value, json};
use temporal_cli_core::CallError;
use temporal_cli_core::api::common::v1::WorkflowExecution;
use temporal_cli_core::api::errordetails::v1::MultiOperationExecutionFailure;
use temporal_cli_core::api::failure::v1::MultiOperationExecutionAborted;
use temporal_cli_core::api::workflowservice::v1::DescribeWorkflowExecutionRequest;
use temporal_cli_core::client::random_id;

use super::memory::{Ending, Kind, Run};
use super::{
    ALREADY_EXISTS, Answer, Exchange, Server, Status, already_started, error, made_up_run_id, now, packed,
    text, to_json,
};

const RUNNING: &str = "WORKFLOW_EXECUTION_STATUS_RUNNING";
const ABORTED: i32 = 10;

/// The details of an update-with-start that failed: a status for each of its parts.
#[derive(Message)]
#[prost(prost_path = "prost_reflect::prost")]
struct MultiOperationFailure {
    #[prost(message, repeated, tag = "1")]
    statuses: Vec<Status>,
}

/// The workflow's ID and the run's, which may be empty.
pub(super) fn ids(execution: &Value) -> (&str, &str) {
    (text(&execution["workflowId"]), text(&execution["runId"]))
}

pub(super) fn is_open(info: &Value) -> bool {
    info["status"] == RUNNING || info["status"] == "WORKFLOW_EXECUTION_STATUS_PAUSED"
}

impl<S: Server> Exchange<'_, S> {
    pub(super) async fn start_workflow(&mut self, start: &Value) -> Answer {
        let (id, has_signal) = (text(&start["workflowId"]), self.method.starts_with("SignalWith"));
        let conflict =
            text(&start["workflowIdConflictPolicy"]).trim_start_matches("WORKFLOW_ID_CONFLICT_POLICY_");
        let reuse = text(&start["workflowIdReusePolicy"]).trim_start_matches("WORKFLOW_ID_REUSE_POLICY_");
        let latest = self.latest(id, "").await.unwrap_or_default();
        let old_run = text(&latest["execution"]["runId"]);
        let taken = |why: &str| {
            already_started(format!("Workflow execution {why}. WorkflowId: {id}, RunId: {old_run}."), old_run)
        };

        let (run_id, first_run_id, started) = match (conflict, reuse) {
            ("TERMINATE_EXISTING", _) | (_, "TERMINATE_IF_RUNNING") if is_open(&latest) => {
                self.new_run(start)
            }
            _ if is_open(&latest) => {
                // Some clients answer the error by waiting for the run that has the ID.
                self.touch((id, old_run), None);
                if conflict != "USE_EXISTING" && !(has_signal && conflict.is_empty()) {
                    return Err(taken("is already running"));
                }
                (old_run.into(), text(&latest["firstRunId"]).into(), false)
            }
            (_, "REJECT_DUPLICATE") if !latest.is_null() => return Err(taken("already finished")),
            (_, "ALLOW_DUPLICATE_FAILED_ONLY")
                if latest["status"] == "WORKFLOW_EXECUTION_STATUS_COMPLETED" =>
            {
                return Err(taken("already finished successfully"));
            }
            _ => self.new_run(start),
        };
        let mut reply = json!({ "runId": run_id, "firstExecutionRunId": first_run_id, "started": started });
        if has_signal {
            reply["signalLink"] = self.link((id, &run_id), "SIGNALED", &start["requestId"]);
        } else {
            (reply["status"], reply["link"]) =
                (RUNNING.into(), self.link((id, &run_id), "STARTED", &Value::Null));
        }
        Ok(reply)
    }

    fn new_run(&mut self, start: &Value) -> (String, String, bool) {
        let (id, run_id) = (text(&start["workflowId"]), made_up_run_id());
        let info = json!({
            "type": start["workflowType"], "taskQueue": start["taskQueue"]["name"], "startTime": now(),
            "memo": start["memo"], "searchAttributes": start["searchAttributes"], "firstRunId": run_id,
        });
        self.memory.set_run(Kind::Workflow, &self.lookup.namespace, id, Run::made_up(&run_id, &info));
        (run_id.clone(), run_id, true)
    }

    pub(super) async fn reset_workflow(&mut self) -> Answer {
        let (id, old_run) = ids(&self.request["workflowExecution"]);
        let (old, run_id) = (self.latest(id, old_run).await.unwrap_or_default(), made_up_run_id());
        let info = json!({ "type": old["type"], "taskQueue": old["taskQueue"], "startTime": now(), "firstRunId": old["firstRunId"] });
        self.memory.set_run(Kind::Workflow, &self.lookup.namespace, id, Run::made_up(&run_id, &info));
        Ok(json!({ "runId": run_id }))
    }

    pub(super) fn signal_workflow(&mut self) -> Value {
        let (id, run_id) = ids(&self.request["workflowExecution"]);
        self.touch((id, run_id), None);
        let known = self.remembered(id).ok().flatten().filter(|_| run_id.is_empty());
        let run_id = known.as_ref().map_or(run_id, |run| &run.id);
        json!({ "link": self.link((id, run_id), "SIGNALED", &self.request["requestId"]) })
    }

    pub(super) async fn update_workflow(&mut self, update: &Value) -> Answer {
        let (id, given_run) = ids(&update["workflowExecution"]);
        let or_new = |id: &str| if id.is_empty() { random_id() } else { id.into() };
        let run_id = match given_run {
            "" => or_new(text(&self.latest(id, "").await.unwrap_or_default()["execution"]["runId"])),
            given => given.into(),
        };
        let update_id = or_new(text(&update["request"]["meta"]["updateId"]));
        self.touch((id, &run_id), None);
        self.make_up("the result", Kind::Update, text(&update["request"]["input"]["name"]));

        let mut reply = json!({
            "updateRef": { "workflowExecution": { "workflowId": id, "runId": run_id }, "updateId": update_id },
            "outcome": { "success": {} },
            "stage": "UPDATE_WORKFLOW_EXECUTION_LIFECYCLE_STAGE_COMPLETED",
        });
        self.memory.set_description(
            Kind::Update,
            &self.lookup.namespace,
            &format!("{:?}", (id, update_id)),
            &reply,
        );
        reply["link"] = self.link((id, &run_id), "UPDATE_ACCEPTED", &update["request"]["requestId"]);
        Ok(reply)
    }

    pub(super) async fn update_with_start(&mut self) -> Answer {
        let mut responses = Vec::new();
        for part in self.request["operations"].as_array().into_iter().flatten() {
            responses.push(match (part.get("startWorkflow"), part.get("updateWorkflow")) {
                (Some(start), _) => {
                    let mut reply = self.start_workflow(start).await.map_err(of_first_part)?;
                    if reply["started"] == false {
                        reply["firstExecutionRunId"].take();
                    }
                    json!({ "startWorkflow": reply })
                }
                (_, Some(update)) => json!({ "updateWorkflow": self.update_workflow(update).await? }),
                _ => json!({}),
            });
        }
        Ok(json!({ "responses": responses }))
    }

    pub(super) fn poll_update(&mut self) -> Result<Option<Value>, CallError> {
        let update = &self.request["updateRef"];
        let key = format!("{:?}", (ids(&update["workflowExecution"]).0, text(&update["updateId"])));
        self.memory.description(Kind::Update, &self.lookup.namespace, &key)
    }

    pub(super) fn touch(&mut self, ids: (&str, &str), ending: Option<Ending>) {
        self.memory.touch(Kind::Workflow, &self.lookup.namespace, ids, ending);
    }

    pub(super) fn remembered(&self, id: &str) -> Result<Option<Run>, CallError> {
        if id.is_empty() { Ok(None) } else { self.memory.run(Kind::Workflow, &self.lookup.namespace, id) }
    }

    /// The `WorkflowExecutionInfo` of a run, as the writes so far would have left it.
    async fn latest(&self, id: &str, run_id: &str) -> Option<Value> {
        let run = self.remembered(id).ok()?.filter(|run| run.is_meant_by(run_id)).unwrap_or_default();
        Some(self.description_of(id, run_id, &run).await?["workflowExecutionInfo"].take())
    }

    pub(super) async fn description_of(&self, id: &str, run_id: &str, run: &Run) -> Option<Value> {
        let mut description = match run.info() {
            Some(mut info) => {
                let execution = json!({ "workflowId": id, "runId": run.id });
                (info["status"], info["historyLength"]) = (RUNNING.into(), 1.into());
                (info["execution"], info["rootExecution"]) = (execution.clone(), execution);
                info["executionTime"] = info["startTime"].clone();
                json!({ "executionConfig": { "taskQueue": { "name": info["taskQueue"] } }, "workflowExecutionInfo": info })
            }
            None => self.real(id, run_id).await?,
        };
        let info = &mut description["workflowExecutionInfo"];
        if run.is_closed && is_open(info) {
            info["status"] = format!("WORKFLOW_EXECUTION_STATUS_{}", run.ending.word()).into();
            info["closeTime"] = now().into();
            description.as_object_mut()?.retain(|key, _| !key.starts_with("pending"));
        }
        Some(description)
    }

    /// The server's description. It has none of a workflow that it cannot tell us about, whatever the reason.
    pub(super) async fn real(&self, id: &str, run_id: &str) -> Option<Value> {
        let execution = Some(WorkflowExecution { workflow_id: id.into(), run_id: run_id.into() })
            .filter(|_| !id.is_empty());
        let request = DescribeWorkflowExecutionRequest {
            namespace: self.lookup.namespace.clone(),
            execution: Some(execution?),
        };
        let reply = match self.method {
            "DescribeWorkflowExecution" => self.lookup.get_decoded(request).await,
            _ => self.lookup.get(request).await,
        };
        Some(to_json(&reply.ok()?)).filter(Value::is_object)
    }

    /// A link to the event that a request causes.
    fn link(&self, (id, run_id): (&str, &str), event: &str, request_id: &Value) -> Value {
        let kind = format!("EVENT_TYPE_WORKFLOW_EXECUTION_{event}");
        let mut link = json!({ "namespace": self.lookup.namespace, "workflowId": id, "runId": run_id });
        match event {
            "STARTED" => link["eventRef"] = json!({ "eventId": 1, "eventType": kind }),
            _ => link["requestIdRef"] = json!({ "requestId": request_id, "eventType": kind }),
        }
        json!({ "workflowEvent": link })
    }
}

/// The error of an update-with-start whose start failed with `failure`.
fn of_first_part(failure: CallError) -> CallError {
    let CallError::Rpc { details, .. } = &failure else { return failure };
    let start = Status::decode(&details[..]).unwrap_or_default();
    let aborted = packed(&MultiOperationExecutionAborted {});
    let update = Status { code: ABORTED, message: "Operation was aborted.".into(), details: vec![aborted] };
    let value = MultiOperationFailure { statuses: vec![start, update] }.encode_to_vec();
    let detail = Any { value, ..packed(&MultiOperationExecutionFailure::default()) };
    error(ALREADY_EXISTS, "Update-with-Start could not be executed.".into(), Some(detail))
}
