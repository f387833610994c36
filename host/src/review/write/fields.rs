//! What the API's fields mean to someone who reviews a write. A field that is in no list here is simply shown.
//!
//! A list names a field as `field`, in any message, or as `Message.field`.

use prost_reflect::{DynamicMessage, FieldDescriptor};

/// What a detail says about a write, from the most telling to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It makes the write do much more, or something else.
    Decisive,
    /// It names the signal, update or type.
    Name,
    /// It says which one the target is.
    Id,
    Reason,
    Payload,
    /// A number, a time or one of a few words, which say more than free text.
    Choice,
    Text,
}

impl Role {
    /// Whether writes that differ in this are different kinds of write.
    pub fn is_effect(self) -> bool {
        !matches!(self, Self::Id | Self::Reason | Self::Payload)
    }

    pub fn is_recorded(self) -> bool {
        !matches!(self, Self::Reason | Self::Payload)
    }
}

/// Left out, because they change nothing about what happens.
#[rustfmt::skip]
const ROUTINE: &[&str] = &[
    // Who asks, and how the server knows a repeat or a conflict.
    "identity", "request_id", "Meta.update_id", "conflict_token", "security_token", "task_token",
    // How the request is routed, waited for and shown in the web UI.
    "resource_id", "poller_group_id", "wait_policy", "links", "event_group_markers", "Execution.type",
    // What a worker says about itself.
    "worker_instance_key", "sdk_metadata", "metering_metadata", "capabilities",
];

/// Left out with this value, which clients or the server fill in and which means the same as none.
const DEFAULTS: &[(&str, &str)] = &[
    ("TaskQueue.kind", "normal"),
    ("workflow_id_reuse_policy", "allow duplicate"),
    ("id_reuse_policy", "allow duplicate"),
    ("StartWorkflowExecutionRequest.workflow_id_conflict_policy", "fail"),
    ("SignalWithStartWorkflowExecutionRequest.workflow_id_conflict_policy", "use existing"),
    ("id_conflict_policy", "fail"),
    ("SchedulePolicies.overlap_policy", "skip"),
    ("SchedulePolicies.catchup_window", "365d"),
];

/// Shown like this when they are not set, because that does something.
const ZEROS: &[(&str, &str)] = &[
    ("RateLimit.requests_per_second", "0"),
    ("RateLimitUpdate.rate_limit", "none"),
    ("SetWorkerDeploymentRampingVersionRequest.percentage", "0"),
    ("ramp_percentage", "0"),
    ("rule_index", "0"),
    ("enable_remote_cluster_connection", "no"),
    ("enable_replication", "no"),
];

/// In these, a duration of zero is not the same as none.
const WITH_ZERO_DURATIONS: [&str; 3] = ["ActivityOptions", "DeleteNamespaceRequest", "NamespaceConfig"];

/// With these, a write does much more, or something else, than without.
#[rustfmt::skip]
const DECISIVE: &[&str] = &[
    "UpdateNamespaceInfo.state", "workflow_execution_retention_ttl", "NamespaceReplicationConfig.active_cluster_name",
    "promote_namespace", "pause", "unpause", "paused", "completion_callbacks", "cron_schedule", "match_all", "unpause_all",
    "force", "skip_drainage", "requests_per_second", "RateLimitUpdate.rate_limit",
];

/// With the target's name, these say which one is meant.
const IDS: &[&str] = &["run_id", "first_execution_run_id", "activity_id"];

/// Free text, which may quote a payload.
const REASONS: &[&str] = &["reason", "notes", "control", "Failure.message", "stack_trace", "error_message"];

/// Messages that only group fields. Their fields are named with this word, if any, in place of the group's name.
#[rustfmt::skip]
const GROUPS: &[(&str, &str)] = &[
    ("WorkflowExecution", ""), ("Request", "update"), ("Input", ""), ("Meta", ""), ("Command", ""),
    ("Operation", ""), ("StartWorkflowExecutionRequest", ""), ("UpdateWorkflowExecutionRequest", ""),
    ("Schedule", ""), ("ScheduleSpec", ""), ("ScheduleAction", ""), ("NewWorkflowExecutionInfo", "workflow"),
    ("SchedulePolicies", ""), ("ScheduleState", ""), ("SchedulePatch", ""),
    ("ActivityOptions", ""), ("WorkflowExecutionOptions", ""), ("ResetOptions", ""), ("RateLimit", ""),
    ("UpdateNamespaceInfo", ""), ("NamespaceConfig", ""), ("EndpointSpec", ""),
    ("Memo", "memo"), ("Header", "header"), ("SearchAttributes", "search attributes"), ("UserMetadata", ""),
    ("Priority", ""),
];

fn is(field: &FieldDescriptor, listed: &str) -> bool {
    match listed.split_once('.') {
        Some((message, name)) => name == field.name() && message == field.parent_message().name(),
        None => listed == field.name(),
    }
}

fn is_in(list: &[&str], field: &FieldDescriptor) -> bool {
    list.iter().any(|listed| is(field, listed))
}

pub(super) fn is_routine(field: &FieldDescriptor) -> bool {
    is_in(ROUTINE, field)
}

pub(super) fn is_default(field: &FieldDescriptor, shown: &str) -> bool {
    DEFAULTS.iter().any(|(listed, default)| *default == shown && is(field, listed))
        || shown == "0s" && !WITH_ZERO_DURATIONS.contains(&field.parent_message().name())
}

/// How to show that `message` lacks `field`, if that means something.
pub(super) fn zero(message: &DynamicMessage, field: &FieldDescriptor) -> Option<&'static str> {
    match field.name() {
        "remaining_actions" => message.has_field_by_name("limited_actions").then_some("0"),
        "build_id" if field.parent_message().name().starts_with("SetWorkerDeployment") => {
            (!message.has_field_by_name("version")).then_some("none, so unversioned")
        }
        _ => ZEROS.iter().find(|(listed, _)| is(field, listed)).map(|(_, shown)| *shown),
    }
}

/// The role that a field has whatever its value.
pub(super) fn role(field: &FieldDescriptor) -> Option<Role> {
    let lists = [(DECISIVE, Role::Decisive), (IDS, Role::Id), (REASONS, Role::Reason)];
    lists.into_iter().find(|(list, _)| is_in(list, field)).map(|(_, role)| role)
}

pub(super) fn group_word(message: &str) -> Option<&'static str> {
    let listed = GROUPS.iter().find(|(name, _)| *name == message).map(|(_, word)| *word);
    listed.or(message.starts_with("BatchOperation").then_some(""))
}
