//! The question before a write, under `--confirm` or a guard.

use std::collections::BTreeSet;

use prost_reflect::DynamicMessage;
use temporal_cli_core::api::{self, Payloads};
use temporal_cli_core::{print, text};

use super::Write;
use super::wrap::wrap;
use super::write::Likeness;

/// With the empty line before them and the question after, this many fill a screen of 24.
const ROWS: usize = 22;
const TARGET_ROWS: usize = 9;
/// Where the values of the last lines begin.
const VALUES: usize = 13;

/// The person whose run is reviewed.
pub trait User: Send + Sync {
    /// Shows lines and a question, and gives the answer in lower case, unless there is nobody to ask.
    fn ask(&mut self, lines: &[String], question: &str) -> Option<String>;
    fn warn(&mut self, message: &str);
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Yes,
    No,
    Quit,
    /// There is no terminal to ask on.
    Nobody,
}

/// Asks about the writes of one run, and remembers an "all".
pub(super) struct Confirmations {
    pub extension: String,
    pub server: String,
    granted: BTreeSet<Likeness>,
}

impl Confirmations {
    pub(super) fn new(extension: String, server: String) -> Self {
        Self { extension, server, granted: BTreeSet::new() }
    }

    pub(super) fn ask(
        &mut self,
        user: &mut dyn User,
        write: &Write,
        request: Option<&DynamicMessage>,
    ) -> Answer {
        let likeness = write.likeness();
        if likeness.as_ref().is_some_and(|likeness| self.granted.contains(likeness)) {
            return Answer::Yes;
        }
        let all = if likeness.is_some() { " [a]ll like it," } else { "" };
        let (question, mut lines) =
            (format!("Send it? [y]es, [N]o,{all} [d]etails, [q]uit:"), self.describe(write));
        loop {
            return match (user.ask(&lines, &question).as_deref(), &likeness) {
                (Some("y" | "yes"), _) => Answer::Yes,
                (Some("a" | "all"), Some(likeness)) => {
                    self.granted.insert(likeness.clone());
                    Answer::Yes
                }
                (Some("d" | "details"), _) => {
                    lines = whole(write, request);
                    lines.extend(self.heading(write).into_iter().chain(self.place(write)));
                    continue;
                }
                (Some("q" | "quit"), _) => Answer::Quit,
                (Some(_), _) => Answer::No,
                (None, _) => Answer::Nobody,
            };
        }
    }

    /// Where it acts comes last, next to the question, and the details get the rows that are left.
    pub(super) fn describe(&self, write: &Write) -> Vec<String> {
        let (mut lines, place) = (self.heading(write), self.place(write));
        let room = ROWS - place.len();
        let most_rows =
            if write.details.len() == 1 { room.saturating_sub(lines.len()).clamp(2, 6) } else { 2 };
        for (shown, detail) in write.details.iter().enumerate() {
            let rows = wrap("  ", &format!("{}: {}", detail.name, detail.value()), 6, most_rows);
            let more = write.details.len() - shown;
            if lines.len() + rows.len() + usize::from(more > 1) > room {
                lines.push(format!("  and {more} more options, which [d]etails shows"));
                break;
            }
            lines.extend(rows);
        }
        [lines, place].concat()
    }

    fn heading(&self, write: &Write) -> Vec<String> {
        wrap(
            "",
            &format!("`temporal {}` wants to {}:", text::excerpt(&self.extension, 80), write.action()),
            2,
            2,
        )
    }

    fn place(&self, write: &Write) -> Vec<String> {
        let row =
            |label: &str, value: &str, rows| wrap(&format!("  {label:0$}", VALUES - 2), value, VALUES, rows);
        let mut lines = row("Method", write.method, 1);
        if !write.acts_as.is_empty() {
            lines.extend(row("Acts as", &Vec::from_iter(write.acts_as.iter().copied()).join(", "), 2));
        }
        let mut names = Vec::from_iter(
            write.namespaces.named.iter().take(2).map(|name| format!("\"{}\"", text::excerpt(name, 50))),
        );
        names.extend(write.namespaces.named.len().checked_sub(3).map(|more| format!("{} more", more + 1)));
        names.extend(
            write.namespaces.is_open.then(|| if names.is_empty() { "any" } else { "perhaps others" }.into()),
        );
        lines.extend(row("Namespace", &format!("{} at {}", names.join(" and "), self.server), 3));

        let label = if write.selection.is_some() { "Query" } else { "Target" };
        let most = if write.selection.is_some() { TARGET_ROWS } else { 3 };
        let target = row(label, &format!("\"{}\"", write.target), most);
        let is_cut = target.last().is_some_and(|last| !last.ends_with('"'));
        lines.extend(target.into_iter().filter(|_| !write.target.is_empty() || !write.is_command));
        match &write.selection {
            Some(selection) => {
                let warning =
                    "  Warning: the query is too long to show, and its end could select any workflow";
                lines.extend(is_cut.then(|| warning.into()));
                let things = if selection.of_activities { "activities" } else { "workflows" };
                lines.extend(row("Matches", &format!("{} {things} now", write.count), 1));
            }
            None if write.count > 1 => lines.extend(row("Touches", &format!("{} workflows", write.count), 1)),
            None => {}
        }
        lines
    }
}

/// The request as proto JSON. A change to a profile has none, and its values could be secrets.
fn whole(write: &Write, request: Option<&DynamicMessage>) -> Vec<String> {
    let json = match request.map(|request| api::dynamic_to_json(request, Payloads::Shorthand)) {
        Some(Ok(json)) => print::indented(json.get()),
        Some(Err(error)) => format!("The request cannot be shown: {error}"),
        None => write.target.clone(),
    };
    json.lines().flat_map(|line| wrap("  ", line, 8, line.len() / 10 + 1)).collect()
}

#[cfg(test)]
mod tests {
    use temporal_cli_core::api::{Encoding, Method};

    use super::*;
    use crate::review::Namespaces;

    #[test]
    fn any_question_fits_a_screen_and_says_where_it_acts() {
        let mut rng = fastrand::Rng::with_seed(24);
        for _ in 0..500 {
            let mut text = || {
                let piece =
                    rng.choice(["a", " ", "注", "\n", "\u{1b}[2J", "\"", "e\u{301}", "word "]).unwrap();
                serde_json::to_string(&piece.repeat(rng.choice([1, 30, 70, 900]).unwrap())).unwrap()
            };
            let [a, b, c, d] = [(); 4].map(|()| text());
            let input = format!(r#"{{"payloads":[{{"data":"AA=="}}]}},"header":{{"fields":{{{d}:{{}}}}}}"#);
            let json = format!(
                r#"{{"namespace":{a},"visibilityQuery":{b},"jobId":{c},"reason":{d},"maxOperationsPerSecond":1,"resetOperation":
                {{"options":{{"buildId":{c},"currentRunOnly":true}},"postResetOperations":[{{"signalWorkflow":{{"signalName":{a},"input":{input}}}}}]}}}}"#
            );
            let method = Method::named("StartBatchOperation").unwrap();
            let request = &mut method.decode_request(json.as_bytes(), Encoding::Json).unwrap();
            let namespaces = Namespaces::of(request).unwrap();
            let write = Write::of(method.name(), request, namespaces).unwrap();

            let lines = Confirmations::new(text(), "prod.example.com:7233".into()).describe(&write);
            assert!(lines.len() <= ROWS, "{lines:#?}");
            for line in lines.iter().chain(&whole(&write, Some(request))) {
                assert!(text::width(line) < 80 && !line.contains(text::is_unsafe), "{line:?}");
            }
            for needed in ["for each: reset a workflow", "prod.example.com:7233", "Matches"] {
                assert!(lines.iter().any(|line| line.contains(needed)), "{needed} {lines:#?}");
            }
        }
    }
}
