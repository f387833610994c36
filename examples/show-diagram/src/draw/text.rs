//! A bar for each step, as wide as the terminal allows.

use std::collections::BTreeSet;

use temporal_extension::Result;
use temporal_extension::history::{Chart, Run, Step, Timeline};
use temporal_extension::print::{Color, Printer, Text};

use super::{subtitle, title};

pub fn print(printer: &Printer, timeline: &Timeline) -> Result<()> {
    let chart = Chart::new(&timeline.runs, printer.columns().unwrap_or(100).min(160));
    let drawn: BTreeSet<&String> = timeline.runs.iter().map(|run| &run.run_id).collect();
    let is_absent = |id: &&String| !drawn.contains(id);
    for (index, run) in timeline.runs.iter().enumerate() {
        if index > 0 {
            printer.line("")?;
        }
        if let Some(earlier) = run.previous_run_id.as_ref().filter(is_absent) {
            printer.line(Text::new(format!("Continued from run {earlier}.")).color(Color::Dim))?;
        }
        printer.lines(heading(printer, run, &chart))?;
        let rows =
            |step: &Step| [chart.row(run, step)].into_iter().chain(chart.note(step).map(|note| vec![note]));
        run.steps.chunks(1000).try_for_each(|steps| printer.lines(steps.iter().flat_map(rows)))?;
        if let Some(later) = run.next_run_id.as_ref().filter(is_absent) {
            printer.line(Text::new(format!("Continues in run {later}.")).color(Color::Dim))?;
        }
    }
    Ok(())
}

fn heading(printer: &Printer, run: &Run, chart: &Chart) -> Vec<Vec<Text>> {
    let title = Text::new(title(run)).color(Color::Bold);
    let details = subtitle(run, &printer.time(&run.start.timestamp()));
    let mut lines = vec![
        vec![title, "  ".into(), Text::new(run.verdict()).color(run.status.color())],
        vec![Text::new(details).color(Color::Dim)],
    ];
    lines.extend(chart.failure(run).map(|failure| vec![failure]));
    if !run.steps.is_empty() {
        lines.extend([Vec::new(), vec![chart.scale(run)]]);
    }
    lines
}
