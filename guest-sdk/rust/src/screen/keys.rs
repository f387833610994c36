//! Cuts what the terminal sends into events.

use terminput::Event;

const PASTE: (&[u8], &[u8]) = (b"\x1b[200~", b"\x1b[201~");
/// Whatever is longer, and no paste, is not a key.
const LONGEST: usize = 32;

#[derive(Default)]
pub(super) struct Keys {
    pending: Vec<u8>,
    /// How much of a paste is known not to hold its end.
    searched: usize,
}

impl Keys {
    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.pending.extend(bytes);
    }

    /// The next whole event. What cannot be read is skipped.
    pub(super) fn next(&mut self) -> Option<Event> {
        loop {
            let (length, event) = if self.pending.starts_with(PASTE.0) { self.paste() } else { self.key() }?;
            self.pending.drain(..length);
            if event.is_some() {
                return event;
            }
        }
    }

    fn paste(&mut self) -> Option<(usize, Option<Event>)> {
        let from = std::mem::replace(&mut self.searched, self.pending.len() - PASTE.1.len());
        let end = from + self.pending[from..].windows(PASTE.1.len()).position(|window| window == PASTE.1)?;
        self.searched = 0;
        // Terminals send a line's end as Enter.
        let text = String::from_utf8_lossy(&self.pending[PASTE.0.len()..end])
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        Some((end + PASTE.1.len(), Some(Event::Paste(text))))
    }

    fn key(&self) -> Option<(usize, Option<Event>)> {
        // The Escape key is a lone escape: a terminal sends each sequence in one piece.
        let shortest = if matches!(self.pending[..], [0x1b, next, ..] if next != 0x1b) { 2 } else { 1 };
        (shortest..=self.pending.len()).find_map(|length| match &self.pending[..length] {
            report if is_off_screen(report) => Some((length, None)),
            start => match Event::parse_from(start) {
                Ok(None) if length < LONGEST => None,
                parsed => Some((length, parsed.ok().flatten())),
            },
        })
    }
}

/// Whether this is a mouse report for row or column 0. They count from 1, and terminput subtracts that unchecked.
fn is_off_screen(sequence: &[u8]) -> bool {
    let [0x1b, b'[', b'<' | b'0'..=b'9', numbers @ .., b'M' | b'm'] = sequence else { return false };
    String::from_utf8_lossy(numbers).split(';').skip(1).any(|number| number.parse() == Ok(0_u16))
}

#[cfg(test)]
mod tests {
    use terminput::KeyCode;

    use super::*;

    fn events(pieces: &[&[u8]]) -> Vec<Event> {
        let (mut keys, mut events) = (Keys::default(), Vec::new());
        for piece in pieces {
            keys.push(piece);
            events.extend(std::iter::from_fn(|| keys.next()));
        }
        events
    }

    #[test]
    fn keys_and_pastes_are_the_same_however_they_arrive() {
        let key = |code: KeyCode| Event::Key(code.into());
        let sent = "a注\x1b[A\x1b[200~q\r\x1b[B\x1b[201~\x1b[6~\r".as_bytes();
        let expected = [
            key(KeyCode::Char('a')),
            key(KeyCode::Char('注')),
            key(KeyCode::Up),
            Event::Paste("q\n\x1b[B".into()),
            key(KeyCode::PageDown),
            key(KeyCode::Enter),
        ];
        for at in (1..sent.len()).filter(|&at| sent[at - 1] != 0x1b) {
            assert_eq!(events(&[&sent[..at], &sent[at..]]), expected, "{at}");
        }
        assert_eq!(events(&[b"\x1b\x1b", b"a"]), [KeyCode::Esc, KeyCode::Esc, KeyCode::Char('a')].map(key));
    }

    #[test]
    fn a_mouse_report_from_beyond_the_edge_is_skipped() {
        for report in ["\x1b[<0;0;5M", "\x1b[<0;5;+00m", "\x1b[102;0;1M"] {
            assert_eq!(events(&[report.as_bytes(), b"a"]), [Event::Key(KeyCode::Char('a').into())]);
        }
        assert!(
            matches!(events(&[b"\x1b[<0;1;10M"])[..], [Event::Mouse(at)] if (at.column, at.row) == (0, 9))
        );
    }

    #[test]
    fn after_any_noise_keys_are_read_again() {
        let pieces: [&[u8]; 12] =
            [b"\x1b[", b"\x1b", b"<", b"0", b"1", b";", b":", b"M", b"~", b"u", b"R", b"\xe6"];
        let mut rng = fastrand::Rng::with_seed(21);
        for _ in 0..20_000 {
            let noise: Vec<u8> =
                (0..rng.u8(..12)).flat_map(|_| rng.choice(pieces).unwrap()).copied().collect();
            let last = events(&[&noise, &[b'x'; LONGEST]]).pop();
            assert_eq!(last, Some(Event::Key(KeyCode::Char('x').into())), "{noise:?}");
        }
    }
}
