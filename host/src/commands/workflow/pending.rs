//! The parts of `describe` that show what a workflow is waiting for.

use anyhow::Result;
use prost_reflect::prost::Name;
use temporal_cli_core::api::common::v1::Priority;
use temporal_cli_core::api::common::v1::callback::Variant;
use temporal_cli_core::api::workflow::v1::{
    CallbackInfo, PendingActivityInfo, PendingChildExecutionInfo, PendingNexusOperationInfo,
};
use temporal_cli_core::api::workflowservice::v1::DescribeWorkflowExecutionResponse;
use temporal_cli_core::api::{Duration, Timestamp};
use temporal_cli_core::print::{self, Card, Printer};

pub fn print(printer: &Printer, description: &DescribeWorkflowExecutionResponse) -> Result<()> {
    counted(
        printer,
        "Pending Activities",
        description.pending_activities.iter().map(|info| activity(printer, info)).collect(),
    )?;
    counted(printer, "Pending Child Workflows", description.pending_children.iter().map(child).collect())?;
    counted(
        printer,
        "Pending Nexus Operations",
        description.pending_nexus_operations.iter().map(|info| operation(printer, info)).collect(),
    )
}

pub fn print_callbacks(printer: &Printer, description: &DescribeWorkflowExecutionResponse) -> Result<()> {
    match &description.callbacks[..] {
        [] => Ok(()),
        all => section(
            printer,
            &format!("Callbacks: {}", all.len()),
            all.iter().map(|info| callback(printer, info)),
        ),
    }
}

/// Prints an empty line, a title and cards.
pub fn section(printer: &Printer, title: &str, cards: impl IntoIterator<Item = Card>) -> Result<()> {
    printer.line("")?;
    printer.heading(title)?;
    cards.into_iter().try_for_each(|card| printer.card(card))
}

/// Prints a title with the number of cards, and each card with an empty line after it.
pub fn counted(printer: &Printer, title: &str, cards: Vec<Card>) -> Result<()> {
    printer.heading(format!("{title}: {}", cards.len()))?;
    cards.into_iter().try_for_each(|card| printer.card(card).and_then(|()| printer.line("")))
}

pub fn time(printer: &Printer, time: Option<Timestamp>) -> String {
    printer.time(&time.unwrap_or_default())
}

pub fn json<M: Name>(printer: &Printer, message: Option<&M>) -> String {
    message
        .and_then(|message| printer.proto(message).ok())
        .map(|json| print::one_line(&json))
        .unwrap_or_default()
}

fn activity(printer: &Printer, info: &PendingActivityInfo) -> Card {
    let card = Card::new()
        .field("ActivityId", &info.activity_id)
        .field("Type", info.activity_type.clone().unwrap_or_default().name)
        .field("State", format!("{:?}", info.state()));
    with_priority(card, info.priority.as_ref())
        .field("Attempt", info.attempt)
        .field("MaximumAttempts", info.maximum_attempts)
        .field("ScheduledTime", time(printer, info.scheduled_time))
        .optional("LastStartedTime", time(printer, info.last_started_time))
        .optional("LastHeartbeatTime", time(printer, info.last_heartbeat_time))
        .optional("ExpirationTime", time(printer, info.expiration_time))
        .optional("LastFailure", json(printer, info.last_failure.as_ref()))
        .optional("LastWorkerIdentity", &info.last_worker_identity)
        .optional("LastHeartbeatDetails", json(printer, info.heartbeat_details.as_ref()))
}

fn child(info: &PendingChildExecutionInfo) -> Card {
    Card::new()
        .field("WorkflowId", &info.workflow_id)
        .field("RunId", &info.run_id)
        .field("WorkflowTypeName", &info.workflow_type_name)
        .field("InitiatedId", info.initiated_id)
        .field("ParentClosePolicy", format!("{:?}", info.parent_close_policy()))
}

fn operation(printer: &Printer, info: &PendingNexusOperationInfo) -> Card {
    let timeout = |limit: Option<Duration>| {
        limit.and_then(|limit| limit.try_into().ok()).map(print::duration).unwrap_or_default()
    };
    let card = Card::new()
        .field("Endpoint", &info.endpoint)
        .field("Service", &info.service)
        .field("Operation", &info.operation)
        .field("OperationToken", &info.operation_token)
        .field("State", format!("{:?}", info.state()))
        .field("Attempt", info.attempt)
        .optional("ScheduleToCloseTimeout", timeout(info.schedule_to_close_timeout))
        .optional("StartToCloseTimeout", timeout(info.start_to_close_timeout))
        .optional("ScheduleToStartTimeout", timeout(info.schedule_to_start_timeout))
        .optional("NextAttemptScheduleTime", time(printer, info.next_attempt_schedule_time))
        .optional("LastAttemptCompleteTime", time(printer, info.last_attempt_complete_time))
        .optional("LastAttemptFailure", json(printer, info.last_attempt_failure.as_ref()))
        .optional("BlockedReason", &info.blocked_reason);
    let Some(cancel) = &info.cancellation_info else { return card };
    card.field("CancelationState", format!("{:?}", cancel.state()))
        .field("CancelationAttempt", cancel.attempt)
        .optional("CancelationRequestedTime", time(printer, cancel.requested_time))
        .optional("CancelationNextAttemptScheduleTime", time(printer, cancel.next_attempt_schedule_time))
        .optional("CancelationLastAttemptCompleteTime", time(printer, cancel.last_attempt_complete_time))
        .optional("CancelationLastAttemptFailure", json(printer, cancel.last_attempt_failure.as_ref()))
        .optional("CancelationBlockedReason", &cancel.blocked_reason)
}

fn callback(printer: &Printer, info: &CallbackInfo) -> Card {
    let callback = info.callback.clone().unwrap_or_default();
    let url = if let Some(Variant::Nexus(nexus)) = callback.variant { nexus.url } else { String::new() };
    let links: Vec<String> = callback.links.iter().map(|link| json(printer, Some(link))).collect();
    let trigger = info
        .trigger
        .as_ref()
        .and_then(|trigger| trigger.variant.as_ref())
        .map(|variant| format!("{variant:?}"));
    Card::new()
        .field("URL", url)
        .optional("Links", links.join(", "))
        .field("Trigger", trigger.as_deref().and_then(|text| text.split('(').next()).unwrap_or("Unknown"))
        .field("State", format!("{:?}", info.state()))
        .field("Attempt", info.attempt)
        .optional("RegistrationTime", time(printer, info.registration_time))
        .optional("NextAttemptScheduleTime", time(printer, info.next_attempt_schedule_time))
        .optional("LastAttemptCompleteTime", time(printer, info.last_attempt_complete_time))
        .optional("LastAttemptFailure", json(printer, info.last_attempt_failure.as_ref()))
        .optional("BlockedReason", &info.blocked_reason)
}

/// Adds the parts of a priority that are set.
pub(super) fn with_priority(card: Card, priority: Option<&Priority>) -> Card {
    let Priority { priority_key, fairness_key, fairness_weight } = priority.cloned().unwrap_or_default();
    let unless_zero = |number: String| if number == "0" { String::new() } else { number };
    card.optional("PriorityKey", unless_zero(priority_key.to_string()))
        .optional("FairnessKey", fairness_key)
        .optional("FairnessWeight", unless_zero(fairness_weight.to_string()))
}
