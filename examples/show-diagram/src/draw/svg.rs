//! A self-contained SVG picture, with a panel for each run.

use std::fmt::{Error, Write};
use std::time::Duration;

use temporal_extension::history::{Kind, Run, Status, Step, Time, Timeline};
use temporal_extension::print;
use temporal_extension::text::{clean, truncate};

use super::{subtitle, title};

const WIDTH: f64 = 1000.0;
const MARGIN: f64 = 20.0;
const NAMES: f64 = 84.0;
const BARS: (f64, f64) = (300.0, 770.0);
const ROW: f64 = 26.0;

const STYLE: &str = "text{font:13px system-ui,'Segoe UI','DejaVu Sans',sans-serif;fill:#1f2328}\
    .title{font-size:16px;font-weight:600}.small{font-size:11px}.dim{fill:#6e7781}.grid{stroke:#e4e8ec}\
    .good{fill:#1a7f37}.bad{fill:#cf222e}.live{fill:#0969da}.retry{fill:#9a6700}.timer{fill:#8250df}.child{fill:#1b7c83}";

pub fn picture(timeline: &Timeline) -> Result<String, Error> {
    let (mut body, mut y) = (String::new(), 0.0);
    for run in &timeline.runs {
        y = panel(&mut body, run, y)?;
    }
    let (height, name) = (y + MARGIN / 2.0, escape(&timeline.workflow_id, 200));
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" role=\"img\">\n\
         <title>Timeline of the workflow {name}</title>\n<style>{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\" rx=\"6\" fill=\"#fff\"/>\n{body}</svg>\n"
    ))
}

/// Draws a run from `top` down, and returns where it ends.
fn panel(out: &mut String, run: &Run, top: f64) -> Result<f64, Error> {
    let mut y = top + 32.0;
    label(out, (MARGIN, y), "title", &title(run), 70)?;
    label(out, (BARS.1 + 12.0, y), class(run.status), &run.verdict(), 32)?;
    y += 18.0;
    label(out, (MARGIN, y), "small dim", &subtitle(run, &print::rfc3339(&run.start.timestamp())), 140)?;
    if let Some(failure) = run.trouble() {
        y += 18.0;
        label(out, (MARGIN, y), "small bad", failure, 140)?;
    }
    if run.steps.is_empty() {
        return Ok(y);
    }

    let axis = y + 24.0;
    let bottom = axis + 8.0 + run.steps.iter().map(height).sum::<f64>();
    let tick = tick_length(run.length());
    for offset in (0..).map(|count| tick * count).take_while(|&offset| offset <= run.length()) {
        let x = position(run, Time(run.start.0.saturating_add(offset.as_millis() as i64)));
        let text = if offset.is_zero() { "0".into() } else { print::duration(offset) };
        writeln!(out, r#"<text x="{x:.1}" y="{axis}" class="small dim" text-anchor="middle">{text}</text>"#)?;
        writeln!(out, r#"<path d="M{x:.1} {}V{bottom}" class="grid"/>"#, axis + 6.0)?;
    }
    y = axis + 8.0;
    for step in &run.steps {
        row(out, run, step, y)?;
        y += height(step);
    }
    Ok(bottom)
}

fn height(step: &Step) -> f64 {
    ROW + if step.failure.is_some() { 14.0 } else { 0.0 }
}

fn row(out: &mut String, run: &Run, step: &Step, top: f64) -> Result<(), Error> {
    let baseline = top + 17.0;
    writeln!(out, "<g><title>{} (event {})</title>", escape(&step.name, 400), step.event_id)?;
    label(out, (MARGIN, baseline), "dim", step.kind.label(), 10)?;
    label(out, (NAMES, baseline), "", &step.name, 26)?;
    let fill = match (step.kind, step.status) {
        (Kind::Timer, Status::Completed) => "timer",
        (Kind::Child, Status::Completed) => "child",
        (_, status) => class(status),
    };
    let [start, working, end] =
        [step.start, step.working_from().unwrap_or(run.end_of(step)), run.end_of(step)]
            .map(|time| position(run, time));
    if step.is_instant() {
        writeln!(out, r#"<path d="M{start:.1} {}l6 6l-6 6l-6 -6z" class="{fill}"/>"#, top + 7.0)?;
    } else if step.is_opaque() {
        let (y, width) = (top + 6.0, (end - start).max(3.0));
        writeln!(
            out,
            r#"<rect x="{start:.1}" y="{y}" width="{width:.1}" height="14" rx="2" class="{fill}" opacity=".3"/>"#
        )?;
    } else {
        if working - start >= 1.0 {
            let waiting = if step.attempts > 1 { "retry" } else { "dim" };
            writeln!(
                out,
                r#"<rect x="{start:.1}" y="{}" width="{:.1}" height="6" class="{waiting}" opacity=".5"/>"#,
                top + 10.0,
                working - start
            )?;
        }
        writeln!(
            out,
            r#"<rect x="{working:.1}" y="{}" width="{:.1}" height="14" rx="2" class="{fill}"/>"#,
            top + 6.0,
            (end - working).max(3.0)
        )?;
    }
    label(out, (BARS.1 + 12.0, baseline), "dim", &run.took(step), 10)?;
    label(out, (BARS.1 + 68.0, baseline), class(step.status), &step.verdict(), 24)?;
    if let Some(note) = step.note() {
        label(
            out,
            (NAMES, baseline + 16.0),
            if step.status.is_bad() { "small bad" } else { "small retry" },
            &note,
            130,
        )?;
    }
    writeln!(out, "</g>")
}

fn label(out: &mut String, (x, y): (f64, f64), class: &str, text: &str, columns: usize) -> Result<(), Error> {
    writeln!(out, r#"<text x="{x}" y="{y}" class="{class}">{}</text>"#, escape(text, columns))
}

fn position(run: &Run, time: Time) -> f64 {
    BARS.0 + run.fraction(time) * (BARS.1 - BARS.0)
}

/// A round length that gives at most seven ticks.
fn tick_length(total: Duration) -> Duration {
    let milliseconds = [1, 2, 5, 10, 20, 50, 100, 200, 500].map(Duration::from_millis);
    let seconds =
        [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200].map(Duration::from_secs);
    let days = Duration::from_secs(86_400 * (total.as_secs() / 86_400 / 6 + 1));
    milliseconds.into_iter().chain(seconds).find(|&tick| tick * 7 > total).unwrap_or(days)
}

fn class(status: Status) -> &'static str {
    match status {
        Status::Completed | Status::ContinuedAsNew => "good",
        Status::Canceled | Status::Abandoned | Status::Unknown => "dim",
        _ if status.is_bad() => "bad",
        _ if status.is_waiting() => "retry",
        _ => "live",
    }
}

/// XML has no way at all to write U+FFFE and U+FFFF.
fn escape(text: &str, columns: usize) -> String {
    let text = truncate(&clean(text), columns).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
