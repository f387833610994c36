//! A run's steps as rows of text, each with a bar.

use super::step::{Kind, Status, Step};
use super::timeline::Run;
use crate::print::{self, Color, Text};
use crate::text::{clean, truncate, width};

const KIND_COLUMNS: usize = 9;
const TOOK_COLUMNS: usize = 7;

/// The columns of a drawing. Rows are made one at a time, so a screen pays only for those that it shows.
#[derive(Debug, Clone, Copy)]
pub struct Chart {
    total: usize,
    name: usize,
    bar: usize,
}

impl Chart {
    /// One that fits the steps of these runs into `columns`.
    pub fn new(runs: &[Run], columns: usize) -> Self {
        let (steps, total) = (|| runs.iter().flat_map(|run| &run.steps), columns.max(40));
        let name = steps().map(|step| width(&clean(&step.name))).max().unwrap_or(0).min(total / 4);
        let verdict = steps().map(|step| step.verdict().len()).max().unwrap_or(0);
        Self {
            total,
            name,
            bar: total.saturating_sub(KIND_COLUMNS + name + TOOK_COLUMNS + verdict + 9).max(10),
        }
    }

    /// The line above the bars, which gives the run's length.
    pub fn scale(&self, run: &Run) -> Text {
        let (indent, rest) = (KIND_COLUMNS + self.name + 3, self.bar + 1);
        Text::new(format!("{:indent$}0{:>rest$}", "", print::duration(run.length()))).color(Color::Dim)
    }

    /// A step's kind, name, bar, length and verdict.
    pub fn row(&self, run: &Run, step: &Step) -> Vec<Text> {
        let cell = |time| ((run.fraction(time) * self.bar as f64) as usize).min(self.bar - 1);
        let first = cell(step.start);
        let last = cell(run.end_of(step)).max(first);
        let working = step.working_from().map_or(last + 1, |time| cell(time).clamp(first, last));
        let (waiting, bar) = match step.kind {
            _ if step.is_instant() => (0, "◆"),
            _ if step.is_opaque() => (0, "▒"),
            Kind::Timer | Kind::Pause => (0, "╌"),
            _ => (working - first, "█"),
        };
        let name = Text::new(truncate(&clean(&step.name), self.name));
        vec![
            Text::new(format!("  {:KIND_COLUMNS$}", step.kind.label())).color(Color::Dim),
            name.clone(),
            name.padding(self.name + 1),
            Text::new(format!("│{:first$}", "")).color(Color::Dim),
            Text::new("░".repeat(waiting)).color(if step.attempts > 1 { Color::Yellow } else { Color::Dim }),
            Text::new(bar.repeat(last + 1 - first - waiting)).color(step.status.color()),
            Text::new(format!("{}│", " ".repeat(self.bar - 1 - last))).color(Color::Dim),
            format!("{:>TOOK_COLUMNS$}  ", run.took(step)).into(),
            Text::new(step.verdict()).color(step.status.color()),
        ]
    }

    /// The line below a step's row, if it has failed.
    pub fn note(&self, step: &Step) -> Option<Text> {
        let color = if step.status.is_bad() { Color::Red } else { Color::Yellow };
        Some(self.remark(&step.note()?, KIND_COLUMNS + 2).color(color))
    }

    /// The line below a run's title, if it has failed or has a diagnosis.
    pub fn failure(&self, run: &Run) -> Option<Text> {
        Some(self.remark(run.trouble()?, 0).color(Color::Red))
    }

    fn remark(&self, text: &str, indent: usize) -> Text {
        let joined = text.lines().collect::<Vec<_>>().join(" ");
        format!("{:indent$}└ {}", "", truncate(&clean(&joined), self.total - indent - 2)).into()
    }
}

impl Status {
    /// The colour that it is drawn in.
    pub fn color(self) -> Color {
        match self {
            Self::Completed | Self::ContinuedAsNew => Color::Green,
            Self::Canceled | Self::Abandoned | Self::Unknown => Color::Dim,
            _ if self.is_bad() => Color::Red,
            _ if self.is_waiting() => Color::Yellow,
            _ => Color::Blue,
        }
    }
}
