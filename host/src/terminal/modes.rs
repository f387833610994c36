//! The lasting changes that an interactive guest may make to a terminal, and how to undo them.

use std::io::{self, Write};

/// DEC's private modes, each with its usual state. A screen comes before what is set on it.
const MODES: [(u16, bool); 13] = [
    // The alternate screen, in three generations.
    (1049, false),
    (1047, false),
    (47, false),
    // Other codes for the arrow keys, wrapping at the margin, and a visible cursor.
    (1, false),
    (7, true),
    (25, true),
    // Mouse reports, and their encodings.
    (1000, false),
    (1002, false),
    (1003, false),
    (1006, false),
    (1015, false),
    // Marks around pasted text, and holding a frame back until it is whole.
    (2004, false),
    (2026, false),
];

/// Setting the margins sends the cursor home, so it is saved around that.
const RESET_MARGINS: &[u8] = b"\x1b7\x1b[r\x1b8";

/// Whether a guest may set the private mode with this number.
pub fn is_allowed(number: &str) -> bool {
    index(number).is_some()
}

fn index(number: &str) -> Option<usize> {
    MODES.iter().position(|(mode, _)| number.parse() == Ok(*mode))
}

/// What a guest has changed. Nothing here allocates, so that it works when the heap's ceiling ends the run.
pub(super) struct Modes {
    changed: [bool; MODES.len()],
    has_margins: bool,
}

impl Modes {
    pub(super) const USUAL: Self = Self { changed: [false; MODES.len()], has_margins: false };

    /// Follows output in which every sequence is whole.
    pub(super) fn follow(&mut self, shown: &str) {
        for sequence in shown.split("\x1b[").skip(1) {
            let end = sequence.find(|c: char| !c.is_ascii_digit() && !"?;".contains(c)).unwrap_or(0);
            match (sequence[..end].strip_prefix('?'), sequence.as_bytes().get(end)) {
                (Some(numbers), Some(last @ (b'h' | b'l'))) => {
                    for index in numbers.split(';').filter_map(index) {
                        self.changed[index] = (*last == b'h') != MODES[index].1;
                    }
                }
                (None, Some(b'r')) => self.has_margins = end > 0,
                _ => {}
            }
        }
    }

    /// Whether the terminal may have sent input that only the guest would understand.
    pub(super) fn reports_mouse(&self) -> bool {
        self.each().any(|(mode, _)| (1000..=1003).contains(&mode))
    }

    pub(super) fn undo(&self, mut terminal: impl Write) -> io::Result<()> {
        let margins = if self.has_margins { RESET_MARGINS } else { b"" };
        // Some terminals have margins for each screen, and leaving one restores a cursor that was saved.
        terminal.write_all(margins)?;
        self.each().rev().try_for_each(|(mode, usual)| set(&mut terminal, mode, usual))?;
        terminal.write_all(margins)
    }

    /// The margins are not among them: the guest sets those when it draws afresh.
    pub(super) fn redo(&self, mut terminal: impl Write) -> io::Result<()> {
        self.each().try_for_each(|(mode, usual)| set(&mut terminal, mode, !usual))
    }

    fn each(&self) -> impl DoubleEndedIterator<Item = (u16, bool)> {
        MODES.into_iter().zip(self.changed).filter_map(|(mode, changed)| changed.then_some(mode))
    }
}

fn set(mut terminal: impl Write, mode: u16, on: bool) -> io::Result<()> {
    write!(terminal, "\x1b[?{mode}{}", if on { 'h' } else { 'l' })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_still_changed_is_undone_in_reverse() {
        let (mut modes, mut undone, mut redone) = (Modes::USUAL, Vec::new(), Vec::new());
        modes.follow("\x1b[?25l\x1b[?01049h text \x1b[?1000;1006h\x1b[?1006l\x1b[?7h\x1b[2;9r\x1b[r");
        modes.undo(&mut undone).and(modes.redo(&mut redone)).unwrap();
        assert_eq!(undone, b"\x1b[?1000l\x1b[?25h\x1b[?1049l");
        assert_eq!(redone, b"\x1b[?1049h\x1b[?25l\x1b[?1000h");
    }
}
