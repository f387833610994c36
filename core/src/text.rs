//! Text from outside: decoding it as people save it, and making it safe to show.

use std::borrow::Cow;
use std::fmt::Write;

use anyhow::{Context, Result, anyhow, ensure};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Whether a terminal would act on `c` or reorder text around it, instead of showing it.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Spells out control characters, so that `text` shows as one line of plain text.
///
/// ```
/// # use temporal_cli_core::text;
/// assert_eq!(text::clean("a\x1b[2J\nb"), r"a\x1b[2J\nb");
/// ```
pub fn clean(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut cleaned = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        let _ = match c {
            _ if !is_unsafe(c) => cleaned.write_char(c),
            '\n' | '\r' | '\t' | '\u{100}'.. => write!(cleaned, "{}", c.escape_default()),
            _ => write!(cleaned, "\\x{:02x}", u32::from(c)),
        };
    }
    Cow::Owned(cleaned)
}

/// The number of terminal columns that `text` takes.
pub fn width(text: &str) -> usize {
    text.width()
}

/// Cuts `text` to `columns`, ending in an ellipsis if anything was cut.
pub fn truncate(text: &str, columns: usize) -> Cow<'_, str> {
    if text.width() <= columns {
        return Cow::Borrowed(text);
    }
    let mut used = 1;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= columns
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// The start of a stranger's `text`, [cleaned](clean) and cut to `columns`, whatever it is made of.
///
/// ```
/// # use temporal_cli_core::text;
/// assert_eq!(text::excerpt("a\nb and so on", 6), r"a\nb …");
/// ```
pub fn excerpt(text: &str, columns: usize) -> String {
    // Marks that take no column could go on for ever.
    let start = &text[..text.floor_char_boundary(columns.saturating_mul(8))];
    let whole = format!("{}{}", clean(start), if start.len() < text.len() { "…" } else { "" });
    truncate(&whole, columns).into_owned()
}

/// Decodes UTF-8, UTF-16 or UTF-32, and drops a byte-order mark. Line ends stay as they are.
///
/// ```
/// # use temporal_cli_core::text;
/// assert_eq!(text::decode(b"\xff\xfeh\0i\0")?, "hi");
/// # anyhow::Ok(())
/// ```
pub fn decode(bytes: &[u8]) -> Result<String> {
    // Without a mark, the zero bytes around the first character tell: our formats all begin in ASCII.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = line_at(bytes, error.utf8_error().valid_up_to());
            anyhow!("line {line} is not valid UTF-8; save the file as UTF-8")
        })?,
    };
    Ok(if text.starts_with('\u{feff}') { text.trim_start_matches('\u{feff}').to_owned() } else { text })
}

/// The number of the line that holds the byte at `offset`, counted from 1.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    ensure!(rest.is_empty(), "the UTF-16 text is cut short; save the file as UTF-8");
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().context("the text is not valid UTF-16; save the file as UTF-8")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().copied().map(unit).map(char::from_u32).collect();
    text.filter(|_| rest.is_empty()).context("the text is not valid UTF-32; save the file as UTF-8")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_encoding_reads_like_the_clean_text() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let text: String =
                "[a".chars().chain((0..rng.usize(..20)).map(|_| rng.char('\u{1}'..))).collect();
            for marked in [text.clone(), format!("\u{feff}{text}")] {
                let forms: [Vec<u8>; 5] = [
                    marked.clone().into_bytes(),
                    marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                    marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                    marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                    marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
                ];
                forms.iter().for_each(|form| assert_eq!(decode(form).unwrap(), text));
            }
        }
    }

    #[test]
    fn a_code_page_is_refused_by_line() {
        assert!(decode(b"a = 1\nb = '\xe9'").unwrap_err().to_string().starts_with("line 2 "));
    }

    #[test]
    fn cleaned_text_holds_nothing_unsafe() {
        let all: String = ('\0'..'\u{3000}').collect();
        assert!(!clean(&all).contains(is_unsafe));
        assert_eq!(clean("注文 \u{202e}\u{9b}"), r"注文 \u{202e}\x9b");
    }

    #[test]
    fn truncation_counts_columns() {
        assert_eq!(truncate("注文注文", 6), "注文…");
        assert_eq!(truncate("abc", 3), "abc");
    }
}
