//! The live list of workflows, with its query line and its counts.

mod health;
mod pages;
mod query;
mod table;

use std::task;

use temporal_extension::Context;
use temporal_extension::print::{Color, Text};
use temporal_extension::screen::ratatui::Frame;
use temporal_extension::screen::{Event, KeyCode, KeyModifiers};

use self::health::Health;
use self::pages::{Loaded, Pages};
use self::query::{Counts, Query};
use self::table::Table;
use crate::fetch::{Fetch, News};
use crate::view::{Go, View};
use crate::widgets::{Cursor, Input, Sheet, dim};

pub struct List<'a> {
    cx: &'a Context,
    namespace: &'a str,
    query: Query,
    /// There while the query is being edited.
    input: Option<Input>,
    pages: Pages,
    counts: Option<Counts>,
    health: Health,
    cursor: Cursor,
    /// Until the user moves, the first row is selected, whichever that is.
    has_moved: bool,
    listing: Fetch<'a, Loaded>,
    counting: Fetch<'a, Counts>,
    checking: Fetch<'a, Health>,
}

impl<'a> List<'a> {
    pub fn new(cx: &'a Context, namespace: &'a str, typed: String) -> Self {
        let (input, pages, counts, cursor, has_moved, listing, counting) = Default::default();
        let (health, checking) = Default::default();
        Self {
            cx,
            namespace,
            query: Query::new(typed),
            input,
            pages,
            counts,
            health,
            cursor,
            has_moved,
            listing,
            counting,
            checking,
        }
    }

    /// Takes fresh pages. The selection stays with its workflow, and in its place on the screen.
    fn take(&mut self, loaded: Loaded) {
        let selected = self.pages.rows.get(self.cursor.selected).map(|row| row.execution.clone());
        self.pages.take(loaded);
        let now = self.pages.rows.iter().position(|row| Some(&row.execution) == selected.as_ref());
        if let Some(now) = now.filter(|_| self.has_moved) {
            if self.cursor.top > 0 {
                self.cursor.top = (self.cursor.top + now).saturating_sub(self.cursor.selected);
            }
            self.cursor.selected = now;
        }
    }

    fn step_status(&mut self, backwards: bool) {
        let mut choices =
            Vec::from_iter(self.counts.iter().flat_map(|counts| &counts.by_status).map(|own| Some(own.0)));
        choices.insert(0, None);
        let at = choices.iter().position(|status| *status == self.query.status).unwrap_or(0);
        self.query.status = choices[(at + if backwards { choices.len() - 1 } else { 1 }) % choices.len()];
        (self.pages, self.cursor, self.has_moved, self.listing) = Default::default();
    }
}

impl View for List<'_> {
    fn draw(&mut self, frame: &mut Frame<'_>) {
        let mut sheet = Sheet::new(frame);
        let keys: &[_] = match self.input {
            Some(_) => {
                &[("Enter", "search"), ("Esc", "cancel"), ("e.g.", "order-  or  WorkflowType = 'Order'")]
            }
            None => &[("Enter", "open"), ("/", "query"), ("Tab", "status"), ("?", "keys"), ("q", "quit")],
        };
        sheet.footer(self.listing.trouble(), keys);
        let length = self.pages.rows.len();
        let total = self.counts.as_ref().map(|counts| counts.of(self.query.status).max(length as i64));
        let place = total
            .filter(|_| length > 0)
            .map(|total| format!("  {} of {total}", self.cursor.selected.min(length - 1) + 1));
        let selected = self.pages.rows.get(self.cursor.selected).and_then(|row| self.health.of(row));
        sheet.line([
            Text::new(format!("Workflows in {}", self.namespace)).color(Color::Bold),
            dim(place.unwrap_or_default()),
            Text::new(selected.map(|found| format!("  {found}")).unwrap_or_default()).color(Color::Yellow),
        ]);
        match (&self.input, self.query.typed.as_str()) {
            (Some(input), _) => input.draw(&mut sheet, Text::new("/ ").color(Color::Cyan)),
            (None, "") => _ = sheet.line([dim("/ all workflows")]),
            (None, typed) => _ = sheet.line([dim("/ "), typed.into()]),
        }
        table::draw_counts(&mut sheet, self.counts.as_ref(), self.query.status);

        let table = Table::new(self.cx.printer(), &self.pages.rows, sheet.columns());
        sheet.line(table.header());
        let if_empty = match self.pages.is_whole() {
            true => "No workflow matches.",
            false if self.listing.error().is_some() => "",
            false => "Loading…",
        };
        let rows = &self.pages.rows;
        self.cursor.draw(&mut sheet, length, if_empty, |index| {
            table.row(&rows[index], self.health.of(&rows[index]))
        });
    }

    fn handle(&mut self, event: &Event) -> Go {
        let key = if let Event::Key(key) = event { Some(key) } else { None };
        if let Some(input) = &mut self.input {
            match key.map(|key| key.code) {
                Some(KeyCode::Enter) => *self = Self::new(self.cx, self.namespace, input.text()),
                Some(KeyCode::Esc) => self.input = None,
                _ => input.handle(event),
            }
            return Go::Stay;
        }
        let Some(key) = key else { return Go::Stay };
        match key.code {
            KeyCode::Char('/') => self.input = Some(Input::new(&self.query.typed)),
            KeyCode::Tab => self.step_status(key.modifiers.contains(KeyModifiers::SHIFT)),
            KeyCode::Enter => {
                let execution =
                    self.pages.rows.get(self.cursor.selected).and_then(|row| row.execution.clone());
                self.has_moved = true;
                return execution.map_or(Go::Stay, Go::Workflow);
            }
            code if self.cursor.handle(code, self.pages.rows.len()) => {
                self.has_moved = self.cursor.selected > 0
            }
            code => return Go::usual(code),
        }
        Go::Stay
    }

    fn advance(&mut self, task: &mut task::Context<'_>) -> bool {
        // Once the first rows show, a screen ahead, so that scrolling seldom waits.
        let screens = if self.pages.has_begun() { 2 } else { 1 };
        let (client, wanted) = (self.cx.client(), self.cursor.top + screens * self.cursor.height.max(1));
        if self.listing.is_due(task) {
            self.listing.start(self.pages.load(client, self.query.of_list(), self.cursor.top, wanted));
        } else if self.listing.is_free() && !self.pages.is_whole() && self.pages.rows.len() < wanted {
            self.listing.start(self.pages.load(client, self.query.of_list(), self.pages.rows.len(), wanted));
        }
        // Counting takes longer the more there are, so it must not hold up the first rows.
        if self.pages.has_begun() && self.counting.is_due(task) {
            self.counting.start(self.query.count(client));
        }
        if self.pages.has_begun() && self.checking.is_due(task) {
            let below = self.pages.rows.get(self.cursor.top..).unwrap_or_default();
            self.checking.start(Health::check(client, &below[..below.len().min(self.cursor.height)]));
        }
        let (rows, counts, health) =
            (self.listing.poll(task), self.counting.poll(task), self.checking.poll(task));
        let has_news = rows.is_some() || counts.is_some() || health.is_some();
        if let Some(News::Reply(health)) = health {
            self.health = health;
        }
        if let Some(News::Reply(loaded)) = rows {
            self.take(loaded);
        }
        if let Some(News::Reply(counts)) = counts {
            self.counts = Some(counts);
        }
        has_news
    }
}
