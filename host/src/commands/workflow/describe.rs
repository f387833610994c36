use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use serde_json::json;
use temporal_cli_core::api::common::v1::Priority;
use temporal_cli_core::api::enums::v1::WorkflowExecutionStatus;
use temporal_cli_core::api::history::v1::HistoryEvent;
use temporal_cli_core::api::workflow::v1::versioning_override::Override;
use temporal_cli_core::api::workflow::v1::{
    ResetPointInfo, WorkflowExecutionInfo, WorkflowExecutionVersioningInfo,
};
use temporal_cli_core::api::workflowservice::v1::DescribeWorkflowExecutionResponse;
use temporal_cli_core::api::{self, Json, Payloads};
use temporal_cli_core::payload::{self, Payload};
use temporal_cli_core::print::{self, Card, Printer};

use super::pending::{self, section, time};
use super::{Reference, outcome};
use crate::commands::Context;

/// Show a workflow's status, pending work and result
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    reference: Reference,
    /// Show only the points that it can be reset to
    #[arg(long)]
    reset_points: bool,
    /// Taken and ignored, as in the official CLI; `-o json` has everything
    #[arg(long)]
    raw: bool,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (printer, description) = (cx.printer(), args.reference.workflow(cx).describe().await?);
    let info = description.workflow_execution_info.clone().unwrap_or_default();
    if args.reset_points {
        return print_reset_points(printer, &info.auto_reset_points.unwrap_or_default().points);
    }
    let close = match info.status() {
        WorkflowExecutionStatus::Running | WorkflowExecutionStatus::Paused => None,
        _ => Some(cx.client().workflow_of(&info).close_event().await?),
    };
    if printer.is_json() {
        return print_json(printer, &description, close.as_ref());
    }

    print_info(printer, &info, &cx.client().namespace()?)?;
    if let Some(priority) = info.priority.as_ref().filter(|priority| **priority != Priority::default()) {
        section(printer, "Priority:", [pending::with_priority(Card::new(), Some(priority))])?;
    }
    print_extras(printer, &description)?;
    info.versioning_info
        .as_ref()
        .map(|versioning| section(printer, "Versioning Info:", [versioning_card(versioning)]))
        .transpose()?;
    pending::print_callbacks(printer, &description)?;
    printer.line("")?;
    match close {
        Some(close) => {
            outcome::print(printer, &close, info.execution_duration.and_then(|took| took.try_into().ok()))
        }
        None => pending::print(printer, &description),
    }
}

fn print_json(
    printer: &Printer,
    description: &DescribeWorkflowExecutionResponse,
    close: Option<&HistoryEvent>,
) -> Result<()> {
    let Some(close) = close else { return printer.json(&printer.proto(description)?) };
    let mut fields: BTreeMap<String, Json> = serde_json::from_str(printer.proto(description)?.get())?;
    fields.insert("closeEvent".into(), printer.proto(close)?);
    fields.extend(outcome::result(printer, close)?.map(|result| ("result".into(), result)));
    printer.json(&fields)
}

#[allow(deprecated, reason = "the official CLI still shows the checksum")]
fn print_reset_points(printer: &Printer, points: &[ResetPointInfo]) -> Result<()> {
    let object = |point: &ResetPointInfo| {
        let (created, event) =
            (print::rfc3339(&point.create_time.unwrap_or_default()), point.first_workflow_task_completed_id);
        json!({ "BinaryChecksum": point.binary_checksum, "CreateTime": created, "RunId": point.run_id, "EventId": event })
    };
    let card = |point: &ResetPointInfo| {
        let card = Card::new()
            .field("BinaryChecksum", &point.binary_checksum)
            .field("CreateTime", time(printer, point.create_time));
        card.field("RunId", &point.run_id).field("EventId", point.first_workflow_task_completed_id)
    };
    printer.json(&points.iter().map(object).collect::<Vec<_>>())?;
    pending::counted(printer, "Auto Reset Points", points.iter().map(card).collect())
}

#[allow(deprecated, reason = "the official CLI still shows the build ID")]
fn print_info(printer: &Printer, info: &WorkflowExecutionInfo, namespace: &str) -> Result<()> {
    let [own, parent, root] = [&info.execution, &info.parent_execution, &info.root_execution]
        .map(|run| run.clone().unwrap_or_default());
    let card = Card::new()
        .field("WorkflowId", own.workflow_id)
        .field("RunId", own.run_id)
        .field("Type", info.r#type.clone().unwrap_or_default().name)
        .field("Namespace", namespace)
        .field("TaskQueue", &info.task_queue)
        .field("AssignedBuildId", &info.assigned_build_id)
        .field("StartTime", time(printer, info.start_time))
        .optional("CloseTime", time(printer, info.close_time))
        .optional("ExecutionTime", time(printer, info.execution_time))
        .optional("Memo", values(info.memo.as_ref().map(|memo| &memo.fields))?)
        .optional(
            "SearchAttributes",
            values(info.search_attributes.as_ref().map(|attributes| &attributes.indexed_fields))?,
        )
        .field("StateTransitionCount", info.state_transition_count)
        .field("HistoryLength", info.history_length)
        .field("HistorySize", info.history_size_bytes)
        .optional("ParentWorkflowId", parent.workflow_id)
        .optional("ParentRunId", parent.run_id)
        .optional("RootWorkflowId", root.workflow_id)
        .optional("RootRunId", root.run_id);
    printer.heading("Execution Info:")?;
    printer.card(card)
}

fn print_extras(printer: &Printer, description: &DescribeWorkflowExecutionResponse) -> Result<()> {
    if let Some(extended) = &description.workflow_extended_info {
        let card = Card::new()
            .field("CancelRequested", extended.cancel_requested)
            .optional("ExecutionExpirationTime", time(printer, extended.execution_expiration_time))
            .optional("RunExpirationTime", time(printer, extended.run_expiration_time))
            .optional("LastResetTime", time(printer, extended.last_reset_time))
            .optional("OriginalStartTime", time(printer, extended.original_start_time));
        printer.heading("Extended Execution Info:")?;
        printer.card(card)?;
        if let Some(pause) = &extended.pause_info {
            let card = Card::new().optional("Identity", &pause.identity).optional("Reason", &pause.reason);
            section(printer, "Pause Info:", [card.optional("PausedTime", time(printer, pause.paused_time))])?;
        }
    }
    let Some(metadata) =
        description.execution_config.as_ref().and_then(|config| config.user_metadata.as_ref())
    else {
        return Ok(());
    };
    let [summary, details] =
        [&metadata.summary, &metadata.details].map(|text| pending::json(printer, text.as_ref()));
    section(
        printer,
        "Metadata:",
        [Card::new().field("StaticSummary", summary).field("StaticDetails", details)],
    )
}

fn versioning_card(info: &WorkflowExecutionVersioningInfo) -> Card {
    let current = info.deployment_version.clone().unwrap_or_default();
    let next = info
        .version_transition
        .clone()
        .and_then(|transition| transition.deployment_version)
        .unwrap_or_default();
    let (behavior, pinned, target) =
        match info.versioning_override.clone().and_then(|chosen| chosen.r#override) {
            Some(Override::Pinned(pinned)) => ("Pinned", pinned.version, None),
            Some(Override::OneTime(once)) => ("OneTime", None, once.target_deployment_version),
            Some(Override::AutoUpgrade(_)) => ("AutoUpgrade", None, None),
            None => Default::default(),
        };
    let (pinned, target) = (pinned.unwrap_or_default(), target.unwrap_or_default());
    Card::new()
        .field("Behavior", format!("{:?}", info.behavior()))
        .field("DeploymentName", current.deployment_name)
        .field("BuildId", current.build_id)
        .optional("OverrideBehavior", behavior)
        .optional("OverridePinnedVersionDeploymentName", pinned.deployment_name)
        .optional("OverridePinnedVersionBuildId", pinned.build_id)
        .optional("OverrideTargetVersionDeploymentName", target.deployment_name)
        .optional("OverrideTargetVersionBuildId", target.build_id)
        .optional("TransitionVersionDeploymentName", next.deployment_name)
        .optional("TransitionVersionBuildId", next.build_id)
}

/// Named payloads as one JSON object, or nothing.
fn values(fields: Option<&HashMap<String, Payload>>) -> Result<String> {
    let Some(fields) = fields.filter(|fields| !fields.is_empty()) else { return Ok(String::new()) };
    let value = |value| payload::decode(value).or_else(|_| api::to_json(value, Payloads::Canonical));
    let sorted: BTreeMap<_, Json> =
        fields.iter().map(|(key, payload)| Ok((key, value(payload)?))).collect::<Result<_>>()?;
    Ok(print::one_line(&serde_json::value::to_raw_value(&sorted)?))
}
