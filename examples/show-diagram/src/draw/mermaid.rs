//! A Mermaid Gantt chart, with a section for each run.

use std::fmt::{Error, Write};

use temporal_extension::text::truncate;

use crate::timeline::{Status, Timeline};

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
        let label = plain(&format!("{} ({})", run.workflow_type, run.verdict()));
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
                step.until(run).since(step.start).as_millis(),
            );
            let tags = format!("{}{}", tag(step.status), if step.is_instant() { "milestone, " } else { "" });
            writeln!(
                out,
                "    {} {label} :{tags}r{number}e{}, {}, {length}ms",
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
        Status::Running | Status::Scheduled => "active, ",
        Status::Canceled | Status::Abandoned => "done, ",
        _ if status.is_bad() => "crit, ",
        _ => "",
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
