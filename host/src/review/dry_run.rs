//! The replies of a dry run.

use prost_reflect::prost::Message;
use temporal_cli_core::api::Method;
use temporal_cli_core::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;
use temporal_cli_core::api::update::v1::{Outcome as UpdateOutcome, outcome};
use temporal_cli_core::api::workflowservice::v1::UpdateWorkflowExecutionResponse;

/// What a write gets in a dry run. Clients send an update again until it has an outcome, so that has one.
pub(super) fn reply(method: &Method) -> Vec<u8> {
    if method.name() != "UpdateWorkflowExecution" {
        return Vec::new();
    }
    let outcome = Some(UpdateOutcome { value: Some(outcome::Value::Success(Default::default())) });
    UpdateWorkflowExecutionResponse { outcome, stage: Stage::Completed.into(), ..Default::default() }
        .encode_to_vec()
}
