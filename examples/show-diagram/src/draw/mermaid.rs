//! A Mermaid Gantt chart, with a section for each run.

use std::fmt::{Error, Write};

use temporal_extension::history::{Status, Timeline};
use temporal_extension::text::truncate;

pub fn chart(timeline: &Timeline) -> Result<String, Error> {
    let longest = timeline
        .runs
        .last()
        .zip(timeline.runs.first())
        .map_or(0, |(last, first)| last.horizon.since(first.start).as_secs());
    let axis = match longest {
        0..10 => "%S.%L",
        10..86_400 => "%H:%M:%S",
        _ => "%m-%d %H:%M",
    };
    let mut out = format!(
        "gantt\n    title Workflow {}\n    dateFormat x\n    axisFormat {axis}\n    todayMarker off\n",
        plain(&timeline.workflow_id)
    );
    for (number, run) in (1..).zip(&timeline.runs) {
        writeln!(out, "    section Run {number}")?;
        let name =
            if timeline.workflow_id.is_empty() { super::title(run) } else { run.workflow_type.clone() };
        let label = plain(&format!("{name} ({})", run.verdict()));
        writeln!(
            out,
            "    workflow {label} :{}r{number}, {}, {}ms",
            tag(run.status),
            run.start.0,
            run.length().as_millis()
        )?;
        for step in &run.steps {
            let (label, length) = (
                plain(&format!("{} ({})", step.name, step.verdict())),
                run.end_of(step).since(step.start).as_millis(),
            );
            let tags = format!("{}{}", tag(step.status), if step.is_instant() { "milestone, " } else { "" });
            // A task that keeps failing shares its event with the failure, and Mermaid wants IDs to differ.
            let again = if step.status == Status::Retrying { "again" } else { "" };
            writeln!(
                out,
                "    {} {label} :{tags}r{number}e{}{again}, {}, {length}ms",
                step.kind.label(),
                step.event_id.unsigned_abs(),
                step.start.0
            )?;
        }
    }
    Ok(out)
}

fn tag(status: Status) -> &'static str {
    match status {
        Status::Completed | Status::ContinuedAsNew => "",
        Status::Canceled | Status::Abandoned | Status::Unknown => "done, ",
        _ if status.is_bad() => "crit, ",
        _ => "active, ",
    }
}

/// A Gantt chart has no quoting, so whatever could be syntax is replaced. Each line also begins with
/// a word of ours, so that no name can be a keyword.
fn plain(text: &str) -> String {
    truncate(text, 100)
        .replace(": ", " - ")
        .chars()
        .map(|c| if c.is_alphanumeric() || " -.,/()…".contains(c) { c } else { '_' })
        .collect()
}
