//! Carrying out a plan.

use std::time::Duration;

use prost_reflect::prost::Message;
use schedule_file::{Schedule, changes, show};
use serde::Serialize;
use temporal_extension::anyhow::{Error, bail, ensure};
use temporal_extension::api::workflowservice::v1::{DeleteScheduleRequest, UpdateScheduleRequest};
use temporal_extension::client::Client;
use temporal_extension::futures::{StreamExt, stream};
use temporal_extension::print::JsonList;
use temporal_extension::{Context, Problem, Result, error, sleep};

use crate::plan::{Action, Plan, Step};
use crate::report;
use crate::server::{self, AT_ONCE, Live};

/// gRPC's code for an ID that is taken.
const ALREADY_EXISTS: u32 = 6;
/// A server can be set to take more, and a codec can make a payload smaller.
const USUAL_SIZE_LIMIT: usize = 2 << 20;

#[derive(Serialize)]
struct Outcome<'a> {
    #[serde(flatten)]
    step: &'a Step,
    error: Option<String>,
}

struct Run<'a> {
    cx: &'a Context,
    list: JsonList<'a>,
    done: Vec<Action>,
    failed: usize,
}

pub async fn run(cx: &Context, plan: Plan) -> Result<()> {
    if let Some(Step { id, file, .. }) = plan.steps.iter().find(|step| step.action == Action::Unknown) {
        let place = file.as_deref().unwrap_or_default();
        bail!(Error::from(report::cannot_compare()).context(format!("{place}: {id:?}: nothing was changed")));
    }
    let (deletions, others): (Vec<_>, Vec<_>) =
        plan.steps.iter().partition(|step| step.action == Action::Delete);
    let (doubtful, others): (Vec<_>, Vec<_>) = others.into_iter().partition(|step| is_doubtful(step));
    let mut run = Run { cx, list: cx.printer().json_list(), done: Vec::new(), failed: 0 };
    run.take(&doubtful, async |step| carry_out(cx.client(), step).await).await?;
    let may_write = run.failed == 0;
    run.take(&others, async |step| {
        ensure!(may_write || !step.action.writes(), "it waits until the schedules above can be applied");
        carry_out(cx.client(), step).await
    })
    .await?;
    // A schedule that was renamed must not go while its successor is missing.
    let may_delete = run.failed == 0;
    run.take(&deletions, async |step| {
        ensure!(may_delete, "it is kept until the other schedules are applied");
        carry_out(cx.client(), step).await
    })
    .await?;

    run.list.finish()?;
    let summary = report::summary(run.done.into_iter(), ["created", "updated", "deleted"]);
    match run.failed {
        0 => cx.printer().line(format!("{summary}.")),
        failed => {
            cx.printer().line(format!("{summary}, {failed} failed.")).and(Err(Problem::silent(1).into()))
        }
    }
}

/// Whether only the server can tell if it takes this write. Those go first, so that a refusal leaves the rest alone.
fn is_doubtful(step: &Step) -> bool {
    let changes = |field| step.changes.iter().any(|change| overlap(&change.field, field));
    let is_refused_by_some =
        step.action == Action::Update && changes("memo") || changes("workflow.versioning");
    step.action.writes() && (is_refused_by_some || step.wanted.encoded_len() > USUAL_SIZE_LIMIT)
}

impl Run<'_> {
    /// Goes on past a failure, and reports in order.
    async fn take(&mut self, steps: &[&Step], act: impl AsyncFn(&Step) -> Result<()>) -> Result<()> {
        let mut outcomes = stream::iter(steps).map(async |&step| (step, act(step).await)).buffered(AT_ONCE);
        while let Some((step, outcome)) = outcomes.next().await {
            self.list.extend([Ok(Outcome {
                step,
                error: outcome.as_ref().err().map(|error| format!("{error:#}")),
            })])?;
            match outcome {
                Ok(()) => {
                    self.done.push(step.action);
                    report::step(self.cx.printer(), step)?;
                }
                Err(error) => {
                    self.failed += 1;
                    let place = step.file.as_ref().map(|file| format!("{file}: ")).unwrap_or_default();
                    error::report(&error.context(format!("{place}{:?} was not applied", step.id)));
                }
            }
        }
        Ok(())
    }
}

async fn carry_out(client: Client<'_>, step: &Step) -> Result<()> {
    match (step.action, &step.live) {
        (Action::Create, _) => match client.call(step.wanted.clone()).await {
            Err(error) if error.code() == Some(ALREADY_EXISTS) => bail!(conflict()),
            reply => Ok(reply.map(drop)?),
        },
        (Action::Update, Some(live)) => update(client, live, &step.wanted).await,
        (Action::Delete, _) => {
            match client
                .call(DeleteScheduleRequest { schedule_id: step.id.clone(), ..Default::default() })
                .await
            {
                Err(error) if !server::is_gone(&error) => Err(error.into()),
                _ => Ok(()),
            }
        }
        _ => Ok(()),
    }
}

async fn update(client: Client<'_>, live: &Live, wanted: &Schedule) -> Result<()> {
    let (id, before) = (&wanted.schedule_id, &live.schedule);
    let intended = changes(Some(&show(before)), Some(&show(wanted)));
    let is_changed = |field| intended.iter().any(|change| overlap(&change.field, field));
    // An update leaves these two alone if it lacks them, and most servers cannot change a memo at all.
    let request = UpdateScheduleRequest {
        schedule_id: id.clone(),
        schedule: wanted.schedule.clone(),
        conflict_token: live.conflict_token.clone(),
        memo: wanted.memo.clone().filter(|_| is_changed("memo")),
        search_attributes: wanted.search_attributes.clone().filter(|_| is_changed("searchAttributes")),
        ..Default::default()
    };
    match client.call(request).await {
        Err(error) if error.to_string().contains("conflict token") => bail!(conflict()),
        reply => reply?,
    };
    // A server that runs schedules as workflows drops an update with a stale token, and reports success.
    // Its search attributes show a moment after the rest.
    for pause in [0, 200, 1000] {
        sleep(Duration::from_millis(pause)).await;
        let Some(now) = server::describe(client, id).await? else { bail!(conflict()) };
        let missing = changes(Some(&show(&now.schedule)), Some(&show(wanted)));
        let is_applied =
            intended.iter().all(|change| missing.iter().all(|own| !overlap(&own.field, &change.field)));
        // With the same token nobody has come between, as in a dry run.
        if is_applied || now.conflict_token == live.conflict_token {
            return Ok(());
        }
    }
    bail!(conflict())
}

/// Whether one field is the other, or lies in it.
fn overlap(a: &str, b: &str) -> bool {
    a.split('.').zip(b.split('.')).all(|(a, b)| a == b)
}

fn conflict() -> Problem {
    Problem::new("it was changed by someone else meanwhile, and that change stands")
        .hint("look at `temporal schedule sync diff`, and apply again")
}
