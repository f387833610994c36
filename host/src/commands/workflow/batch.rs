//! The flags that name one workflow or many, and the batch job for many.

use anyhow::{Context as _, Result, bail, ensure};
use serde_json::json;
use temporal_cli_core::api::workflowservice::v1::start_batch_operation_request::Operation;
use temporal_cli_core::api::workflowservice::v1::{
    CountWorkflowExecutionsRequest, StartBatchOperationRequest,
};
use temporal_cli_core::client::{Workflow, random_id};
use temporal_cli_core::{Problem, native};

use crate::commands::Context;

#[derive(clap::Args)]
pub struct Targets {
    /// The workflow's ID
    #[arg(short, long)]
    workflow_id: Option<String>,
    /// One of its runs, instead of the latest
    #[arg(short, long)]
    run_id: Option<String>,
    /// Instead, act on all workflows that match this list filter, in a batch job
    #[arg(short, long)]
    query: Option<String>,
    /// The reason to record; by default it names you
    #[arg(long)]
    reason: Option<String>,
    /// The most workflows that the batch job handles in a second
    #[arg(long)]
    rps: Option<f32>,
    /// Start the batch job without asking
    #[arg(short, long)]
    yes: bool,
}

/// An empty value, as an unset shell variable gives, must never mean "all workflows".
fn given(value: &Option<String>) -> Option<&str> {
    value.as_deref().filter(|value| !value.is_empty())
}

impl Targets {
    /// The one workflow that is meant, or none for a batch. Only some calls can record a reason.
    pub fn single<'a>(&self, cx: &'a Context, takes_reason: bool) -> Result<Option<Workflow<'a>>> {
        let Some(id) = given(&self.workflow_id) else {
            ensure!(given(&self.query).is_some(), "name the workflows with --workflow-id or --query");
            ensure!(given(&self.run_id).is_none(), "--run-id goes with --workflow-id, not with --query");
            return Ok(None);
        };
        let for_batches = [
            ("query", given(&self.query).is_some()),
            ("reason", given(&self.reason).is_some() && !takes_reason),
            ("rps", self.rps.is_some_and(|rps| rps != 0.0)),
            ("yes", self.yes),
        ];
        if let Some((flag, _)) = for_batches.iter().find(|(_, is_set)| *is_set) {
            bail!("--{flag} is for batches, and does not go with --workflow-id");
        }
        Ok(Some(cx.client().workflow(id).run(given(&self.run_id).unwrap_or_default())))
    }

    pub fn reason(&self) -> String {
        given(&self.reason)
            .map_or_else(|| format!("Requested from CLI by {}", native::user_name()), str::to_owned)
    }

    pub async fn start_batch(&self, cx: &Context, operation: Operation) -> Result<()> {
        let (query, job_id) = (given(&self.query).unwrap_or_default(), random_id());
        self.confirm(cx, query).await?;
        let request = StartBatchOperationRequest {
            job_id: job_id.clone(),
            visibility_query: query.to_owned(),
            reason: self.reason(),
            max_operations_per_second: self.rps.unwrap_or_default(),
            operation: Some(operation),
            ..Default::default()
        };
        cx.client().call(request).await.context("cannot start the batch job")?;
        cx.printer().line(format!("Started batch for job ID: {job_id}"))?;
        cx.printer().json(&json!({ "batchJobId": job_id }))
    }

    /// The answer comes from standard input, because scripts for the official CLI pipe it in.
    async fn confirm(&self, cx: &Context, query: &str) -> Result<()> {
        let printer = cx.printer();
        if cx.is_dry_run {
            return Ok(());
        }
        if self.yes {
            return printer.line(format!("Start batch against workflows matching query {query:?}? y/N yes"));
        }
        ensure!(
            !printer.is_json(),
            Problem::new("JSON output leaves no room to ask for confirmation").hint("add --yes")
        );
        let request = CountWorkflowExecutionsRequest { query: query.to_owned(), ..Default::default() };
        let count = cx.client().call(request).await.context("cannot count the workflows that match")?.count;
        printer.verbatim(&format!("Start batch against approximately {count} workflow(s)? y/N "))?;
        let mut answer = String::new();
        std::io::stdin().read_line(&mut answer).context("cannot read the answer")?;
        let answer = answer.trim().to_lowercase();
        ensure!(answer == "y" || answer == "yes", "not confirmed, so nothing was done");
        Ok(())
    }
}
