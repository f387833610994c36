use std::time::Duration;

use anyhow::{Context as _, Result};
use clap::ValueEnum;
use serde_json::json;
use temporal_cli_core::api::common::v1::{Memo, Priority};
use temporal_cli_core::api::enums::v1::{WorkflowIdConflictPolicy, WorkflowIdReusePolicy};
use temporal_cli_core::api::errordetails::v1::WorkflowExecutionAlreadyStartedFailure;
use temporal_cli_core::api::sdk::v1::UserMetadata;
use temporal_cli_core::api::workflowservice::v1::StartWorkflowExecutionRequest;
use temporal_cli_core::client::{self, Workflow};
use temporal_cli_core::options::parse_duration;
use temporal_cli_core::print::Card;
use temporal_cli_core::{error, payload};

use super::input::{Headers, Input, json_pairs, search_attributes};
use crate::commands::Context;

/// Start a workflow, and print its IDs
#[derive(clap::Parser)]
#[group(id = "start")]
pub struct Args {
    /// The workflow's type
    #[arg(long = "type", visible_alias = "name", value_name = "TYPE")]
    pub(super) workflow_type: String,
    /// The task queue that its workers poll
    #[arg(short, long)]
    pub(super) task_queue: String,
    /// The workflow's ID; a random one by default
    #[arg(short, long)]
    workflow_id: Option<String>,
    #[command(flatten)]
    input: Input,
    /// Fail if this ID is taken, instead of reporting the existing run
    #[arg(long)]
    fail_existing: bool,
    /// What to do if a workflow with this ID is running
    #[arg(long, value_name = "POLICY")]
    id_conflict_policy: Option<Conflict>,
    /// Whether the ID of a closed workflow may be used again
    #[arg(long, value_name = "POLICY")]
    id_reuse_policy: Option<Reuse>,
    /// The longest it may take, with all retries and continuations
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, default_value = "0s", hide_default_value = true)]
    execution_timeout: Duration,
    /// The longest that one run may take
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, default_value = "0s", hide_default_value = true)]
    run_timeout: Duration,
    /// The longest that a worker may take over one workflow task
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, default_value = "10s")]
    task_timeout: Duration,
    /// Wait this long before the first task, unless a signal or update comes
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    start_delay: Option<Duration>,
    #[arg(long, hide = true)]
    cron: Option<String>,
    /// A note that lists show; repeat it for several
    #[arg(long, value_name = "KEY=JSON")]
    memo: Vec<String>,
    /// A value that list filters can search for; repeat it for several
    #[arg(long, value_name = "KEY=JSON")]
    search_attribute: Vec<String>,
    #[command(flatten)]
    headers: Headers,
    /// One line of Markdown that user interfaces show for it
    #[arg(long, value_name = "TEXT")]
    static_summary: Option<String>,
    /// Longer Markdown that user interfaces show for it
    #[arg(long, value_name = "TEXT")]
    static_details: Option<String>,
    /// Its tasks' priority, from 1 (first) to 5; the server's default is 3
    #[arg(long, value_name = "NUMBER")]
    priority_key: Option<i32>,
    /// The group whose fair share of the queue its tasks draw on
    #[arg(long, value_name = "KEY")]
    fairness_key: Option<String>,
    /// That group's share, from 0.001 to 1000
    #[arg(long, value_name = "WEIGHT")]
    fairness_weight: Option<f32>,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "PascalCase")]
enum Conflict {
    Fail = WorkflowIdConflictPolicy::Fail as isize,
    UseExisting = WorkflowIdConflictPolicy::UseExisting as isize,
    TerminateExisting = WorkflowIdConflictPolicy::TerminateExisting as isize,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "PascalCase")]
enum Reuse {
    AllowDuplicate = WorkflowIdReusePolicy::AllowDuplicate as isize,
    AllowDuplicateFailedOnly = WorkflowIdReusePolicy::AllowDuplicateFailedOnly as isize,
    RejectDuplicate = WorkflowIdReusePolicy::RejectDuplicate as isize,
    #[allow(deprecated, reason = "the official CLI still takes it")]
    TerminateIfRunning = WorkflowIdReusePolicy::TerminateIfRunning as isize,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let workflow = args.start(cx).await?;
    let execution = workflow.execution();
    cx.printer().json(&json!({
        "workflowId": execution.workflow_id,
        "runId": execution.run_id,
        "type": args.workflow_type,
        "namespace": cx.client().namespace()?,
        "taskQueue": args.task_queue,
    }))
}

impl Args {
    /// Starts the workflow, and says so in text output.
    pub(super) async fn start<'a>(&self, cx: &'a Context) -> Result<Workflow<'a>> {
        let (client, request) = (cx.client(), self.request()?);
        let id = request.workflow_id.clone();
        let (run_id, is_new) = match client.call(request).await {
            // Older servers never say that they started it, and lack this policy.
            Ok(reply) => (
                reply.run_id,
                reply.started || !matches!(self.id_conflict_policy, Some(Conflict::UseExisting)),
            ),
            Err(error) => match error.detail::<WorkflowExecutionAlreadyStartedFailure>() {
                Some(existing) if !self.fail_existing => (existing.run_id, false),
                _ => return Err(error).context(format!("cannot start workflow {id:?}")),
            },
        };
        if !is_new {
            error::warn(format!("nothing was started: the run {run_id} of workflow {id:?} already existed"));
        }

        let workflow = client.workflow(id).run(run_id);
        let execution = workflow.execution();
        cx.printer().heading("Running execution:")?;
        let card = Card::new()
            .field("WorkflowId", &execution.workflow_id)
            .field("RunId", &execution.run_id)
            .field("Type", &self.workflow_type)
            .field("Namespace", client.namespace()?)
            .field("TaskQueue", &self.task_queue);
        cx.printer().card(card).map(|()| workflow)
    }

    fn request(&self) -> Result<StartWorkflowExecutionRequest> {
        if self.cron.is_some() {
            error::warn("--cron is deprecated; use `temporal schedule`");
        }
        let duration =
            |duration: Duration| duration.try_into().ok().context("a duration is too long").map(Some);
        let markdown = |text: &Option<String>| {
            text.as_ref().filter(|text| !text.is_empty()).map(payload::json).transpose()
        };
        let metadata = UserMetadata {
            summary: markdown(&self.static_summary)?,
            details: markdown(&self.static_details)?,
        };
        let priority = Priority {
            priority_key: self.priority_key.unwrap_or_default(),
            fairness_key: self.fairness_key.clone().unwrap_or_default(),
            fairness_weight: self.fairness_weight.unwrap_or_default(),
        };
        Ok(StartWorkflowExecutionRequest {
            workflow_id: self
                .workflow_id
                .clone()
                .filter(|id| !id.is_empty())
                .unwrap_or_else(client::random_id),
            workflow_execution_timeout: duration(self.execution_timeout)?,
            workflow_run_timeout: duration(self.run_timeout)?,
            workflow_task_timeout: duration(self.task_timeout)?,
            workflow_start_delay: self.start_delay.map_or(Ok(None), duration)?,
            workflow_id_conflict_policy: self.id_conflict_policy.map_or(0, |policy| policy as i32),
            workflow_id_reuse_policy: self.id_reuse_policy.map_or(0, |policy| policy as i32),
            cron_schedule: self.cron.clone().unwrap_or_default(),
            memo: json_pairs("memo", &self.memo)?.map(|fields| Memo { fields }),
            search_attributes: search_attributes(&self.search_attribute)?,
            header: Some(self.headers.header()?.unwrap_or_default()),
            user_metadata: Some(metadata).filter(|metadata| *metadata != UserMetadata::default()),
            priority: Some(priority).filter(|priority| *priority != Priority::default()),
            ..client::start_request(&self.workflow_type, &self.task_queue, &self.input.payloads()?)
        })
    }
}
