//! Output that honours `--output`, `--color` and `--time-format`.

mod json;
mod layout;
mod progress;
#[cfg(feature = "ratatui")]
mod ratatui;
mod time;

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};

use anyhow::Result;
pub use json::{JsonList, indented, one_line};
pub use layout::{Card, Color, Table, Text};
pub use progress::Progress;
pub use time::{duration, rfc3339};

use crate::api::{self, Json, Payloads, Timestamp};
use crate::options::{Options, Output};
use crate::{Problem, error};

/// Standard output. From `Context::printer`.
pub struct Printer {
    sink: RefCell<Box<dyn Write>>,
    output: Output,
    color: bool,
    payloads: Payloads,
    time_format: time::Format,
}

impl Printer {
    /// A printer to standard output.
    pub fn stdout(options: &Options) -> Self {
        let wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) && !is_dumb_terminal();
        Self::new(options, Box::new(io::stdout()), wanted && io::stdout().is_terminal())
    }

    #[doc(hidden)]
    pub fn new(options: &Options, sink: Box<dyn Write>, color_by_default: bool) -> Self {
        Self {
            sink: RefCell::new(sink),
            output: options.output(),
            color: options
                .value("color")
                .map_or(color_by_default, |when| when == "always" || when == "auto" && color_by_default),
            payloads: if options.is_on("no-json-shorthand-payloads") {
                Payloads::Canonical
            } else {
                Payloads::Shorthand
            },
            time_format: time::Format::named(options.value("time-format")),
        }
    }

    /// Whether the output is for people.
    pub fn is_text(&self) -> bool {
        self.output == Output::Text
    }

    /// Whether text is coloured.
    pub fn has_color(&self) -> bool {
        self.color
    }

    /// The terminal's width, or `COLUMNS`.
    pub fn columns(&self) -> Option<usize> {
        std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok()).or_else(terminal_columns)
    }

    /// Prints one line of text.
    pub fn line(&self, text: impl Into<Text>) -> Result<()> {
        self.lines([[text.into()]])
    }

    /// Prints lines of text, each made of parts with their own colours.
    pub fn lines(&self, lines: impl IntoIterator<Item = impl IntoIterator<Item = Text>>) -> Result<()> {
        let mut out = String::new();
        for line in lines {
            line.into_iter().for_each(|part| part.render(&mut out, self.color));
            out.truncate(out.trim_end_matches(' ').len());
            out.push('\n');
        }
        self.verbatim(&out)
    }

    /// Prints the title of a section of text.
    pub fn heading(&self, title: impl Into<Text>) -> Result<()> {
        self.line(title.into().color(Color::Magenta))
    }

    /// Prints text as it is, without cleaning: a document that you have escaped yourself.
    pub fn verbatim(&self, text: &str) -> Result<()> {
        if self.is_text() { self.write(text) } else { Ok(()) }
    }

    /// Writes a time as `--time-format` says.
    pub fn time(&self, time: &Timestamp) -> String {
        self.time_format.apply(time)
    }

    /// Writes an API message as JSON, with payloads as `--no-json-shorthand-payloads` says.
    pub fn proto<M: prost::Name>(&self, message: &M) -> Result<Json> {
        api::to_json(message, self.payloads)
    }

    fn write(&self, text: &str) -> Result<()> {
        write_to(&mut *self.sink.borrow_mut(), text)
    }
}

/// Prints `text` as it is, whatever `--output` says: help, or a script.
pub fn write_stdout(text: &str) -> Result<()> {
    write_to(&mut io::stdout(), text)
}

fn write_to(sink: &mut dyn Write, text: &str) -> Result<()> {
    sink.write_all(text.as_bytes()).and_then(|()| sink.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Problem::silent(error::CLOSED_PIPE).into(),
        _ => anyhow::Error::new(error).context("cannot write the output"),
    })
}

/// WASI cannot ask the terminal. The host sets `COLUMNS` instead.
fn terminal_columns() -> Option<usize> {
    cfg_select! {
        target_os = "wasi" => None,
        _ => crate::native::terminal_columns(),
    }
}

/// Whether `TERM` says that the terminal takes no escape sequences.
pub fn is_dumb_terminal() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name == "dumb")
}
