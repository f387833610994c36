//! Makes a guest's output harmless to a terminal.
//!
//! Text, tabs, line ends and colour (SGR) pass. Every other control character is spelled out, which
//! turns the sequence that it began into plain text. Only whole characters and whole colour sequences
//! are ever written, so nothing can be assembled across writes, or across stdout and stderr.

use temporal_extension::text;

/// Enough for two 24-bit colours and several attributes.
const MAX_SEQUENCE: usize = 96;

#[derive(Default)]
pub struct Filter {
    /// The start of a character or colour sequence whose end has not come yet.
    pending: Vec<u8>,
}

impl Filter {
    /// What may be shown of the output so far.
    pub fn push(&mut self, bytes: &[u8]) -> String {
        let input = [&std::mem::take(&mut self.pending), bytes].concat();
        let (mut shown, mut rest) = (String::with_capacity(input.len()), &input[..]);
        while !rest.is_empty() {
            let Some(used) = next(rest, &mut shown) else { break };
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

/// Shows the first character or colour sequence of `input` and returns its length, if it is complete.
fn next(input: &[u8], shown: &mut String) -> Option<usize> {
    if let Some(body) =
        input.strip_prefix(b"\x1b").filter(|body| body.first().is_none_or(|&byte| byte == b'['))
    {
        let parameters = body
            .iter()
            .skip(1)
            .take(MAX_SEQUENCE)
            .take_while(|byte| byte.is_ascii_digit() || b";:".contains(byte))
            .count();
        if *body.get(1 + parameters)? == b'm' {
            shown.extend(input[..parameters + 3].iter().copied().map(char::from));
            return Some(parameters + 3);
        }
    }
    let head = &input[..input.len().min(4)];
    let chunk = head.utf8_chunks().next()?;
    let Some(c) = chunk.valid().chars().next() else {
        let length = str::from_utf8(head).err()?.error_len()?;
        shown.push(char::REPLACEMENT_CHARACTER);
        return Some(length);
    };
    // A carriage return can only overwrite the guest's own line, and progress counters need it.
    if c.is_control() && !matches!(c, '\n' | '\r' | '\t') {
        shown.push_str(&text::clean(c.encode_utf8(&mut [0; 4])));
    } else {
        shown.push(c);
    }
    Some(c.len_utf8())
}

/// Whether `shown` holds no control character but those that the filter lets pass.
pub fn is_harmless(shown: &str) -> bool {
    let is_plain = |text: &str| !text.contains(|c: char| c.is_control() && !"\n\r\t".contains(c));
    let is_colour = |after_escape: &str| {
        let rest = after_escape
            .strip_prefix('[')
            .map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit() || ";:".contains(c)));
        rest.is_some_and(|rest| rest.starts_with('m') && is_plain(rest))
    };
    let mut parts = shown.split('\x1b');
    parts.next().is_some_and(is_plain) && parts.all(is_colour)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn whole(bytes: &[u8]) -> String {
        let mut filter = Filter::default();
        filter.push(bytes) + &filter.finish()
    }

    #[test]
    fn colour_and_text_pass_and_the_rest_is_spelled_out() {
        let kept = "\x1b[1;38:2::1:2:3m注文\x1b[m\t\r\n";
        assert_eq!(whole(kept.as_bytes()), kept);
        assert_eq!(
            whole(b"\x1b]52;c;eA==\x07\x1b[2J\x1b[>4;2m\xc2\x9b\x9b\x1b["),
            "\\x1b]52;c;eA==\\x07\\x1b[2J\\x1b[>4;2m\\x9b\u{fffd}\\x1b["
        );
    }

    #[test]
    fn any_split_of_any_bytes_gives_the_same_harmless_output() {
        let pieces: [&[u8]; 12] = [
            b"\x1b",
            b"[",
            b"]",
            b"31",
            b";",
            b"m",
            b"J",
            b"\xc2",
            b"\x9b",
            "注".as_bytes(),
            b"\xf0\x9f",
            &[b'0'; 95],
        ];
        let mut rng = fastrand::Rng::with_seed(10);
        for _ in 0..20_000 {
            let mut piece =
                || if rng.u8(..6) == 0 { vec![rng.u8(..)] } else { rng.choice(pieces).unwrap().to_vec() };
            let bytes: Vec<u8> = (0..12).flat_map(|_| piece()).collect();
            let (mut filter, mut shown, mut rest) = (Filter::default(), String::new(), &bytes[..]);
            while !rest.is_empty() {
                let written = filter.push(rest.split_off(..rng.usize(..=rest.len().min(5))).unwrap());
                assert!(is_harmless(&written), "{written:?}");
                assert!(filter.pending.len() <= MAX_SEQUENCE + 2);
                shown += &written;
            }
            shown += &filter.finish();
            assert!(is_harmless(&shown), "{shown:?}");
            assert_eq!(shown, whole(&bytes));
        }
    }
}
