//! Groups of stuck workflows, and what to do about each.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::Duration;

use serde::Serialize;
use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::diagnosis::{Cause, Diagnosis};
use temporal_extension::history::Time;
use temporal_extension::print::{self, Color, Printer, Text};
use temporal_extension::{Result, text};

/// How many workflows of a group the text names. The JSON has them all.
const MOST_NAMED: usize = 5;
const MESSAGE_COLUMNS: usize = 200;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Group {
    count: usize,
    cause: Cause,
    /// Whether the cause is that of a child.
    in_child: bool,
    message: String,
    task_queue: Option<String>,
    next_step: &'static str,
    workflow_types: BTreeSet<String>,
    /// Those that have been stuck the longest come first.
    workflows: Vec<Stuck>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
struct Stuck {
    since: Time,
    workflow_id: String,
    run_id: String,
    attempt: i32,
    #[serde(skip_serializing_if = "Option::is_none")]
    child: Option<String>,
}

impl Group {
    pub fn new(diagnosis: &Diagnosis) -> Self {
        Self {
            count: 0,
            cause: diagnosis.cause,
            in_child: diagnosis.child.is_some(),
            message: diagnosis.group(),
            task_queue: diagnosis.task_queue.clone(),
            next_step: next_step(diagnosis),
            workflow_types: BTreeSet::new(),
            workflows: Vec::new(),
        }
    }

    pub fn add(&mut self, info: WorkflowExecutionInfo, Diagnosis { since, attempt, child, .. }: Diagnosis) {
        let run = info.execution.unwrap_or_default();
        self.count += 1;
        self.workflow_types.insert(info.r#type.unwrap_or_default().name);
        self.workflows.push(Stuck {
            since,
            workflow_id: run.workflow_id,
            run_id: run.run_id,
            attempt,
            child,
        });
    }

    fn lines(&self, printer: &Printer) -> Vec<Vec<Text>> {
        let message = Text::new(text::excerpt(&self.message, MESSAGE_COLUMNS)).color(Color::Yellow);
        let mut lines = vec![vec![format!("{:>5}  ", self.count).into(), message]];
        let below = |parts: Vec<Text>| [vec![Text::new("       ")], parts].concat();
        for Stuck { since, workflow_id, attempt, child, .. } in self.workflows.iter().take(MOST_NAMED) {
            let mut facts = format!("  since {}", printer.time(&since.timestamp()));
            facts.extend((*attempt > 1).then(|| format!(", attempt {attempt}")));
            facts.extend(child.as_ref().map(|child| format!(", in {child}")));
            lines.push(below(vec![Text::new(workflow_id), Text::new(facts).color(Color::Dim)]));
        }
        if self.count > MOST_NAMED {
            let more = format!("and {} more, which -o json lists", self.count - MOST_NAMED);
            lines.push(below(vec![Text::new(more).color(Color::Dim)]));
        }
        lines.extend([below(vec![format!("Next: {}", self.next_step).into()]), Vec::new()]);
        lines
    }
}

fn next_step(diagnosis: &Diagnosis) -> &'static str {
    match diagnosis.cause {
        _ if diagnosis.child.is_some() => {
            "mend the child, as `temporal workflow stuck` says for it; these then go on"
        }
        Cause::Retrying => "fix what it fails on; its next attempt then goes through",
        Cause::TaskFailing => "deploy a fix or roll back; if that cannot help, `temporal workflow retry`",
        Cause::NoWorker => "start a worker for that queue, or check how the queue is spelled",
        Cause::Queued => "check that its workers are up, have room, and are of the right version",
        Cause::Paused => "`temporal activity unpause`",
        _ => "`temporal workflow describe`",
    }
}

pub fn print(printer: &Printer, mut groups: Vec<Group>, running: u64, patience: Duration) -> Result<()> {
    groups.sort_by_key(|group| (group.in_child, Reverse(group.count)));
    groups.iter_mut().for_each(|group| group.workflows.sort());
    printer.lines(groups.iter().flat_map(|group| group.lines(printer)))?;
    let stuck: usize = groups.iter().map(|group| group.count).sum();
    printer
        .line(format!("Stuck for {} or more: {stuck} of {running} running.", print::duration(patience)))?;
    let mut list = printer.json_list();
    list.extend(groups.iter().map(Ok))?;
    list.finish()
}
