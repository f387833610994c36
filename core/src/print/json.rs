//! JSON output, whole or streamed.

use std::fmt::Write;

use anyhow::Result;
use serde::Serialize;

use super::Printer;
use crate::api::Json;
use crate::options::Output;
use crate::text;

impl Printer {
    /// Whether the output is JSON, in either form.
    pub fn is_json(&self) -> bool {
        matches!(self.output, Output::Json | Output::Jsonl)
    }

    /// Prints one JSON value.
    pub fn json(&self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        if self.is_json() { self.json_anyway(value) } else { Ok(()) }
    }

    /// Prints one JSON value under `-o text` too, for a command that has no other form.
    pub fn json_anyway(&self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        if self.output == Output::None {
            return Ok(());
        }
        let mut layout = Layout::new(self.output);
        layout.push(&serde_json::to_string(value)?);
        self.write(&(layout.out + "\n"))
    }

    /// Starts a list: an array under `-o json`, and a value on each line under `-o jsonl`.
    pub fn json_list(&self) -> JsonList<'_> {
        match self.output {
            Output::Jsonl => {
                JsonList { printer: self, layout: Layout::new(self.output), close: None, is_empty: true }
            }
            _ => self.json_list_between("", ""),
        }
    }

    /// Starts an array inside a larger value, between JSON text such as `{"events":` and `}`.
    pub fn json_list_between(&self, before: &str, after: &str) -> JsonList<'_> {
        let mut layout = Layout::new(self.output);
        layout.push(&format!("{before}["));
        JsonList { printer: self, layout, close: Some(format!("]{after}")), is_empty: true }
    }
}

/// Lays out JSON on one line, for a card or a table.
pub fn one_line(json: &Json) -> String {
    let mut layout = Layout::new(Output::Jsonl);
    layout.push(json.get());
    layout.out
}

/// Lays out JSON with a value on each line.
pub fn indented(json: &str) -> String {
    let mut layout = Layout::new(Output::Json);
    layout.push(json);
    layout.out
}

/// A JSON list that is printed a page at a time. If an error cuts it short it stays unclosed, so
/// that no reader takes a part for the whole.
#[must_use = "call `finish` to close the list"]
pub struct JsonList<'a> {
    printer: &'a Printer,
    layout: Layout,
    /// What ends the array. Lines of JSON have none.
    close: Option<String>,
    is_empty: bool,
}

impl JsonList<'_> {
    /// Prints items. Under other output formats they are not even computed.
    pub fn extend(&mut self, items: impl IntoIterator<Item = Result<impl Serialize>>) -> Result<()> {
        if !self.printer.is_json() {
            return Ok(());
        }
        for item in items {
            if self.close.is_some() && !self.is_empty {
                self.layout.push(",");
            }
            self.is_empty = false;
            self.layout.push(&serde_json::to_string(&item?)?);
            if self.close.is_none() {
                self.layout.out.push('\n');
            }
        }
        self.printer.write(&std::mem::take(&mut self.layout.out))
    }

    /// Closes the list.
    pub fn finish(mut self) -> Result<()> {
        let Some(close) = self.close.filter(|_| self.printer.is_json()) else { return Ok(()) };
        self.layout.push(&close);
        self.printer.write(&(self.layout.out + "\n"))
    }
}

/// Lays out JSON text that arrives in pieces, without parsing its values. It also escapes what JSON
/// allows in a string but a terminal would act on.
struct Layout {
    out: String,
    indented: bool,
    depth: usize,
    just_opened: bool,
}

impl Layout {
    /// Beyond this the indentation stops growing, or deep nesting would make the output quadratic.
    const MAX_INDENT: usize = 64;

    fn new(output: Output) -> Self {
        Self { out: String::new(), indented: output != Output::Jsonl, depth: 0, just_opened: false }
    }

    fn push(&mut self, json: &str) {
        let mut chars = json.chars();
        while let Some(c) = chars.next() {
            if c.is_ascii_whitespace() {
                continue;
            }
            let closes = matches!(c, '}' | ']');
            self.depth = self.depth.saturating_sub(closes.into());
            if std::mem::take(&mut self.just_opened) != closes {
                self.break_line();
            }
            self.out.push(c);
            match c {
                '{' | '[' => (self.depth, self.just_opened) = (self.depth + 1, true),
                ',' => self.break_line(),
                ':' if self.indented => self.out.push(' '),
                '"' => self.push_string(&mut chars),
                _ => {}
            }
        }
    }

    fn push_string(&mut self, chars: &mut std::str::Chars<'_>) {
        while let Some(c) = chars.next() {
            if text::is_unsafe(c) {
                let _ = write!(self.out, "\\u{:04x}", u32::from(c));
                continue;
            }
            self.out.push(c);
            match c {
                '\\' => self.out.extend(chars.next()),
                '"' => return,
                _ => {}
            }
        }
    }

    fn break_line(&mut self) {
        if self.indented {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n("  ", self.depth.min(Self::MAX_INDENT)));
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    fn any(rng: &mut fastrand::Rng, depth: u8) -> Value {
        let text = |rng: &mut fastrand::Rng| {
            (0..rng.u8(..4))
                .map(|_| rng.choice(['a', ' ', '"', '\\', ',', ':', '{', ']', '\n', 'é']).unwrap())
                .collect::<String>()
        };
        match rng.u8(..if depth == 0 { 2 } else { 4 }) {
            0 => rng.i64(..).into(),
            1 => text(rng).into(),
            2 => (0..rng.u8(..3)).map(|_| any(rng, depth - 1)).collect(),
            _ => (0..rng.u8(..3)).map(|_| (text(rng), any(rng, depth - 1))).collect(),
        }
    }

    fn laid_out(json: &str, indented: bool) -> String {
        let mut layout = Layout { out: String::new(), indented, depth: 0, just_opened: false };
        layout.push(json);
        layout.out
    }

    #[test]
    fn the_layout_is_serde_jsons() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..1000 {
            let value = any(&mut rng, 4);
            assert_eq!(laid_out(&value.to_string(), true), format!("{value:#}"));
            assert_eq!(laid_out(&format!("{value:#}"), false), value.to_string());
        }
    }

    #[test]
    fn terminal_controls_become_escapes() {
        assert_eq!(laid_out("\"\u{9b}\u{7f}\u{202e}\"", false), r#""\u009b\u007f\u202e""#);
    }
}
