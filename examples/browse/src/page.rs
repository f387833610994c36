//! A screen of text, such as an event or the help.

use std::task;

use temporal_extension::print::{Color, Text};
use temporal_extension::screen::ratatui::Frame;
use temporal_extension::screen::{Event, KeyCode};

use crate::view::{Go, Paragraph, View};
use crate::widgets::{Cursor, Row, Sheet, wrapped};

pub struct Page {
    title: String,
    text: Vec<Paragraph>,
    /// The text, and the width that it was wrapped for. A payload can have megabytes.
    rows: (Vec<Row>, Option<usize>),
    cursor: Cursor,
}

impl Page {
    pub fn new(title: String, text: Vec<Paragraph>) -> Self {
        Self { title, text, rows: Default::default(), cursor: Cursor::default() }
    }
}

impl View for Page {
    fn draw(&mut self, frame: &mut Frame<'_>) {
        let mut sheet = Sheet::new(frame);
        if self.rows.1 != Some(sheet.columns()) {
            self.rows = (wrapped(&self.text, sheet.columns()), Some(sheet.columns()));
        }
        sheet.footer(None, &[("↑↓", "scroll"), ("Esc", "back"), ("q", "quit")]);
        sheet.line([Text::new(&self.title).color(Color::Bold)]);
        sheet.line(Row::new());
        self.cursor.draw_text(&mut sheet, &self.rows.0);
    }

    fn handle(&mut self, event: &Event) -> Go {
        match event {
            Event::Key(key) if matches!(key.code, KeyCode::Enter | KeyCode::Char('?')) => Go::Back,
            Event::Key(key) if !self.cursor.handle(key.code, usize::MAX / 2) => Go::usual(key.code),
            _ => Go::Stay,
        }
    }

    fn advance(&mut self, _: &mut task::Context<'_>) -> bool {
        false
    }
}
