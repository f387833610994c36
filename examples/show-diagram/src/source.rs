//! Where a history comes from: the server, or an exported file.

use std::io::Read;
use std::time::SystemTime;

use serde_json::Value;
use serde_json::value::RawValue;
use temporal_extension::anyhow::{Context, ensure};
use temporal_extension::api::history::v1::HistoryEvent;
use temporal_extension::api::{self, Timestamp};
use temporal_extension::client::{Client, Workflow};
use temporal_extension::futures::TryStreamExt;
use temporal_extension::{CallError, Problem, Result, error, text};

use crate::events::Builder;
use crate::timeline::{Run, Time, Timeline};

pub const HINT: &str =
    "name a workflow with --workflow-id, or pipe in the output of `temporal workflow show -o json`";

/// Up to `limit` runs: onwards from `run_id`, or else backwards from the latest.
pub async fn download(
    client: Client<'_>,
    workflow_id: &str,
    run_id: Option<String>,
    limit: usize,
) -> Result<Timeline> {
    let (workflow, forwards) = (client.workflow(workflow_id), run_id.is_some());
    let mut runs = vec![one_run(workflow.clone().run(run_id.unwrap_or_default())).await?];
    while let Some(last) = runs.last().filter(|_| runs.len() < limit)
        && let Some(neighbour) = if forwards { &last.next_run_id } else { &last.previous_run_id }
    {
        match one_run(workflow.clone().run(neighbour)).await {
            Ok(run) => runs.push(run),
            // Older runs pass out of the namespace's retention.
            Err(error) if error.downcast_ref().and_then(CallError::code) == Some(CallError::NOT_FOUND) => {
                break;
            }
            Err(error) => return Err(error),
        }
    }
    if !forwards {
        runs.reverse();
    }
    Ok(Timeline { workflow_id: workflow_id.to_owned(), runs })
}

async fn one_run(workflow: Workflow<'_>) -> Result<Run> {
    let (mut builder, mut pages) = (Builder::default(), workflow.history());
    while let Some(events) = pages.try_next().await? {
        events.into_iter().for_each(|event| builder.add(event));
    }
    if builder.run.end.is_none() {
        builder.run.horizon = builder.run.horizon.max(Time::from(Timestamp::from(SystemTime::now())));
        workflow
            .describe()
            .await?
            .pending_activities
            .into_iter()
            .for_each(|pending| builder.add_pending(pending));
    }
    Ok(builder.finish())
}

/// Reads `{"events": […]}`, or the bare array.
pub fn read(mut input: impl Read) -> Result<Timeline> {
    #[derive(serde::Deserialize)]
    struct Export<'a> {
        #[serde(borrow)]
        events: Vec<&'a RawValue>,
    }

    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    let not_a_history = || Problem::new("the input is not a workflow's history").hint(HINT);
    let json = text::decode(&bytes).with_context(not_a_history)?;
    ensure!(!json.trim().is_empty(), Problem::new("there is no history to draw").hint(HINT));
    let events = match json.trim_start().starts_with('[') {
        true => serde_json::from_str(&json),
        false => serde_json::from_str(&json).map(|export: Export<'_>| export.events),
    };

    let parse = |(index, event): (usize, &&RawValue)| {
        parse_event(event.get()).with_context(|| format!("event {} is invalid", index + 1))
    };
    let mut events: Vec<HistoryEvent> =
        events.with_context(not_a_history)?.iter().enumerate().map(parse).collect::<Result<_>>()?;
    // `workflow show --reverse` exports the newest first.
    events.sort_by_key(|event| event.event_id);
    let mut builder = Builder::default();
    events.into_iter().for_each(|event| builder.add(event));
    ensure!(!builder.run.workflow_type.is_empty(), not_a_history());
    if builder.run.end.is_none() {
        error::warn(
            "the workflow was still running when it was exported, so the drawing ends at its last event",
        );
    }
    Ok(Timeline { workflow_id: builder.workflow_id.clone(), runs: vec![builder.finish()] })
}

/// Some tools export payloads decoded, which is not proto JSON. The drawing can do without them.
fn parse_event(json: &str) -> Result<HistoryEvent> {
    fn drop_payloads(value: &mut Value) {
        const KEYS: &str = "args details encodedAttributes header lastCompletionResult lastHeartbeatDetails memo result searchAttributes success userMetadata";
        if let Value::Object(fields) = value {
            // An update's `input` holds its name. Any other is only payloads.
            fields.retain(|key, value| {
                !KEYS.split(' ').any(|name| name == key)
                    && (key != "input" || value.get("name").is_some_and(Value::is_string))
            });
            fields.values_mut().for_each(drop_payloads);
        }
    }
    api::from_json(json).or_else(|_| {
        let mut value: Value = serde_json::from_str(json)?;
        drop_payloads(&mut value);
        api::from_json(&value.to_string())
    })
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
