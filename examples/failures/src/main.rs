use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::api::workflowservice::v1::CountWorkflowExecutionsRequest;
use temporal_extension::diagnosis::{Examiner, unless_gone};
use temporal_extension::futures::{StreamExt, TryStreamExt};
use temporal_extension::print::{Color, Progress, Text};
use temporal_extension::{Context, Result, text};

/// Group the workflows that failed or timed out by their innermost cause.
///
/// A run counts until a newer run replaces it or its parent, as after a retry or a reset.
/// Words with digits in them count as the same word, so that "order 17" and "order 18" fall together.
/// `temporal workflow retry --match` takes the message of a group.
#[derive(clap::Parser)]
struct Args {
    /// A list filter that narrows the failed workflows, such as "WorkflowType = 'Order'".
    #[arg(short, long)]
    query: Option<String>,
    /// Look at no more than this many, the latest first.
    #[arg(long, default_value_t = 10_000)]
    limit: usize,
    /// Count the runs that were replaced too.
    #[arg(long)]
    all: bool,
    /// How many histories to ask for at once.
    #[arg(long, default_value_t = 32, value_parser = clap::value_parser!(u16).range(1..=1000))]
    concurrency: u16,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
struct Cause {
    error_type: String,
    message: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Group {
    count: u64,
    #[serde(flatten)]
    cause: Cause,
    workflow_types: BTreeSet<String>,
    /// The first workflow ID in sort order, so that the output does not depend on timing.
    example: String,
}

async fn run(cx: &Context, args: Args) -> Result<()> {
    let narrowed = args.query.filter(|query| !query.trim().is_empty()).map(|query| format!(" AND ({query})"));
    let (client, query) =
        (cx.client(), format!("ExecutionStatus IN ('Failed', 'TimedOut'){}", narrowed.unwrap_or_default()));
    let total = client
        .call(CountWorkflowExecutionsRequest { query: query.clone(), ..Default::default() })
        .await?
        .count;
    let mut progress = Progress::new("Reading failures", total.unsigned_abs().min(args.limit as u64));

    let examiner = Examiner::new(client);
    // A list can outlive the history behind it.
    let gone = || Some(Cause { error_type: "Unknown".into(), message: "the history is gone".into() });
    let with_cause = async |info| {
        Ok((unless_gone(root_cause(&examiner, &info, args.all).await)?.unwrap_or_else(gone), info))
    };
    let mut failures = client
        .list_workflows(&query)
        .take(args.limit)
        .map_ok(with_cause)
        .try_buffer_unordered(args.concurrency.into());
    let mut groups = BTreeMap::new();
    while let Some((cause, info)) = failures.try_next().await? {
        progress.step();
        let Some(cause) = cause else { continue };
        let id = info.execution.unwrap_or_default().workflow_id;
        let group = groups.entry(cause.clone()).or_insert(Group {
            count: 0,
            cause,
            workflow_types: BTreeSet::new(),
            example: id.clone(),
        });
        group.count += 1;
        group.workflow_types.insert(info.r#type.unwrap_or_default().name);
        group.example = id.min(std::mem::take(&mut group.example));
    }
    drop(progress);

    let mut groups: Vec<Group> = groups.into_values().collect();
    groups.sort_by_key(|group| Reverse(group.count));
    let printer = cx.printer();
    if groups.is_empty() {
        printer.line("No failed workflows match.")?;
    }
    printer
        .table(&["Count", "Error", "Message", "Workflow types", "Example"])
        .rows(groups.iter().map(row))?;
    let mut list = printer.json_list();
    list.extend(groups.iter().map(Ok))?;
    list.finish()
}

fn row(group: &Group) -> [Text; 5] {
    let types = Vec::from_iter(group.workflow_types.iter().map(String::as_str)).join(", ");
    let (error, message) =
        (Text::new(&group.cause.error_type).color(Color::Red), text::truncate(&group.cause.message, 60));
    [
        format!("{:>5}", group.count).into(),
        error,
        message.into(),
        text::truncate(&types, 30).into(),
        Text::new(&group.example),
    ]
}

/// `None` for a run that was replaced, unless `all` are wanted.
async fn root_cause(
    examiner: &Examiner<'_>,
    info: &WorkflowExecutionInfo,
    all: bool,
) -> Result<Option<Cause>> {
    let run = info.execution.clone().unwrap_or_default();
    let description = examiner.describe(&run.workflow_id, if all { &run.run_id } else { "" }).await?;
    let described = description.workflow_execution_info.as_ref().and_then(|own| own.execution.as_ref());
    if !all && (described != Some(&run) || examiner.has_replaced_ancestor(info).await?) {
        return Ok(None);
    }
    let diagnosis = examiner.diagnose(&description).await?;
    Ok(diagnosis.map(|found| Cause { error_type: found.error_type(), message: found.group_message() }))
}

temporal_extension::main!(run);

#[cfg(test)]
mod tests {
    use temporal_extension::CallError;
    use temporal_extension::api::from_json;
    use temporal_extension::api::workflowservice::v1::*;
    use temporal_extension::testing::Harness;

    use super::*;

    fn failed(
        request: DescribeWorkflowExecutionRequest,
    ) -> Result<DescribeWorkflowExecutionResponse, CallError> {
        let info = WorkflowExecutionInfo { execution: request.execution, status: 3, ..Default::default() };
        Ok(DescribeWorkflowExecutionResponse { workflow_execution_info: Some(info), ..Default::default() })
    }

    #[test]
    fn groups_by_the_innermost_message_and_survives_a_missing_history() -> Result<()> {
        let listed = ["7", "8", "gone"]
            .map(|id| format!(r#"{{"execution":{{"workflowId":"{id}"}},"type":{{"name":"Order"}}}}"#));
        let harness = Harness::new()
            .on(failed)
            .on(|_: CountWorkflowExecutionsRequest| Ok(Default::default()))
            .on(move |_: ListWorkflowExecutionsRequest| Ok(from_json(&format!(r#"{{"executions":[{}]}}"#, listed.join(","))).unwrap()))
            .on(|request: GetWorkflowExecutionHistoryRequest| match request.execution.unwrap().workflow_id.as_str() {
                "gone" => Err(CallError::Rpc { code: CallError::NOT_FOUND, message: String::new(), details: Vec::new() }),
                id => {
                    let failure = format!(r#"{{"failure":{{"message":"outer","cause":{{"message":"no order {id}"}}}}}}"#);
                    Ok(from_json(&format!(r#"{{"history":{{"events":[{{"workflowExecutionFailedEventAttributes":{failure}}}]}}}}"#)).unwrap())
                }
            });
        let expected = concat!(
            r#"{"count":2,"errorType":"Failure","message":"no order #","workflowTypes":["Order"],"example":"7"}"#,
            "\n",
            r#"{"count":1,"errorType":"Unknown","message":"the history is gone","workflowTypes":["Order"],"example":"gone"}"#,
            "\n",
        );
        assert_eq!(harness.run(run, &["-ojsonl"])?, expected);
        Ok(())
    }

    #[test]
    fn a_timeout_is_not_taken_for_the_attempt_before_it() -> Result<()> {
        let failure = r#"{"message":"late","timeoutFailureInfo":{"timeoutType":4},"cause":{"applicationFailureInfo":{"type":"Leak"}}}"#;
        let page = format!(
            r#"{{"history":{{"events":[{{"workflowExecutionFailedEventAttributes":{{"failure":{failure}}}}}]}}}}"#
        );
        let harness = Harness::new()
            .on(failed)
            .on(|_: CountWorkflowExecutionsRequest| Ok(Default::default()))
            .on(|_: ListWorkflowExecutionsRequest| Ok(from_json(r#"{"executions":[{}]}"#).unwrap()))
            .on(move |_: GetWorkflowExecutionHistoryRequest| Ok(from_json(&page).unwrap()));
        let output = harness.run(run, &["-ojsonl"])?;
        assert!(
            output.contains(r#""errorType":"HeartbeatTimeout","message":"late, after: Leak""#),
            "{output}"
        );
        Ok(())
    }
}
