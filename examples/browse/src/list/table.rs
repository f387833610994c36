//! How the list's rows and counts look.

use temporal_extension::api::enums::v1::WorkflowExecutionStatus as Status;
use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::diagnosis::Diagnosis;
use temporal_extension::history::Time;
use temporal_extension::print::{self, Color, Printer, Text};
use temporal_extension::screen::ratatui::style::Stylize;
use temporal_extension::screen::ratatui::text::Span;
use temporal_extension::text::width;

use super::health;
use super::query::Counts;
use crate::widgets::{Row, Sheet, cell, dim};

const TOOK_COLUMNS: usize = 7;
const GAP: usize = 2;

pub struct Table<'a> {
    printer: &'a Printer,
    now: Time,
    /// Those of status, ID, type, task queue and start. The queue gets none on a narrow screen.
    widths: [usize; 5],
}

impl<'a> Table<'a> {
    pub fn new(printer: &'a Printer, rows: &[WorkflowExecutionInfo], columns: usize) -> Self {
        let widest = |least: usize, of: &dyn Fn(&WorkflowExecutionInfo) -> usize| {
            rows.iter().map(of).fold(least, usize::max)
        };
        let status = if rows.iter().any(|row| row.status() == Status::ContinuedAsNew) { 14 } else { 10 };
        let kind = widest(4, &|row| row.r#type.as_ref().map_or(0, |kind| width(&kind.name))).min(columns / 4);
        let queue =
            if columns < 110 { 0 } else { widest(10, &|row| width(&row.task_queue)).min(columns / 6) };
        let start =
            rows.first().and_then(|row| row.start_time).map_or(0, |time| printer.time(&time).len()).max(14);
        let others =
            [status, kind, queue, start].iter().filter(|own| **own > 0).map(|own| own + GAP).sum::<usize>();
        let room = columns.saturating_sub(others + TOOK_COLUMNS + 2 * GAP).max(12);
        let id = widest(40, &|row| row.execution.as_ref().map_or(0, |own| width(&own.workflow_id))).min(room);
        Self { printer, now: Time::now(), widths: [status, id, kind, queue, start] }
    }

    pub fn header(&self) -> Row {
        self.cells(
            ["Status", "Workflow ID", "Type", "Task queue", "Started"],
            "Took",
            [Some(Color::Magenta); 3],
        )
    }

    pub fn row(&self, row: &WorkflowExecutionInfo, diagnosis: Option<&Diagnosis>) -> Row {
        let (start, end) = (row.start_time.unwrap_or_default(), row.close_time.map_or(self.now, Time::from));
        let (id, kind) = (
            row.execution.clone().unwrap_or_default().workflow_id,
            row.r#type.clone().unwrap_or_default().name,
        );
        let (status, color) = match diagnosis {
            Some(found) => (health::label(found).into(), Color::Yellow),
            None => (format!("{:?}", row.status()), color(row.status())),
        };
        let cells = [&status, &id, &kind, &row.task_queue, &self.printer.time(&start)];
        let took = print::duration(end.since(start.into()));
        self.cells(cells.map(String::as_str), &took, [Some(color), None, Some(Color::Dim)])
    }

    fn cells(&self, cells: [&str; 5], took: &str, [status, names, rest]: [Option<Color>; 3]) -> Row {
        let shown = cells
            .into_iter()
            .zip(self.widths)
            .zip([status, names, names, rest, rest])
            .filter(|own| own.0.1 > 0);
        let row = shown.map(|((text, columns), color)| {
            Text::new(format!("{:GAP$}{}", "", cell(text, columns))).color(color)
        });
        row.chain([Text::new(format!("{:GAP$}{took:>TOOK_COLUMNS$}", "")).color(rest)]).collect()
    }
}

/// "All 20  Running 3  Failed 17", with the chosen one marked. It takes further lines if it must.
pub fn draw_counts(sheet: &mut Sheet<'_, '_>, counts: Option<&Counts>, chosen: Option<Status>) {
    let mut line: Vec<Span<'static>> = vec![dim(" ").into()];
    let statuses = counts.iter().flat_map(|counts| &counts.by_status).map(|own| Some(own.0));
    for (counts, status) in counts.into_iter().cycle().zip([None].into_iter().chain(statuses)) {
        let name = status.map_or("All".into(), |status| format!("{status:?}"));
        let label = Span::from(Text::new(format!(" {name} {} ", counts.of(status))).color(status.map(color)));
        if line.iter().map(Span::width).sum::<usize>() + label.width() > sheet.columns() {
            sheet.line(std::mem::replace(&mut line, vec![dim(" ").into()]));
        }
        line.push(if status == chosen { label.reversed() } else { label });
    }
    sheet.line(line);
}

fn color(status: Status) -> Color {
    match status {
        Status::Running => Color::Blue,
        Status::Completed | Status::ContinuedAsNew => Color::Green,
        Status::Failed | Status::TimedOut | Status::Terminated => Color::Red,
        Status::Paused => Color::Yellow,
        _ => Color::Dim,
    }
}
