//! A bar for each step, as wide as the terminal allows.

use std::collections::BTreeSet;

use temporal_extension::Result;
use temporal_extension::history::{Kind, Run, Status, Step, Timeline};
use temporal_extension::print::{self, Color, Printer, Text};
use temporal_extension::text::{clean, truncate, width};

use super::{subtitle, title};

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

    let drawn: BTreeSet<&String> = timeline.runs.iter().map(|run| &run.run_id).collect();
    let is_absent = |id: &&String| !drawn.contains(id);
    for (index, run) in timeline.runs.iter().enumerate() {
        if index > 0 {
            printer.line("")?;
        }
        if let Some(earlier) = run.previous_run_id.as_ref().filter(is_absent) {
            printer.line(Text::new(format!("Continued from run {earlier}.")).color(Color::Dim))?;
        }
        printer.lines(heading(printer, run, &columns))?;
        run.steps
            .chunks(1000)
            .try_for_each(|steps| printer.lines(steps.iter().flat_map(|step| rows(run, step, &columns))))?;
        if let Some(later) = run.next_run_id.as_ref().filter(is_absent) {
            printer.line(Text::new(format!("Continues in run {later}.")).color(Color::Dim))?;
        }
    }
    Ok(())
}

fn heading(printer: &Printer, run: &Run, columns: &Columns) -> Vec<Vec<Text>> {
    let title = Text::new(title(run)).color(Color::Bold);
    let details = subtitle(run, &printer.time(&run.start.timestamp()));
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
    let last = cell(run.end_of(step)).max(first);
    let working = step.working_from().map_or(last + 1, |time| cell(time).clamp(first, last));
    let (waiting, bar) = match step.kind {
        _ if step.is_instant() => (0, "◆"),
        _ if step.is_opaque() => (0, "▒"),
        Kind::Timer | Kind::Pause => (0, "╌"),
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
        format!("{:>TOOK_COLUMNS$}  ", run.took(step)).into(),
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
        Status::Completed | Status::ContinuedAsNew => Color::Green,
        Status::Canceled | Status::Abandoned | Status::Unknown => Color::Dim,
        _ if status.is_bad() => Color::Red,
        _ if status.is_waiting() => Color::Yellow,
        _ => Color::Blue,
    }
}
