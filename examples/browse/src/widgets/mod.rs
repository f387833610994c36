//! The parts that screens are made of.

mod cursor;
mod input;

use temporal_extension::print::{Color, Text};
use temporal_extension::screen::ratatui::Frame;
use temporal_extension::screen::ratatui::layout::Rect;
use temporal_extension::screen::ratatui::text::{Line, Span};
use temporal_extension::text::{clean, excerpt, width};

pub use self::cursor::Cursor;
pub use self::input::Input;
use crate::view::Paragraph;

pub type Row = Vec<Text>;

pub fn dim(text: impl std::fmt::Display) -> Text {
    Text::new(text).color(Color::Dim)
}

/// `text` in just so many columns.
pub fn cell(text: &str, columns: usize) -> String {
    let text = if columns == 0 { String::new() } else { excerpt(text, columns) };
    format!("{text}{:1$}", "", columns.saturating_sub(width(&text)))
}

/// Hands out a screen's lines from the top and from the bottom.
pub struct Sheet<'a, 'b> {
    pub frame: &'a mut Frame<'b>,
    /// What is left.
    pub area: Rect,
}

impl<'a, 'b> Sheet<'a, 'b> {
    pub fn new(frame: &'a mut Frame<'b>) -> Self {
        Self { area: frame.area(), frame }
    }

    pub fn columns(&self) -> usize {
        self.area.width.into()
    }

    /// Draws the next line, and returns where that is.
    pub fn line(&mut self, row: impl IntoIterator<Item = impl Into<Span<'static>>>) -> Rect {
        let own = Rect { height: self.area.height.min(1), ..self.area };
        self.frame.render_widget(Line::from_iter(row), own);
        (self.area.y, self.area.height) = (self.area.y + own.height, self.area.height - own.height);
        own
    }

    /// The last lines: what is wrong, if anything, and then the keys, each with its meaning.
    pub fn footer(&mut self, trouble: Option<String>, keys: &[(&str, &str)]) {
        let trouble = trouble.map(|trouble| wrapped(&[(trouble, Some(Color::Yellow))], self.columns()));
        let keys = keys
            .iter()
            .flat_map(|(key, meaning)| [Text::new(key).color(Color::Bold), dim(format!(" {meaning}  "))]);
        let rows = Vec::from_iter(trouble.into_iter().flatten().take(3).chain([keys.collect()]));
        let height = self.area.height.min(rows.len() as u16);
        self.area.height -= height;
        let mut below =
            Sheet { frame: self.frame, area: Rect { y: self.area.bottom(), height, ..self.area } };
        rows.into_iter().for_each(|row| _ = below.line(row));
    }
}

/// Rows of at most `columns`, broken at a space where there is one. A further row keeps the first's indent.
pub fn wrapped(paragraphs: &[Paragraph], columns: usize) -> Vec<Row> {
    let mut rows = Vec::new();
    for (text, color) in paragraphs {
        for line in text.lines().chain(text.is_empty().then_some("")) {
            let line = clean(&line.replace('\t', "    ")).into_owned();
            let mut rest = line.trim_start_matches(' ');
            let indent = (line.len() - rest.len()).min(columns / 2);
            loop {
                let (own, after) = rest.split_at(fitting(rest, columns - indent));
                rows.push(vec![Text::new(format!("{:indent$}{own}", "")).color(*color)]);
                if after.is_empty() {
                    break;
                }
                rest = after;
            }
        }
    }
    rows
}

/// The bytes of `text` that go on one row, which are at least one character.
fn fitting(text: &str, columns: usize) -> usize {
    let mut used = 0;
    let overflows = |&(at, c): &(usize, char)| {
        used += width(c.encode_utf8(&mut [0; 4]));
        at > 0 && used > columns
    };
    match text.char_indices().find(overflows) {
        Some((end, _)) => {
            text[..end].rfind(' ').filter(|&space| space > end / 2).map_or(end, |space| space + 1)
        }
        None => text.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_fits_any_width_and_loses_nothing() {
        let text = "a long line, 注文 and\x1b[2J an unbrokenwordthatislongerthanmost";
        for columns in 0..60 {
            let rows = wrapped(&[(text.into(), None)], columns);
            assert!(rows.iter().all(|row| row[0].width() <= columns.max(2)), "{columns}");
            assert_eq!(
                String::from_iter(rows.into_iter().map(|row| Span::from(row[0].clone()).content)),
                clean(text)
            );
        }
    }
}
