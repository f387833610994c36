//! Sorts batches of events into runs, and checks that each is a history.

use std::mem;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{Export, ExportedRun, Found, not_a_history, problem};
use crate::api::history::v1::HistoryEvent;
use crate::api::history::v1::history_event::Attributes;
use crate::history::time::Time;

pub fn assemble(mut found: Found) -> Result<Export> {
    let mut runs = group(mem::take(&mut found.batches));
    if runs.is_empty() {
        return Err(anyhow!("it has no events").context(not_a_history()));
    }
    let count = runs.len();
    for (number, run) in (1..).zip(&mut runs) {
        let name = if count == 1 { "the history".into() } else { format!("history {number} of {count}") };
        order(&mut run.events).with_context(|| problem(format!("cannot read {name}")))?;
        let undated = date(&mut run.events).with_context(|| problem(format!("cannot read {name}")))?;
        if let [first, ..] = undated[..] {
            let more =
                if undated.len() > 1 { format!(" and {} more", undated.len() - 1) } else { String::new() };
            found.warn(|| {
                format!("{name} has no time for event {first}{more}, so a neighbour's time is used")
            });
        }
        if let Some([before, after]) = run.events.array_windows().find(|[a, b]| b.event_id - a.event_id > 1) {
            found.warn(|| {
                format!("{name} lacks the events between {} and {}", before.event_id, after.event_id)
            });
        }
    }
    Ok(Export { runs, warnings: found.warnings })
}

fn is_start(event: &HistoryEvent) -> bool {
    matches!(event.attributes, Some(Attributes::WorkflowExecutionStartedEventAttributes(_)))
}

/// A second start begins a new run. Anything else is a further page of the run before it.
fn group(batches: Vec<ExportedRun>) -> Vec<ExportedRun> {
    let (mut runs, mut has_start) = (Vec::<ExportedRun>::new(), false);
    for mut batch in batches {
        if batch.events.last().is_some_and(is_start) && !batch.events.first().is_some_and(is_start) {
            batch.events.reverse();
        }
        let cuts: Vec<usize> =
            (0..batch.events.len()).filter(|&at| is_start(&batch.events[at])).skip(1).collect();
        let mut pieces: Vec<_> = cuts.into_iter().rev().map(|at| batch.events.split_off(at)).collect();
        pieces.push(batch.events);

        for events in pieces.into_iter().rev().filter(|events| !events.is_empty()) {
            let brings_start = events.iter().any(is_start);
            let (workflow_id, run_id) = (batch.workflow_id.clone(), mem::take(&mut batch.run_id));
            match runs.last_mut() {
                Some(run) if !(has_start && brings_start) => {
                    run.events.extend(events);
                    run.is_cut_short = false;
                }
                _ => runs.push(ExportedRun { workflow_id, run_id, events, is_cut_short: false }),
            }
            has_start |= brings_start;
        }
        if let Some(run) = runs.last_mut() {
            run.is_cut_short |= batch.is_cut_short;
        }
    }
    runs
}

fn order(events: &mut Vec<HistoryEvent>) -> Result<()> {
    if events.iter().all(|event| event.event_id == 0) {
        (1..).zip(&mut *events).for_each(|(id, event)| event.event_id = id);
    }
    if let Some(at) = events.iter().position(|event| event.event_id == 0) {
        bail!("the event in position {} has no `eventId`, though others do", at + 1);
    }
    // Events are large, so this sorts their IDs and moves each event once.
    events.sort_by_cached_key(|event| event.event_id);
    // Pages can overlap.
    events.dedup();
    if let Some([twin, _]) = events.array_windows().find(|[a, b]| a.event_id == b.event_id) {
        bail!("two different events have the ID {}", twin.event_id);
    }
    let first = events.first().context("it has no events")?;
    ensure!(
        is_start(first),
        "its start is missing: it begins with event {}, {:?}",
        first.event_id,
        first.event_type()
    );
    Ok(())
}

/// Gives each event that has no time that of a neighbour, and returns their IDs.
fn date(events: &mut [HistoryEvent]) -> Result<Vec<i64>> {
    let time = |event: &HistoryEvent| event.event_time.filter(|&time| Time::from(time).is_real());
    let mut last = events.iter().find_map(time).context("no event has an `eventTime`")?;
    let mut undated = Vec::new();
    for event in events {
        match time(event) {
            Some(own) => last = own,
            None => undated.push(event.event_id),
        }
        event.event_time = Some(last);
    }
    Ok(undated)
}
