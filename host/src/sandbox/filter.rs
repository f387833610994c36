//! Makes a guest's output harmless to a terminal.
//!
//! Text, tabs, line ends and colour (SGR) pass, and for an interactive guest what it takes to draw. Every other
//! control character is spelled out, which turns the sequence that it began into plain text. Only whole characters
//! and whole sequences are ever written, so nothing can be assembled across writes, or across stdout and stderr.

use temporal_cli_core::text;

use crate::terminal::modes;

/// Enough for two 24-bit colours and several attributes.
const MAX_SEQUENCE: usize = 96;

/// What passes, besides text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passes {
    Colour,
    /// Nothing that makes the terminal answer, or reaches its title, clipboard or scrollback.
    Drawing,
}

impl Passes {
    /// Judges `ESC [ parameters last`.
    fn sequence(self, parameters: &str, last: u8) -> bool {
        match (last, parameters.strip_prefix('?')) {
            (b'm', _) => !parameters.contains('?'),
            _ if self == Self::Colour || parameters.contains(':') => false,
            (b'h' | b'l', Some(numbers)) => numbers.split(';').all(modes::is_allowed),
            _ if parameters.contains('?') => false,
            // A position, and the margins.
            (b'H' | b'f' | b'r', _) => parameters.matches(';').count() <= 1,
            // With a 3 it would erase the scrollback.
            (b'J' | b'K', _) => ["", "0", "1", "2"].contains(&parameters),
            (b's' | b'u', _) => parameters.is_empty(),
            // Moving, inserting, deleting and scrolling. With more parameters, `T` tracks the mouse.
            _ => b"ABCDEFG`d@PLMSTX".contains(&last) && !parameters.contains(';'),
        }
    }

    /// Judges `ESC last`: saving and restoring the cursor, and moving it by a line.
    fn escape(self, last: u8) -> bool {
        self == Self::Drawing && b"78DEM".contains(&last)
    }

    /// A carriage return can only overwrite the guest's own line, and progress counters need it.
    fn character(self, c: char) -> bool {
        !c.is_control() || matches!(c, '\n' | '\r' | '\t') || self == Self::Drawing && c == '\x08'
    }

    /// Whether `shown` holds no control character but those that pass.
    pub fn all_of(self, shown: &str) -> bool {
        let is_plain = |text: &str| text.chars().all(|c| self.character(c));
        let passes = |after_escape: &str| match after_escape.strip_prefix('[') {
            Some(body) => {
                let (parameters, rest) = body.split_at(body.bytes().take_while(is_parameter).count());
                rest.bytes().next().is_some_and(|last| self.sequence(parameters, last))
            }
            None => after_escape.bytes().next().is_some_and(|last| self.escape(last)),
        };
        let mut parts = shown.split('\x1b');
        parts.next().is_some_and(is_plain) && parts.all(|part| passes(part) && is_plain(part))
    }
}

fn is_parameter(byte: &u8) -> bool {
    byte.is_ascii_digit() || b";:?".contains(byte)
}

pub struct Filter {
    passes: Passes,
    /// The start of a character or sequence whose end has not come yet.
    pending: Vec<u8>,
}

impl Filter {
    pub fn new(passes: Passes) -> Self {
        Self { passes, pending: Vec::new() }
    }

    /// What may be shown of the output so far.
    pub fn push(&mut self, bytes: &[u8]) -> String {
        let input = [&std::mem::take(&mut self.pending), bytes].concat();
        let (mut shown, mut rest) = (String::with_capacity(input.len()), &input[..]);
        while !rest.is_empty() {
            let Some(used) = next(self.passes, rest, &mut shown) else { break };
            rest = &rest[used..];
        }
        self.pending = rest.to_vec();
        shown
    }

    /// What is left when the output ends.
    pub fn finish(&mut self) -> String {
        text::clean(&String::from_utf8_lossy(&std::mem::take(&mut self.pending))).into_owned()
    }
}

/// Shows the first character or sequence of `input` and returns its length, if it is complete.
fn next(passes: Passes, input: &[u8], shown: &mut String) -> Option<usize> {
    let sequence = match input {
        [0x1b] => return None,
        [0x1b, b'[', body @ ..] => {
            let count = body.iter().take(MAX_SEQUENCE).copied().take_while(is_parameter).count();
            passes.sequence(str::from_utf8(&body[..count]).ok()?, *body.get(count)?).then_some(count + 3)
        }
        [0x1b, last, ..] => passes.escape(*last).then_some(2),
        _ => None,
    };
    if let Some(length) = sequence {
        shown.extend(input[..length].iter().copied().map(char::from));
        return Some(length);
    }
    let head = &input[..input.len().min(4)];
    let chunk = head.utf8_chunks().next()?;
    let Some(c) = chunk.valid().chars().next() else {
        let length = str::from_utf8(head).err()?.error_len()?;
        shown.push(char::REPLACEMENT_CHARACTER);
        return Some(length);
    };
    if passes.character(c) {
        shown.push(c);
    } else {
        shown.push_str(&text::clean(c.encode_utf8(&mut [0; 4])));
    }
    Some(c.len_utf8())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn whole(passes: Passes, bytes: &[u8]) -> String {
        let mut filter = Filter::new(passes);
        filter.push(bytes) + &filter.finish()
    }

    #[test]
    fn colour_and_text_pass_and_the_rest_is_spelled_out() {
        let kept = "\x1b[1;38:2::1:2:3m注文\x1b[m\t\r\n";
        assert_eq!(whole(Passes::Colour, kept.as_bytes()), kept);
        assert_eq!(
            whole(Passes::Colour, b"\x1b]52;c;eA==\x07\x1b[2J\x1b[>4;2m\xc2\x9b\x9b\x1b["),
            "\\x1b]52;c;eA==\\x07\\x1b[2J\\x1b[>4;2m\\x9b\u{fffd}\\x1b["
        );
    }

    #[test]
    fn drawing_passes_only_for_an_interactive_guest_and_queries_for_none() {
        let passes = |passes, body| whole(passes, format!("\x1b{body}").as_bytes()).contains('\x1b');
        for drawing in "[H [3;4H [5A [2J [K [2;9r [s [u 7 8 M [?1049h [?25l [?1000;1006h [?2004h".split(' ') {
            assert!(passes(Passes::Drawing, drawing) && !passes(Passes::Colour, drawing), "{drawing}");
        }
        let others = "[6n [?6n [c [>c Z [21t [8;1;1t [?u [?4m [?1$p [3J [03J [?2J [5i [1;1;1;1;1T [x [4h [?3h [?1004h \
                      [?25;1004h [?h c (0 #8 ]0;title ]52;c;? P$qm _G";
        for other in others.split_whitespace() {
            assert!(!passes(Passes::Drawing, other), "{other}");
        }
    }

    #[test]
    fn any_split_of_any_bytes_gives_the_same_harmless_output() {
        let pieces: [&[u8]; 15] = [
            b"\x1b",
            b"[",
            b"]",
            b"31",
            b";",
            b"m",
            b"J",
            b"?",
            b"25",
            b"h",
            b"\xc2",
            b"\x9b",
            "注".as_bytes(),
            b"\xf0\x9f",
            &[b'0'; 95],
        ];
        let mut rng = fastrand::Rng::with_seed(10);
        for _ in 0..20_000 {
            let passes = if rng.bool() { Passes::Colour } else { Passes::Drawing };
            let mut piece =
                || if rng.u8(..6) == 0 { vec![rng.u8(..)] } else { rng.choice(pieces).unwrap().to_vec() };
            let bytes: Vec<u8> = (0..12).flat_map(|_| piece()).collect();
            let (mut filter, mut shown, mut rest) = (Filter::new(passes), String::new(), &bytes[..]);
            while !rest.is_empty() {
                let written = filter.push(rest.split_off(..rng.usize(..=rest.len().min(5))).unwrap());
                assert!(passes.all_of(&written), "{written:?}");
                assert!(filter.pending.len() <= MAX_SEQUENCE + 2);
                shown += &written;
            }
            shown += &filter.finish();
            assert!(passes.all_of(&shown), "{shown:?}");
            assert_eq!(shown, whole(passes, &bytes));
        }
    }
}
