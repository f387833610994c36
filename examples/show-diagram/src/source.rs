//! Where a history comes from: the server, or an exported file.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use temporal_extension::anyhow::{Context, ensure};
use temporal_extension::client::Client;
use temporal_extension::diagnosis::{Examiner, unless_gone};
use temporal_extension::futures::TryStreamExt;
use temporal_extension::history::{self, Builder, Run, Status, Time, Timeline};
use temporal_extension::{Problem, Result, error};

pub fn nothing_to_draw() -> Problem {
    Problem::new("there is no history to draw").hint(
        "name a workflow with --workflow-id, or name or pipe in a file from `temporal workflow show -o json`",
    )
}

/// Up to `limit` runs: onwards from `run_id`, or else backwards from the latest.
pub async fn download(
    client: Client<'_>,
    workflow_id: &str,
    run_id: Option<String>,
    limit: usize,
) -> Result<Timeline> {
    let forwards = run_id.is_some();
    let mut runs = vec![one_run(client, workflow_id, &run_id.unwrap_or_default()).await?];
    while let Some(last) = runs.last().filter(|_| runs.len() < limit)
        && let Some(neighbour) = if forwards { &last.next_run_id } else { &last.previous_run_id }
    {
        let Some(run) = unless_gone(one_run(client, workflow_id, neighbour).await)? else { break };
        runs.push(run);
    }
    if !forwards {
        runs.reverse();
    }
    Ok(Timeline::new(runs))
}

async fn one_run(client: Client<'_>, workflow_id: &str, run_id: &str) -> Result<Run> {
    let workflow = client.workflow(workflow_id).run(run_id);
    let (mut builder, mut pages) = (Builder::new(workflow_id), workflow.history());
    while let Some(events) = pages.try_next().await? {
        events.into_iter().for_each(|event| builder.add(event));
    }
    let mut description = None;
    if builder.is_open() {
        let pending = description.insert(workflow.describe().await?).clone();
        builder.add_pending(pending, Time::now());
    }
    let mut run = builder.finish();
    if run.status == Status::TimedOut && description.is_none() {
        // An archived history has no description.
        description = unless_gone(workflow.describe().await)?;
    }
    if let Some(description) = description {
        match Examiner::new(client).diagnose(&description).await {
            Ok(found) => run.diagnosis = found.map(|found| found.to_string()),
            Err(error) => error::warn(format!("cannot tell what holds it up: {error:#}")),
        }
    }
    Ok(run)
}

/// Every run in the file at `path`.
pub fn open(path: &Path) -> Result<Timeline> {
    let file = File::open(path).map_err(|error| {
        Problem::new(format!("cannot open {}: {}", path.display(), error.kind()))
            .hint("check the name; it must be a regular file, with fs:arguments approved, or else go to standard input")
    })?;
    read(BufReader::new(file)).with_context(|| format!("cannot draw {}", path.display()))
}

/// Every run in an exported file.
pub fn read(mut input: impl BufRead) -> Result<Timeline> {
    ensure!(!input.fill_buf()?.is_empty(), nothing_to_draw());
    let export = history::read(input)?;
    let timeline = Timeline::of(export.runs)?;
    export.warnings.iter().for_each(error::warn);
    let any = |status| timeline.runs.iter().any(|run| run.status == status);
    if any(Status::Unknown) {
        error::warn("the history is cut short: it has a `nextPageToken`, so add the pages that follow");
    }
    if any(Status::Running) {
        error::warn("the history has no end, so the drawing stops at its last event");
    }
    Ok(timeline)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::{mermaid, svg};

    const HOSTILE: &str = r#"[
        {"eventId":"2","eventTime":"2024-01-02T03:04:06Z","workflowExecutionSignaledEventAttributes":
            {"signalName":"</text><script>&\"\u001b[2J\uffff\nclick x href \"y\" :crit, #35; %%{init}%%","input":["decoded"]}},
        {"eventId":1,"eventTime":"2024-01-02T03:04:05Z","eventType":"WorkflowExecutionStarted",
            "workflowExecutionStartedEventAttributes":{"workflowType":{"name":"<T>\n"},"fromTheFuture":1}}
    ]"#;

    #[test]
    fn loose_exports_are_read_and_their_names_stay_text() {
        let timeline = read(HOSTILE.as_bytes()).unwrap();
        assert_eq!(timeline.runs[0].steps.len(), 1);
        let picture = svg::picture(&timeline).unwrap();
        assert!(
            picture.contains("&lt;/text&gt;&lt;script&gt;&amp;")
                && !picture.contains(['\x1b', '\u{ffff}'])
                && !picture.contains("<T>")
        );
        let chart = mermaid::chart(&timeline).unwrap();
        let signal = chart.lines().last().unwrap();
        assert!(
            signal.starts_with("    signal ")
                && signal.matches(':').count() == 1
                && !signal.contains(['<', '#', '%', ';']),
            "{signal}"
        );
    }

    #[test]
    fn what_is_no_history_is_refused() {
        for input in ["", "{}", "[]", "<html>", r#"{"events":[{"eventId":"x"}]}"#, &HOSTILE[..100]] {
            assert!(read(input.as_bytes()).is_err(), "{input}");
        }
    }
}
