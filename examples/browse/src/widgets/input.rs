//! A line of text that is being typed.

use temporal_extension::print::Text;
use temporal_extension::screen::{Event, KeyCode, KeyModifiers};
use temporal_extension::text::{is_unsafe, width};

use super::Sheet;

const MAX_BYTES: usize = 8 << 10;

pub struct Input {
    before: String,
    after: String,
}

impl Input {
    pub fn new(text: &str) -> Self {
        let mut input = Self { before: String::new(), after: String::new() };
        input.insert(text);
        input
    }

    pub fn text(&self) -> String {
        format!("{}{}", self.before, self.after)
    }

    fn insert(&mut self, text: &str) {
        let room = text.floor_char_boundary(MAX_BYTES.saturating_sub(self.before.len() + self.after.len()));
        self.before.push_str(&text[..room].replace(is_unsafe, " "));
    }

    pub fn handle(&mut self, event: &Event) {
        let key = match event {
            Event::Paste(text) => return self.insert(text),
            Event::Key(key) => key,
            _ => return,
        };
        let next = self.after.chars().next().map_or(0, char::len_utf8);
        match (key.code, key.modifiers.contains(KeyModifiers::CTRL)) {
            (KeyCode::Backspace, _) | (KeyCode::Char('h'), true) => _ = self.before.pop(),
            (KeyCode::Delete, _) | (KeyCode::Char('d'), true) => _ = self.after.drain(..next),
            (KeyCode::Left, _) => self.after.insert_str(0, &String::from_iter(self.before.pop())),
            (KeyCode::Right, _) => self.before.extend(self.after.drain(..next)),
            (KeyCode::Home, _) | (KeyCode::Char('a'), true) => {
                (self.after, self.before) = (self.text(), String::new())
            }
            (KeyCode::End, _) | (KeyCode::Char('e'), true) => {
                (self.before, self.after) = (self.text(), String::new())
            }
            (KeyCode::Char('u'), true) => self.before.clear(),
            (KeyCode::Char('k'), true) => self.after.clear(),
            (KeyCode::Char('w'), true) => {
                self.before.truncate(self.before.trim_end().rfind(' ').map_or(0, |at| at + 1))
            }
            (KeyCode::Char(c), false) => self.insert(c.encode_utf8(&mut [0; 4])),
            _ => {}
        }
    }

    /// Draws it after `prompt`, scrolled so that the cursor shows.
    pub fn draw(&self, sheet: &mut Sheet<'_, '_>, prompt: Text) {
        let (room, mut before) = (sheet.columns().saturating_sub(prompt.width() + 1), self.before.as_str());
        before = &before[before.ceil_char_boundary(before.len().saturating_sub(4 * room))..];
        while width(before) > room {
            before = &before[before.ceil_char_boundary(1)..];
        }
        let column = (prompt.width() + width(before)) as u16;
        let area = sheet.line([prompt, before.into(), (&self.after).into()]);
        sheet.frame.set_cursor_position((area.x + column, area.y));
    }
}
