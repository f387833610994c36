use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context as _, Result};
use temporal_cli_core::api::Timestamp;
use temporal_cli_core::options::parse_duration;
use temporal_cli_core::print::{Color, Printer, Text};
use temporal_cli_core::{error, text};

use crate::commands::{Context, search};
use crate::review::log::{self, Event, Line, Outcome, Record, Summary};

/// How many records are held at once.
const PAGE: usize = 500;

/// Show what sandboxed extensions and guarded commands did, oldest first
///
/// Each run has a record, and so has each write, HTTP request and denial. Tab is not logged.
#[derive(clap::Parser)]
pub struct Args {
    /// Only the extension or command with these words
    words: Vec<String>,
    /// Only this far back, such as 2h
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    since: Option<Duration>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let meant = || super::name_if_found(&args.words, &search());
    let name = (!args.words.is_empty()).then(meant).transpose()?.map(|name| name.to_string());
    let start = args.since.and_then(|since| jiff::Timestamp::now().checked_sub(since).ok());
    let is_wanted = |record: &Record| {
        name.as_ref().is_none_or(|name| *name == record.extension)
            && start.is_none_or(|start| time_of(record) >= start)
    };

    let (printer, mut lines) = (cx.printer(), log::read()?.peekable());
    let mut table = printer.table(&["Time", "Extension", "Namespace", "Outcome", "Method", "Target"]);
    let (mut list, mut shown, mut damaged, mut newer) = (printer.json_list(), 0, 0, 0);
    while lines.peek().is_some() {
        let mut page = Vec::new();
        for line in lines.by_ref().take(PAGE) {
            match line.context("cannot read the log")? {
                Line::Record(record) => page.extend(Some(record).filter(|record| is_wanted(record))),
                Line::Damaged => damaged += 1,
                Line::Newer => newer += 1,
            }
        }
        shown += page.len();
        list.extend(page.iter().map(Ok))?;
        table.rows(page.iter().filter(|_| printer.is_text()).map(|record| row(printer, record)))?;
    }
    list.finish()?;
    if damaged > 0 {
        error::warn(format!(
            "passed over {damaged} damaged line(s) of the log, as a kill or a full disk leaves them"
        ));
    }
    if newer > 0 {
        error::warn(format!("passed over {newer} record(s) of a newer format; upgrade temporal to see them"));
    }
    let subject = name.map_or("that".into(), |name| format!("`{name}`"));
    if shown == 0 { printer.line(format!("Nothing is logged for {subject}.")) } else { Ok(()) }
}

fn time_of(record: &Record) -> jiff::Timestamp {
    record.time.parse().unwrap_or_default()
}

fn row(printer: &Printer, record: &Record) -> [Text; 6] {
    let time = time_of(record);
    let time = printer.time(&Timestamp { seconds: time.as_second(), nanos: time.subsec_nanosecond() });
    let [outcome, method, target] = match (&record.event, &record.summary) {
        (Some(event), _) => of_event(event),
        (_, summary) => of_run(&summary.clone().unwrap_or_default()),
    };
    let namespace = text::excerpt(record.namespace.as_deref().unwrap_or_default(), 40);
    [time.into(), Text::new(&record.extension), namespace.into(), outcome, method, target]
}

fn of_event(event: &Event) -> [Text; 3] {
    let outcome = match event.outcome {
        Outcome::Sent => Text::new("sent"),
        Outcome::DryRun => Text::new("dry run").color(Color::Blue),
        Outcome::Denied => Text::new("denied").color(Color::Red),
        Outcome::Unknown => Text::new("unknown").color(Color::Yellow),
        Outcome::Failed => Text::new("failed").color(Color::Yellow),
    };
    let count = event.count.map(|count| format!("{count} of: ")).unwrap_or_default();
    let reason = event.reason.as_ref().map(|reason| format!("  ({})", reason.trim_start_matches("denied: ")));
    let effect = event.effect.as_ref().map(|effect| format!("  [{effect}]")).unwrap_or_default();
    let target = format!("{count}{}{effect}{}", event.target, reason.unwrap_or_default());
    [outcome, Text::new(&event.method), target.trim_start().into()]
}

fn of_run(summary: &Summary) -> [Text; 3] {
    let total =
        |counts: &BTreeMap<String, u64>| counts.values().fold(0_u64, |sum, count| sum.saturating_add(*count));
    let omitted =
        if summary.omitted > 0 { format!(", {} not logged", summary.omitted) } else { String::new() };
    [
        format!("exit {}", summary.status).into(),
        Text::new(if summary.dry_run { "(dry run)" } else { "(run)" }).color(Color::Dim),
        format!("reads: {}, writes: {}{omitted}", total(&summary.reads), total(&summary.writes)).into(),
    ]
}
