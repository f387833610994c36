//! Coloured text, cards and tables.

use std::fmt::{Display, Write};

use anyhow::Result;

use super::Printer;
use crate::text;

/// A colour for text on a terminal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Color {
    /// Emphasis.
    Bold = 1,
    /// Background detail.
    Dim = 2,
    /// Failure.
    Red = 31,
    /// Success.
    Green = 32,
    /// Warnings and timeouts.
    Yellow = 33,
    /// Work under way.
    Blue = 34,
    /// Headings.
    Magenta = 35,
    /// Messages.
    Cyan = 36,
}

/// A piece of one line, safe to show. Anything that displays converts into it.
#[derive(Debug, Clone, Default)]
pub struct Text {
    text: String,
    color: Option<Color>,
}

impl Text {
    /// Cleans `value` of control characters.
    pub fn new(value: impl Display) -> Self {
        Self { text: text::clean(&value.to_string()).into_owned(), color: None }
    }

    /// Colours it, where colour is on.
    #[must_use]
    pub fn color(mut self, color: impl Into<Option<Color>>) -> Self {
        self.color = color.into();
        self
    }

    /// Spaces that bring it up to `columns`.
    pub fn padding(&self, columns: usize) -> Self {
        Self { text: " ".repeat(columns.saturating_sub(self.width())), color: None }
    }

    /// The number of columns that it takes.
    pub fn width(&self) -> usize {
        text::width(&self.text)
    }

    #[cfg(feature = "ratatui")]
    pub(super) fn into_parts(self) -> (String, Option<Color>) {
        (self.text, self.color)
    }

    pub(super) fn render(&self, out: &mut String, color: bool) {
        let _ = match self.color {
            Some(code) if color && !self.text.is_empty() => {
                write!(out, "\x1b[{}m{}\x1b[0m", code as u8, self.text)
            }
            _ => out.write_str(&self.text),
        };
    }
}

impl<T: Display> From<T> for Text {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// Named values, one on each line.
#[derive(Debug, Default)]
pub struct Card(Vec<(Text, Text)>);

impl Card {
    /// A card with no fields.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a field.
    #[must_use]
    pub fn field(mut self, name: &str, value: impl Into<Text>) -> Self {
        self.0.push((name.into(), value.into()));
        self
    }

    /// Adds a field, unless its value is empty.
    #[must_use]
    pub fn optional(self, name: &str, value: impl Into<Text>) -> Self {
        let value = value.into();
        if value.text.is_empty() { self } else { self.field(name, value) }
    }
}

/// A table that is printed a page at a time. From [`Printer::table`].
pub struct Table<'a> {
    printer: &'a Printer,
    header: Option<Vec<Text>>,
    widths: Vec<usize>,
}

impl Table<'_> {
    /// Prints rows, after the header if they are the first. Columns widen as need be.
    pub fn rows(&mut self, rows: impl IntoIterator<Item = impl IntoIterator<Item = Text>>) -> Result<()> {
        let mut rows: Vec<Vec<Text>> = rows.into_iter().map(Vec::from_iter).collect();
        if !rows.is_empty() {
            rows.splice(..0, self.header.take());
        }
        for row in &rows {
            self.widths.iter_mut().zip(row).for_each(|(width, cell)| *width = cell.width().max(*width));
        }
        let cell = |(cell, &width): (Text, &usize)| {
            let padding = cell.padding(width);
            ["  ".into(), cell, padding]
        };
        self.printer.lines(rows.into_iter().map(|row| row.into_iter().zip(&self.widths).flat_map(cell)))
    }
}

impl Printer {
    /// Starts a table. It prints nothing until it gets rows.
    pub fn table(&self, header: &[&str]) -> Table<'_> {
        let titles = header.iter().map(|title| Text::new(title).color(Color::Magenta));
        Table { printer: self, header: Some(titles.collect()), widths: vec![0; header.len()] }
    }

    /// Prints a card.
    pub fn card(&self, card: Card) -> Result<()> {
        let mut table = Table { printer: self, header: None, widths: vec![0; 2] };
        table.rows(card.0.into_iter().map(<[Text; 2]>::from))
    }
}
