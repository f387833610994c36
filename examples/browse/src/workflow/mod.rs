//! One run of a workflow: its timeline, pending work, failure and events.

mod events;
mod record;
mod trouble;

use std::task;

use temporal_extension::Context;
use temporal_extension::api::common::v1::WorkflowExecution;
use temporal_extension::client::quote;
use temporal_extension::history::{Chart, Kind};
use temporal_extension::print::{Color, Text};
use temporal_extension::screen::ratatui::Frame;
use temporal_extension::screen::ratatui::style::Stylize;
use temporal_extension::screen::ratatui::text::Span;
use temporal_extension::screen::{Event, KeyCode, KeyModifiers};
use temporal_extension::text::{excerpt, width};

use self::record::Record;
use crate::view::{Go, View};
use crate::widgets::{Cursor, Row, Sheet, dim, wrapped};

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Timeline,
    Pending,
    Failure,
    Events,
}

const TABS: [Tab; 4] = [Tab::Timeline, Tab::Pending, Tab::Failure, Tab::Events];

pub struct Workflow<'a> {
    cx: &'a Context,
    record: Record<'a>,
    tab: Tab,
    cursors: [Cursor; TABS.len()],
    /// Why the last key did nothing.
    notice: Option<&'static str>,
}

impl<'a> Workflow<'a> {
    pub fn new(cx: &'a Context, execution: WorkflowExecution) -> Self {
        Self {
            cx,
            record: Record::new(cx.client(), execution),
            tab: Tab::Timeline,
            cursors: Default::default(),
            notice: None,
        }
    }

    /// The timeline's rows: each step, and `true` for a further row with its failure.
    fn timeline(&self) -> Vec<(usize, bool)> {
        let steps = self.record.run.steps.iter().enumerate();
        steps
            .flat_map(|(index, step)| {
                [(index, false), (index, true)].into_iter().take(1 + usize::from(step.failure.is_some()))
            })
            .collect()
    }

    fn draw_heading(&self, sheet: &mut Sheet<'_, '_>, chart: &Chart) {
        let (record, run) = (&self.record, &self.record.run);
        let verdict = match record.info() {
            Some(info) if record.is_loading() => {
                dim(format!("reading {} of {} events", record.events.len(), info.history_length))
            }
            _ if record.events.is_empty() => Text::default(),
            _ => Text::new(run.verdict()).color(run.status.color()),
        };
        let title = format!("{} {}", run.workflow_type, record.execution.workflow_id);
        let title = excerpt(title.trim_start(), sheet.columns().saturating_sub(verdict.width() + 2).max(20));
        sheet.line([Text::new(title).color(Color::Bold), "  ".into(), verdict]);
        let details = record.info().map(|info| {
            let started = self.cx.printer().time(&info.start_time.unwrap_or_default());
            format!("run {}, started {started}, on {}", record.execution.run_id, info.task_queue)
        });
        sheet.line([dim(excerpt(&details.unwrap_or_default(), sheet.columns().max(1)))]);
        if let Some(failure) = chart.failure(run) {
            sheet.line([failure]);
        }

        let pending = record.pending().map_or(0, |own| own.pending_activities.len());
        let counted =
            |name: &str, count: usize| if count == 0 { name.into() } else { format!("{name} {count}") };
        let labels = [
            "Timeline".into(),
            counted("Pending", pending),
            "Failure".into(),
            counted("Events", record.events.len()),
        ];
        let tabs = labels.into_iter().zip(TABS).map(|(label, tab)| match Span::from(format!(" {label} ")) {
            label if tab == self.tab => label.reversed(),
            label => label,
        });
        sheet.line([Span::from(" ")].into_iter().chain(tabs));
    }

    /// The keys that lead somewhere from here, as many as fit.
    fn keys(&self, columns: usize) -> Vec<(&'static str, &'static str)> {
        let run = &self.record.run;
        let all = [
            (("Esc", "back"), true),
            (("?", "keys"), true),
            (("Tab", "view"), true),
            (("Enter", "open"), matches!(self.tab, Tab::Timeline | Tab::Events)),
            (("p", "parent"), self.record.info().is_some_and(|info| info.parent_execution.is_some())),
            (("[", "earlier"), run.previous_run_id.is_some()),
            (("]", "later"), run.next_run_id.is_some()),
            (("c", "children"), run.steps.iter().any(|step| step.kind == Kind::Child)),
            (("r", "runs"), true),
        ];
        let mut used = 0;
        let fits = |(key, meaning): &(&str, &str)| {
            used += width(key) + width(meaning) + 3;
            used <= columns + 2
        };
        all.into_iter().filter_map(|(key, leads)| leads.then_some(key)).take_while(fits).collect()
    }

    /// The child or else the event that the cursor is on.
    fn open(&self) -> Option<Go> {
        let (record, selected) = (&self.record, self.cursors[self.tab as usize].selected);
        let (id, opens_child) = match self.tab {
            Tab::Timeline => (record.run.steps[self.timeline().get(selected)?.0].event_id, true),
            Tab::Events => (record.events.get(selected)?.event_id, false),
            Tab::Pending | Tab::Failure => return None,
        };
        let child = record.child(id).filter(|_| opens_child);
        child.map(Go::Workflow).or_else(|| Some(events::page(self.cx.printer(), record.event(id)?)))
    }

    fn relative(&self, key: char) -> Result<Go, &'static str> {
        let (WorkflowExecution { workflow_id, run_id }, run) = (&self.record.execution, &self.record.run);
        let other = |run_id: &Option<String>| {
            Some(Go::Run(WorkflowExecution { workflow_id: workflow_id.clone(), run_id: run_id.clone()? }))
        };
        match key {
            '[' => other(&run.previous_run_id).ok_or("it continues no other run; r lists all with its ID"),
            ']' => other(&run.next_run_id).ok_or("no other run continues it; r lists all with its ID"),
            'p' => self
                .record
                .info()
                .and_then(|info| info.parent_execution.clone())
                .map(Go::Workflow)
                .ok_or("it has no parent"),
            'c' => Ok(Go::List(format!(
                "ParentWorkflowId = {} AND ParentRunId = {}",
                quote(workflow_id),
                quote(run_id)
            ))),
            _ => Ok(Go::List(format!("WorkflowId = {}", quote(workflow_id)))),
        }
    }
}

impl View for Workflow<'_> {
    fn draw(&mut self, frame: &mut Frame<'_>) {
        let mut sheet = Sheet::new(frame);
        let (columns, printer) = (sheet.columns(), self.cx.printer());
        let chart = Chart::new(std::slice::from_ref(&self.record.run), columns);
        sheet.footer(self.notice.map(Into::into).or_else(|| self.record.trouble()), &self.keys(columns));
        self.draw_heading(&mut sheet, &chart);

        let (rows, record, cursor) = (self.timeline(), &self.record, &mut self.cursors[self.tab as usize]);
        let (run, is_timed) = (&record.run, self.tab == Tab::Timeline && !rows.is_empty());
        sheet.line(if is_timed { vec![chart.scale(run)] } else { Row::new() });
        let if_empty = if record.is_loading() { "" } else { "It has no activity, timer, child or message." };
        match self.tab {
            Tab::Timeline => cursor.draw(&mut sheet, rows.len(), if_empty, |index| match rows[index] {
                (step, false) => chart.row(run, &run.steps[step]),
                (step, true) => Row::from_iter(chart.note(&run.steps[step])),
            }),
            Tab::Pending => {
                cursor.draw_text(&mut sheet, &wrapped(&trouble::pending(printer, record), columns))
            }
            Tab::Failure => {
                cursor.draw_text(&mut sheet, &wrapped(&trouble::failures(printer, record), columns))
            }
            Tab::Events => {
                cursor.draw(&mut sheet, record.events.len(), "", |index| events::row(record, index))
            }
        }
    }

    fn handle(&mut self, event: &Event) -> Go {
        let Event::Key(key) = event else { return Go::Stay };
        let (at, is_shifted) = (self.tab as usize, key.modifiers.contains(KeyModifiers::SHIFT));
        let length = match self.tab {
            Tab::Timeline => self.timeline().len(),
            Tab::Events => self.record.events.len(),
            Tab::Pending | Tab::Failure => usize::MAX / 2,
        };
        self.notice = None;
        match key.code {
            KeyCode::Tab if is_shifted => self.tab = TABS[(at + TABS.len() - 1) % TABS.len()],
            KeyCode::Left | KeyCode::Char('h') => self.tab = TABS[(at + TABS.len() - 1) % TABS.len()],
            KeyCode::Tab | KeyCode::Right | KeyCode::Char('l') => self.tab = TABS[(at + 1) % TABS.len()],
            KeyCode::Char(digit @ '1'..='4') => self.tab = TABS[digit as usize - '1' as usize],
            KeyCode::Enter => return self.open().unwrap_or(Go::Stay),
            KeyCode::Char(key @ ('[' | ']' | 'p' | 'c' | 'r')) => match self.relative(key) {
                Ok(go) => return go,
                Err(notice) => self.notice = Some(notice),
            },
            code if self.cursors[at].handle(code, length) => {}
            code => return Go::usual(code),
        }
        Go::Stay
    }

    fn advance(&mut self, task: &mut task::Context<'_>) -> bool {
        self.record.advance(task)
    }
}
