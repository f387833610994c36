//! A place in a list that is longer than the screen.

use temporal_extension::screen::KeyCode;
use temporal_extension::screen::ratatui::style::{Color, Modifier, Style};

use super::{Row, Sheet, dim};

#[derive(Default)]
pub struct Cursor {
    pub selected: usize,
    /// The first row on the screen, and how many fitted when it was last drawn.
    pub top: usize,
    pub height: usize,
}

impl Cursor {
    /// Moves among `length` rows, and tells whether `key` is one that does.
    pub fn handle(&mut self, key: KeyCode, length: usize) -> bool {
        let wanted = match key {
            KeyCode::Up | KeyCode::Char('k') => self.selected.saturating_sub(1),
            KeyCode::Down | KeyCode::Char('j') => self.selected + 1,
            KeyCode::PageUp => self.selected.saturating_sub(self.height),
            KeyCode::PageDown | KeyCode::Char(' ') => self.selected + self.height,
            KeyCode::Home | KeyCode::Char('g') => 0,
            KeyCode::End | KeyCode::Char('G') => usize::MAX,
            _ => return false,
        };
        self.selected = wanted.min(length.saturating_sub(1));
        true
    }

    /// Fills the rest of the sheet. Only the rows that show are made.
    pub fn draw(
        &mut self,
        sheet: &mut Sheet<'_, '_>,
        length: usize,
        if_empty: &str,
        row: impl Fn(usize) -> Row,
    ) {
        self.height = sheet.area.height.into();
        self.selected = self.selected.min(length.saturating_sub(1));
        self.top = self
            .top
            .min(length.saturating_sub(self.height))
            .max((self.selected + 1).saturating_sub(self.height));
        self.top = self.top.min(self.selected);
        if length == 0 {
            sheet.line([dim(format!("  {if_empty}"))]);
        }
        for index in (self.top..length).take(self.height) {
            let area = sheet.line(row(index));
            if index == self.selected {
                let style = Style::new().fg(Color::Reset).remove_modifier(Modifier::DIM).reversed();
                sheet.frame.buffer_mut().set_style(area, style);
            }
        }
    }

    /// Like [`Cursor::draw`], for text: nothing is selected, and keys move the top row.
    pub fn draw_text(&mut self, sheet: &mut Sheet<'_, '_>, rows: &[Row]) {
        self.height = sheet.area.height.into();
        self.selected = self.selected.min(rows.len().saturating_sub(self.height));
        rows.iter().skip(self.selected).take(self.height).for_each(|row| _ = sheet.line(row.clone()));
    }
}
