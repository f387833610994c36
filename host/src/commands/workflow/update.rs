//! What `update start` and `update execute` share.

use anyhow::{Context as _, Result};
use serde::Serialize;
use temporal_cli_core::api::Json;
use temporal_cli_core::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;
use temporal_cli_core::api::update::v1::{self as update, outcome};
use temporal_cli_core::client::{WorkflowFailure, random_id};
use temporal_cli_core::payload;
use temporal_cli_core::print::{self, Card};

use super::Reference;
use super::input::{Headers, Input};
use crate::commands::Context;

#[derive(clap::Args)]
pub struct Update {
    #[command(flatten)]
    reference: Reference,
    /// The update's name
    #[arg(long, visible_alias = "type")]
    name: String,
    /// The update's ID, which makes it safe to send again; a random one by default
    #[arg(long)]
    update_id: Option<String>,
    /// Fail unless the workflow's chain of runs began with this one
    #[arg(long, value_name = "RUN_ID")]
    first_execution_run_id: Option<String>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    headers: Headers,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Report {
    name: String,
    update_id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<Json>,
}

impl Update {
    /// Sends it, waits for `stage`, and prints what came of it.
    pub async fn send(self, cx: &Context, stage: Stage) -> Result<()> {
        let update_id = self.update_id.filter(|id| !id.is_empty()).unwrap_or_else(random_id);
        let header = Some(self.headers.header()?.unwrap_or_default());
        let input = update::Input {
            name: self.name.clone(),
            args: payload::arguments(self.input.payloads()?),
            header,
        };
        let mut request = self.reference.workflow(cx).update_request(update_id.clone(), input, stage);
        request.first_execution_run_id = self.first_execution_run_id.unwrap_or_default();

        let failed = || format!("cannot update workflow {:?}", self.reference.workflow_id);
        let result =
            match cx.client().update(request).await.with_context(failed)?.and_then(|outcome| outcome.value) {
                Some(outcome::Value::Failure(failure)) => {
                    return Err(WorkflowFailure(failure)).with_context(failed);
                }
                _ if stage == Stage::Accepted => None,
                Some(outcome::Value::Success(result)) => Some(plain_value(cx, result)?),
                None => Some(plain_value(cx, Default::default())?),
            };
        let shown = result
            .as_ref()
            .map(|json| serde_json::from_str(json.get()).unwrap_or_else(|_| print::one_line(json)));
        let card = Card::new().field("Name", &self.name).field("UpdateID", &update_id);
        cx.printer().card(card.optional("Result", shown.unwrap_or_default()))?;
        cx.printer().json(&Report { name: self.name, update_id, result })
    }
}

/// Unlike other results, the official CLI gives this one as a bare value whatever the flags say.
fn plain_value(cx: &Context, result: payload::Payloads) -> Result<Json> {
    payload::decode_first(Some(&result)).or_else(|_| super::outcome::unwrapped(cx.printer(), Some(&result)))
}
