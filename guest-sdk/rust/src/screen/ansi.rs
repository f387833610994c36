//! A ratatui back end that writes only sequences which the host lets pass, and never queries the terminal.

use std::fmt::Write as _;
use std::io::{self, Write};

use ratatui::backend::{Backend, ClearType, WindowSize};
use ratatui::buffer::Cell;
use ratatui::layout::{Position, Size};
use ratatui::style::{Color, Modifier};

use crate::text;

const MODIFIERS: [(Modifier, u8); 9] = [
    (Modifier::BOLD, 1),
    (Modifier::DIM, 2),
    (Modifier::ITALIC, 3),
    (Modifier::UNDERLINED, 4),
    (Modifier::SLOW_BLINK, 5),
    (Modifier::RAPID_BLINK, 6),
    (Modifier::REVERSED, 7),
    (Modifier::HIDDEN, 8),
    (Modifier::CROSSED_OUT, 9),
];

/// In the order of their codes: eight plain, and eight bright.
#[rustfmt::skip]
const NAMED: [Color; 16] = [
    Color::Black, Color::Red, Color::Green, Color::Yellow, Color::Blue, Color::Magenta, Color::Cyan, Color::Gray,
    Color::DarkGray, Color::LightRed, Color::LightGreen, Color::LightYellow, Color::LightBlue, Color::LightMagenta,
    Color::LightCyan, Color::White,
];

pub(super) struct Ansi<W> {
    out: W,
    /// A frame goes out in one write, so that it does not flicker.
    frame: String,
    cursor: Position,
    pub(super) size: Size,
}

impl<W> Ansi<W> {
    pub(super) fn new(out: W, size: Size) -> Self {
        Self { out, frame: String::new(), cursor: Position::ORIGIN, size }
    }

    fn send(&mut self, body: impl std::fmt::Display) -> io::Result<()> {
        write!(self.frame, "\x1b[{body}").map_err(io::Error::other)
    }
}

/// The parameters that pick `colour`. `base` is 30 for the text and 40 for its background.
fn colour(colour: Color, base: usize) -> String {
    match (colour, NAMED.iter().position(|named| *named == colour)) {
        (_, Some(index)) => format!(";{}", base + index % 8 + index / 8 * 60),
        (Color::Indexed(index), _) => format!(";{};5;{index}", base + 8),
        (Color::Rgb(red, green, blue), _) => format!(";{};2;{red};{green};{blue}", base + 8),
        _ => String::new(),
    }
}

impl<W: Write> Backend for Ansi<W> {
    type Error = io::Error;

    fn draw<'a, I: Iterator<Item = (u16, u16, &'a Cell)>>(&mut self, content: I) -> io::Result<()> {
        let (mut next, mut style) = (None, None);
        for (x, y, cell) in content {
            if next.replace((x.saturating_add(1), y)) != Some((x, y)) {
                self.set_cursor_position((x, y))?;
            }
            if style.replace((cell.fg, cell.bg, cell.modifier)) != style {
                let set = MODIFIERS.iter().filter(|(modifier, _)| cell.modifier.contains(*modifier));
                let modifiers: String = set.map(|(_, code)| format!(";{code}")).collect();
                self.send(format_args!("0{modifiers}{}{}m", colour(cell.fg, 30), colour(cell.bg, 40)))?;
            }
            // With the right to draw, a server's text could otherwise move the cursor.
            self.frame += if cell.symbol().contains(text::is_unsafe) { "\u{fffd}" } else { cell.symbol() };
        }
        style.map_or(Ok(()), |_| self.send("0m"))
    }

    fn hide_cursor(&mut self) -> io::Result<()> {
        self.send("?25l")
    }

    fn show_cursor(&mut self) -> io::Result<()> {
        self.send("?25h")
    }

    fn get_cursor_position(&mut self) -> io::Result<Position> {
        Ok(self.cursor)
    }

    fn set_cursor_position<P: Into<Position>>(&mut self, position: P) -> io::Result<()> {
        self.cursor = position.into();
        let [row, column] = [self.cursor.y, self.cursor.x].map(|index| u32::from(index) + 1);
        self.send(format_args!("{row};{column}H"))
    }

    fn clear(&mut self) -> io::Result<()> {
        self.clear_region(ClearType::All)
    }

    fn clear_region(&mut self, region: ClearType) -> io::Result<()> {
        self.send(match region {
            ClearType::All => "2J",
            ClearType::AfterCursor => "J",
            ClearType::BeforeCursor => "1J",
            ClearType::CurrentLine => "2K",
            ClearType::UntilNewLine => "K",
        })
    }

    fn size(&self) -> io::Result<Size> {
        Ok(self.size)
    }

    fn window_size(&mut self) -> io::Result<WindowSize> {
        Ok(WindowSize { columns_rows: self.size, pixels: Size::ZERO })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(std::mem::take(&mut self.frame).as_bytes())?;
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cursor_and_the_style_are_sent_only_when_they_change() {
        let (mut ansi, mut loud) = (Ansi::new(Vec::new(), Size::new(9, 9)), Cell::new("b"));
        loud.set_fg(Color::LightRed).set_bg(Color::Indexed(7)).modifier = Modifier::BOLD;
        let cells = [(0, 0, &Cell::new("a")), (1, 0, &Cell::new("\x1b")), (4, 2, &loud), (5, 2, &loud)];
        ansi.draw(cells.into_iter()).and_then(|()| Backend::flush(&mut ansi)).unwrap();
        assert_eq!(ansi.out, "\x1b[1;1H\x1b[0ma\u{fffd}\x1b[3;5H\x1b[0;1;91;48;5;7mbb\x1b[0m".as_bytes());
    }
}
