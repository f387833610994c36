//! Output that honours `--output`, `--color` and `--time-format`.
//!
//! Text methods print only under `-o text`, and JSON methods only under `-o json` and `-o jsonl`, so
//! a command may simply call both. All text is [cleaned](crate::text::clean) on the way.
//!
//! ```no_run
//! # use temporal_extension::print::{Card, Color, Text};
//! # fn example(cx: &temporal_extension::Context) -> temporal_extension::Result<()> {
//! cx.printer().card(Card::new().field("Status", Text::new("OK").color(Color::Green)))?;
//! cx.printer().json(&serde_json::json!({ "status": "OK" }))?;
//! # Ok(()) }
//! ```

#[doc(inline)]
pub use temporal_cli_core::print::{
    Card, Color, JsonList, Printer, Progress, Table, Text, duration, indented, one_line, rfc3339,
    write_stdout,
};
