//! A bar for each step, as wide as the terminal allows.

use temporal_extension::Result;
use temporal_extension::print::{self, Color, Printer, Text};
use temporal_extension::text::{clean, truncate, width};

use crate::timeline::{Kind, Run, Status, Step, Timeline};

const KIND_COLUMNS: usize = 9;
const TOOK_COLUMNS: usize = 7;

struct Columns {
    total: usize,
    name: usize,
    bar: usize,
}

pub fn print(printer: &Printer, timeline: &Timeline) -> Result<()> {
    let (steps, total) =
        (|| timeline.runs.iter().flat_map(|run| &run.steps), printer.columns().unwrap_or(100).clamp(40, 160));
    let name = steps().map(|step| width(&clean(&step.name))).max().unwrap_or(0).min(total / 4);
    let verdict = steps().map(|step| step.verdict().len()).max().unwrap_or(0);
    let columns = Columns {
        total,
        name,
        bar: total.saturating_sub(KIND_COLUMNS + name + TOOK_COLUMNS + verdict + 9).max(10),
    };

    if let Some(earlier) = timeline.runs.first().and_then(|run| run.previous_run_id.as_ref()) {
        printer.line(Text::new(format!("Continued from run {earlier}.")).color(Color::Dim))?;
    }
    for (index, run) in timeline.runs.iter().enumerate() {
        if index > 0 {
            printer.line("")?;
        }
        printer.lines(heading(printer, &timeline.workflow_id, run, &columns))?;
        run.steps
            .chunks(1000)
            .try_for_each(|steps| printer.lines(steps.iter().flat_map(|step| rows(run, step, &columns))))?;
    }
    match timeline.runs.last().and_then(|run| run.next_run_id.as_ref()) {
        Some(later) => printer.line(Text::new(format!("Continues in run {later}.")).color(Color::Dim)),
        None => Ok(()),
    }
}

fn heading(printer: &Printer, workflow_id: &str, run: &Run, columns: &Columns) -> Vec<Vec<Text>> {
    let title = Text::new(format!("{} {workflow_id}", run.workflow_type)).color(Color::Bold);
    let details = format!("run {}, started {}", run.run_id, printer.time(&run.start.timestamp()));
    let mut lines = vec![
        vec![title, "  ".into(), Text::new(run.verdict()).color(color(run.status))],
        vec![Text::new(details).color(Color::Dim)],
    ];
    lines.extend(run.failure.iter().map(|failure| vec![note(failure, 0, columns).color(Color::Red)]));
    if !run.steps.is_empty() {
        let (indent, rest) = (KIND_COLUMNS + columns.name + 3, columns.bar + 1);
        lines.extend([
            Vec::new(),
            vec![
                Text::new(format!("{:indent$}0{:>rest$}", "", print::duration(run.length())))
                    .color(Color::Dim),
            ],
        ]);
    }
    lines
}

fn rows(run: &Run, step: &Step, columns: &Columns) -> Vec<Vec<Text>> {
    let cell = |time| ((run.fraction(time) * columns.bar as f64) as usize).min(columns.bar - 1);
    let first = cell(step.start);
    let last = cell(step.until(run)).max(first);
    let working = step.working_from().map_or(last + 1, |time| cell(time).clamp(first, last));
    let (waiting, bar) = match step.kind {
        _ if step.is_instant() => (0, "◆"),
        Kind::Timer => (0, "╌"),
        _ => (working - first, "█"),
    };
    let name = Text::new(truncate(&clean(&step.name), columns.name));
    let row = vec![
        Text::new(format!("  {:KIND_COLUMNS$}", step.kind.label())).color(Color::Dim),
        name.clone(),
        name.padding(columns.name + 1),
        Text::new(format!("│{:first$}", "")).color(Color::Dim),
        Text::new("░".repeat(waiting)).color(if step.attempts > 1 { Color::Yellow } else { Color::Dim }),
        Text::new(bar.repeat(last + 1 - first - waiting)).color(color(step.status)),
        Text::new(format!("{}│", " ".repeat(columns.bar - 1 - last))).color(Color::Dim),
        format!("{:>TOOK_COLUMNS$}  ", step.took(run)).into(),
        Text::new(step.verdict()).color(color(step.status)),
    ];
    let note_color = if step.status.is_bad() { Color::Red } else { Color::Yellow };
    [row]
        .into_iter()
        .chain(step.note().map(|text| vec![note(&text, KIND_COLUMNS + 2, columns).color(note_color)]))
        .collect()
}

fn note(text: &str, indent: usize, columns: &Columns) -> Text {
    let joined = text.lines().collect::<Vec<_>>().join(" ");
    let line = clean(&joined);
    format!("{:indent$}└ {}", "", truncate(&line, columns.total - indent - 2)).into()
}

fn color(status: Status) -> Color {
    match status {
        Status::Running => Color::Blue,
        Status::Scheduled => Color::Yellow,
        Status::Completed | Status::ContinuedAsNew => Color::Green,
        Status::Canceled | Status::Abandoned => Color::Dim,
        Status::Failed | Status::TimedOut | Status::Terminated => Color::Red,
    }
}
