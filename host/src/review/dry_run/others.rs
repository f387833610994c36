//! Batches, namespaces and all remaining writes in a dry run.

use prost_reflect::MessageDescriptor;
use serde_json::{Value, json};
use temporal_cli_core::api::workflowservice::v1::DescribeNamespaceRequest;
use temporal_cli_core::client::random_id;

use super::activities::standalone;
use super::memory::{Ending, Kind};
use super::workflows::ids;
use super::{Exchange, Server, now, text, to_json};

/// Each operation of a batch, and the end of its `BatchOperationType`.
const OPERATIONS: [(&str, &str); 12] = [
    ("terminationOperation", "TERMINATE_WORKFLOW"),
    ("cancellationOperation", "CANCEL_WORKFLOW"),
    ("deletionOperation", "DELETE_WORKFLOW"),
    ("signalOperation", "SIGNAL_WORKFLOW"),
    ("resetOperation", "RESET_WORKFLOW"),
    ("updateWorkflowOptionsOperation", "UPDATE_WORKFLOW_EXECUTION_OPTIONS"),
    ("unpauseActivitiesOperation", "UNPAUSE_ACTIVITY"),
    ("resetActivitiesOperation", "RESET_ACTIVITY"),
    ("updateActivityOptionsOperation", "UPDATE_ACTIVITY_OPTIONS"),
    ("terminateActivitiesOperation", "TERMINATE_ACTIVITY"),
    ("cancelActivitiesOperation", "CANCEL_ACTIVITY"),
    ("deleteActivitiesOperation", "DELETE_ACTIVITY"),
];

impl<S: Server> Exchange<'_, S> {
    pub(super) fn start_batch(&mut self, count: u64) -> Value {
        let (request, namespace) = (self.request, &self.lookup.namespace);
        let Some((field, kind)) = OPERATIONS.iter().find(|(field, _)| request.get(field).is_some()) else {
            return json!({});
        };
        let ending = Ending::caused_by(field);
        let picked =
            if ending.is_some() && kind.ends_with("ACTIVITY") { Kind::Activity } else { Kind::Workflow };
        for (list, id) in [("executions", "workflowId"), ("targetExecutions", "businessId")] {
            for listed in request[list].as_array().into_iter().flatten() {
                self.memory.touch(picked, namespace, (text(&listed[id]), text(&listed["runId"])), ending);
            }
        }
        let description = json!({
            "jobId": request["jobId"], "operationType": format!("BATCH_OPERATION_TYPE_{kind}"),
            "state": "BATCH_OPERATION_STATE_COMPLETED", "startTime": now(), "closeTime": now(),
            "totalOperationCount": count, "completeOperationCount": count,
            "identity": request[field]["identity"], "reason": request["reason"], "query": request["visibilityQuery"],
        });
        self.memory.set_description(Kind::Batch, namespace, text(&request["jobId"]), &description);
        json!({})
    }

    pub(super) async fn write_namespace(&mut self) -> Value {
        let (request, name) = (self.request, &self.lookup.namespace);
        if self.method == "RegisterNamespace" {
            let info = json!({
                "name": name, "id": random_id(), "state": "NAMESPACE_STATE_REGISTERED", "supportsSchedules": true,
                "description": request["description"], "ownerEmail": request["ownerEmail"], "data": request["data"],
            });
            let config =
                json!({ "workflowExecutionRetentionTtl": request["workflowExecutionRetentionPeriod"] });
            let description = json!({ "namespaceInfo": info, "config": config, "replicationConfig": {} });
            if self.namespace().await.is_none() {
                self.memory.set_description(Kind::Namespace, name, name, &description);
            }
            return json!({});
        }
        let mut after = self.namespace().await.unwrap_or_else(|| json!({}));
        for (given, kept) in [
            ("updateInfo", "namespaceInfo"),
            ("config", "config"),
            ("replicationConfig", "replicationConfig"),
        ] {
            for (key, value) in request[given].as_object().into_iter().flatten() {
                after[kept][key] = value.clone();
            }
        }
        self.memory.set_description(Kind::Namespace, name, name, &after);
        json!({ "namespaceInfo": after["namespaceInfo"], "config": after["config"], "replicationConfig": after["replicationConfig"] })
    }

    async fn namespace(&self) -> Option<Value> {
        let namespace = self.lookup.namespace.clone();
        if let Some(known) = self.memory.description(Kind::Namespace, &namespace, &namespace).ok()? {
            return Some(known);
        }
        let real = self.lookup.get(DescribeNamespaceRequest { namespace, ..Default::default() }).await;
        Some(to_json(&real.ok()?)).filter(Value::is_object)
    }

    /// Remembers whichever run the request names.
    pub(super) fn note_target(&mut self) {
        let request = self.request;
        let workflow = [&request["workflowExecution"], &request["execution"], request].map(ids);
        match (workflow.into_iter().find(|(id, _)| !id.is_empty()), standalone(request)) {
            (Some(ids), _) => self.touch(
                ids,
                Ending::caused_by(self.method).filter(|_| self.method.ends_with("WorkflowExecution")),
            ),
            (_, Some((kind, id))) => {
                let ids = (id, text(&request["runId"]));
                self.memory.touch(kind, &self.lookup.namespace, ids, Ending::caused_by(self.method));
            }
            _ => {}
        }
    }

    /// Most replies are empty, or repeat what was set.
    pub(super) fn echo(&self, reply: &MessageDescriptor) -> Value {
        let request = self.request;
        let limit = |field: &str| request[field].get("rateLimit").map(|limit| json!({ "rateLimit": limit }));
        let value_of = |field: &str| match field {
            "activityOptions" | "workflowExecutionOptions" | "workerConfig" => request[field].clone(),
            "conflictToken" => "AAAAAAAAAAE=".into(),
            "applied" => true.into(),
            "deletedNamespace" => request["namespace"].clone(),
            "rule" => {
                json!({ "spec": request["spec"], "description": request["description"], "createTime": now() })
            }
            "config" => json!({
                "queueRateLimit": limit("updateQueueRateLimit"),
                "fairnessKeysRateLimitDefault": limit("updateFairnessKeyRateLimitDefault"),
                "fairnessWeightOverrides": request["setFairnessWeightOverrides"],
            }),
            "endpoint" => {
                let id = request["id"].as_str().map_or_else(random_id, Into::into);
                let version = text(&request["version"]).parse().unwrap_or(0_i64).saturating_add(1);
                let prefix = format!("/nexus/endpoints/{id}/services");
                json!({ "id": id, "version": version, "spec": request["spec"], "createdTime": now(), "urlPrefix": prefix })
            }
            _ => Value::Null,
        };
        reply.fields().map(|field| (field.json_name().to_owned(), value_of(field.json_name()))).collect()
    }
}
