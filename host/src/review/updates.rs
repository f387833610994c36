//! Whose result an update's reply holds.
//!
//! The server answers an update whose ID it already knows with the result that it has stored. For a caller that may
//! write and not read, that would be a way to read.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use prost_reflect::prost::Message;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};
use temporal_cli_core::CallError;
use temporal_cli_core::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;
use temporal_cli_core::api::reflect::value_at;
use temporal_cli_core::api::update::v1::{UpdateRef, outcome};
use temporal_cli_core::api::workflowservice::v1::execute_multi_operation_response::response::Response;
use temporal_cli_core::api::workflowservice::v1::{
    ExecuteMultiOperationResponse, PollWorkflowExecutionUpdateRequest, UpdateWorkflowExecutionRequest,
    UpdateWorkflowExecutionResponse,
};

use super::server::{Lookup, Server};
use super::write::digest;

/// The updates that this run has caused.
#[derive(Default)]
pub(super) struct OwnUpdates(Mutex<HashSet<u64>>);

impl OwnUpdates {
    /// Whether the reply to `request` could hold the result of somebody else's update. In doubt it could.
    pub(super) async fn may_be_foreign(
        &self,
        request: &DynamicMessage,
        lookup: &Lookup<'_, impl Server>,
    ) -> bool {
        for update in updates_in(request) {
            let update_id = update.request.and_then(|own| own.meta).unwrap_or_default().update_id;
            // The server then makes one up.
            if update_id.is_empty() {
                continue;
            }
            // With no stage to wait for, the server answers at once.
            let poll = PollWorkflowExecutionUpdateRequest {
                namespace: lookup.namespace.clone(),
                update_ref: Some(UpdateRef { workflow_execution: update.workflow_execution, update_id }),
                ..Default::default()
            };
            let is_own = match lookup.get(poll).await {
                Ok(known) => known.update_ref.is_some_and(|known| self.all().contains(&key(&known))),
                Err(error) => error.code() == Some(CallError::NOT_FOUND),
            };
            if !is_own {
                return true;
            }
        }
        false
    }

    /// Notes the reply to a request that was not foreign, so that its repeats are not either.
    pub(super) fn note(&self, method: &str, reply: &[u8]) {
        let replies = match method {
            "UpdateWorkflowExecution" => Vec::from_iter(UpdateWorkflowExecutionResponse::decode(reply)),
            "ExecuteMultiOperation" => {
                let parts = ExecuteMultiOperationResponse::decode(reply).unwrap_or_default().responses;
                let update =
                    |part| if let Response::UpdateWorkflow(update) = part { Some(update) } else { None };
                parts.into_iter().filter_map(|part| update(part.response?)).collect()
            }
            _ => return,
        };
        // An update that was rejected leaves its ID free for somebody else's.
        let has_failed = |reply: &UpdateWorkflowExecutionResponse| {
            matches!(
                reply.outcome.as_ref().and_then(|own| own.value.as_ref()),
                Some(outcome::Value::Failure(_))
            )
        };
        let stored = replies.iter().filter(|reply| reply.stage() >= Stage::Accepted && !has_failed(reply));
        self.all().extend(stored.filter_map(|reply| reply.update_ref.as_ref()).map(key));
    }

    fn all(&self) -> MutexGuard<'_, HashSet<u64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// It has the run's ID, which no other namespace has.
fn key(update: &UpdateRef) -> u64 {
    digest(update.encode_to_vec())
}

fn updates_in(request: &DynamicMessage) -> Vec<UpdateWorkflowExecutionRequest> {
    let parts = value_at(request, "operations").and_then(Value::as_list).unwrap_or_default();
    let parts = parts.iter().filter_map(|part| value_at(part.as_message()?, "update_workflow")?.as_message());
    let updates =
        parts.chain([request]).filter(|own| own.descriptor().name() == "UpdateWorkflowExecutionRequest");
    updates.filter_map(|update| update.transcode_to().ok()).collect()
}
