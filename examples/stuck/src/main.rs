mod report;

use std::collections::BTreeMap;
use std::time::Duration;

use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::api::workflowservice::v1::CountWorkflowExecutionsRequest;
use temporal_extension::diagnosis::{Diagnosis, Examiner, unless_gone};
use temporal_extension::futures::TryStreamExt;
use temporal_extension::history::Time;
use temporal_extension::options::parse_duration;
use temporal_extension::print::Progress;
use temporal_extension::{Context, Result};

use crate::report::Group;

/// How many workflows are looked at side by side, as far as the rate allows.
const AT_ONCE: usize = 32;

/// List the running workflows that make no progress, grouped by cause.
///
/// A cause is an activity that keeps retrying, a workflow task that keeps failing, a task that no worker takes,
/// or a child with one of these. A workflow that only waits for a timer or a signal is healthy.
#[derive(clap::Parser)]
struct Args {
    /// A list filter that narrows the running workflows, such as "WorkflowType = 'Order'".
    #[arg(short, long)]
    query: Option<String>,
    /// How long the trouble must have lasted.
    #[arg(long = "for", value_name = "DURATION", default_value = "5m", value_parser = parse_duration)]
    patience: Duration,
    /// The most calls to the server in a second. A workflow takes one or two.
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    rate: u32,
}

async fn run(cx: &Context, args: Args) -> Result<()> {
    let narrowed = args.query.filter(|query| !query.trim().is_empty()).map(|query| format!(" AND ({query})"));
    let (client, query) =
        (cx.client(), format!("ExecutionStatus = 'Running'{}", narrowed.unwrap_or_default()));
    let count = CountWorkflowExecutionsRequest { query: query.clone(), ..Default::default() };
    let mut progress = Progress::new("Checking workflows", client.call(count).await?.count.unsigned_abs());

    let examiner = Examiner::new(client).patience(args.patience).rate(args.rate);
    let now = Time::now();
    let examine = async |info: WorkflowExecutionInfo| {
        let is_old_enough = now.since(info.start_time.unwrap_or_default().into()) >= args.patience;
        let found = if is_old_enough { unless_gone(diagnose(&examiner, &info).await)? } else { None };
        Ok((found.flatten(), info))
    };
    let mut examined = client.list_workflows(&query).map_ok(examine).try_buffer_unordered(AT_ONCE);
    let (mut groups, mut running) = (BTreeMap::new(), 0);
    while let Some((found, info)) = examined.try_next().await? {
        if let Some(diagnosis) = found {
            let group = groups.entry(diagnosis.group()).or_insert_with(|| Group::new(&diagnosis));
            group.add(info, diagnosis);
        }
        running += 1;
        progress.step();
    }
    drop(progress);
    report::print(cx.printer(), groups.into_values().collect(), running, args.patience)
}

async fn diagnose(examiner: &Examiner<'_>, info: &WorkflowExecutionInfo) -> Result<Option<Diagnosis>> {
    let run = info.execution.clone().unwrap_or_default();
    let description = examiner.describe(&run.workflow_id, &run.run_id).await?;
    // The list lags a moment behind.
    match description.workflow_execution_info.as_ref().and_then(|own| own.close_time) {
        Some(_) => Ok(None),
        None => examiner.diagnose(&description).await,
    }
}

temporal_extension::main!(run);
