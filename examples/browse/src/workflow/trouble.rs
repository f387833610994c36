//! What a run waits for, and what went wrong in it.

use temporal_extension::api::Timestamp;
use temporal_extension::api::failure::v1::Failure;
use temporal_extension::api::failure::v1::failure::FailureInfo;
use temporal_extension::api::history::v1::history_event::Attributes;
use temporal_extension::client::WorkflowFailure;
use temporal_extension::history::Status;
use temporal_extension::payload;
use temporal_extension::print::{Color, Printer};

use super::events::plain;
use super::record::Record;
use crate::view::Paragraph;

/// Text with headings, and named values below each.
struct Report<'a> {
    printer: &'a Printer,
    paragraphs: Vec<Paragraph>,
}

impl Report<'_> {
    fn heading(&mut self, text: String) {
        if !self.paragraphs.is_empty() {
            self.paragraphs.push((String::new(), None));
        }
        self.indented(2, &text, Some(Color::Bold));
    }

    /// Every line is indented, so that a server's text cannot pass for a heading.
    fn indented(&mut self, indent: usize, text: &str, color: Option<Color>) {
        self.paragraphs.extend(text.lines().take(500).map(|line| (format!("{:indent$}{line}", ""), color)));
    }

    fn field(&mut self, name: &str, value: &str, color: Option<Color>) {
        if !value.is_empty() {
            self.indented(4, &format!("{name:14}{value}"), color);
        }
    }

    fn time(&mut self, name: &str, time: Option<Timestamp>) {
        self.field(name, &time.map(|time| self.printer.time(&time)).unwrap_or_default(), None);
    }

    /// Each cause, with its details and its stack trace.
    fn failure(&mut self, heading: String, failure: &Failure) {
        self.heading(heading);
        for (depth, own) in WorkflowFailure(failure.clone()).chain().enumerate() {
            let link = if depth == 0 { "" } else { "caused by: " };
            self.indented(4, &format!("{link}{}", WorkflowFailure::text_of(own)), Some(Color::Red));
            if let Some(FailureInfo::ApplicationFailureInfo(info)) = &own.failure_info {
                self.field("Type", &info.r#type, None);
                let details = info.details.as_ref().map(|details| plain(self.printer.proto(details)));
                self.field("Details", &details.unwrap_or_default(), None);
            }
            // A worker with a codec moves the trace into a payload.
            let moved = own
                .encoded_attributes
                .as_ref()
                .and_then(|moved| payload::decode::<serde_json::Value>(moved).ok());
            let trace =
                moved.as_ref().and_then(|moved| moved["stack_trace"].as_str()).unwrap_or(&own.stack_trace);
            self.indented(4, trace.replace("\n\n", "\n").trim_end(), Some(Color::Dim));
        }
    }

    fn or(self, if_empty: &str) -> Vec<Paragraph> {
        if self.paragraphs.is_empty() {
            vec![(format!("  {if_empty}"), Some(Color::Dim))]
        } else {
            self.paragraphs
        }
    }
}

pub fn pending(printer: &Printer, record: &Record<'_>) -> Vec<Paragraph> {
    let mut report = Report { printer, paragraphs: Vec::new() };
    let description = record.pending().cloned().unwrap_or_default();
    let reason = |failure: &Option<Failure>| {
        failure.clone().map(|own| WorkflowFailure(own).reason()).unwrap_or_default()
    };
    for activity in &description.pending_activities {
        report.heading(format!("Activity {}", activity.activity_type.clone().unwrap_or_default().name));
        let limit = if activity.maximum_attempts > 0 {
            format!(" of {}", activity.maximum_attempts)
        } else {
            String::new()
        };
        report.field("State", &format!("{:?}, attempt {}{limit}", activity.state(), activity.attempt), None);
        let queue = activity.activity_options.as_ref().and_then(|own| own.task_queue.as_ref());
        report.field("Task queue", queue.map_or("", |queue| &queue.name), None);
        report.field("Last failure", &reason(&activity.last_failure), Some(Color::Yellow));
        report.time("Next attempt", activity.next_attempt_schedule_time);
        report.time("Started", activity.last_started_time);
        report.time("Heartbeat", activity.last_heartbeat_time);
        let progress = activity.heartbeat_details.as_ref().map(|details| plain(printer.proto(details)));
        report.field("Progress", &progress.unwrap_or_default(), None);
        report.field("Worker", &activity.last_worker_identity, None);
    }
    for operation in &description.pending_nexus_operations {
        report.heading(format!("Nexus operation {} {}", operation.service, operation.operation));
        report.field("State", &format!("{:?}, attempt {}", operation.state(), operation.attempt), None);
        report.field("Last failure", &reason(&operation.last_attempt_failure), Some(Color::Yellow));
    }
    for child in &description.pending_children {
        report.heading(format!("Child {} {}", child.workflow_type_name, child.workflow_id));
    }
    if let Some(task) = &description.pending_workflow_task {
        report.heading("Workflow task".into());
        report.field("State", &format!("{:?}, attempt {}", task.state(), task.attempt), None);
        report.time("Scheduled", task.scheduled_time);
    }
    report.or("Nothing is pending.")
}

/// Enough to find the cause, where a workflow has thousands.
const MOST_FAILURES: usize = 20;

/// What fails now, and then the failures in the history, newest first.
pub fn failures(printer: &Printer, record: &Record<'_>) -> Vec<Paragraph> {
    let mut report = Report { printer, paragraphs: Vec::new() };
    for activity in record.pending().into_iter().flat_map(|own| &own.pending_activities).take(MOST_FAILURES) {
        let name = activity.activity_type.clone().unwrap_or_default().name;
        activity
            .last_failure
            .iter()
            .for_each(|own| report.failure(format!("Activity {name} keeps failing"), own));
    }
    let name = |began: i64| {
        record.run.steps.iter().find(|step| step.event_id == began).map_or("", |step| &step.name)
    };
    let past = record.events.iter().rev().filter_map(|event| {
        let (what, failure) = match event.attributes.as_ref()? {
            Attributes::WorkflowExecutionFailedEventAttributes(own) => ("The workflow".into(), &own.failure),
            #[expect(deprecated, reason = "the server still reports a retried run so")]
            Attributes::WorkflowExecutionContinuedAsNewEventAttributes(own) => {
                ("The workflow".into(), &own.failure)
            }
            Attributes::WorkflowTaskFailedEventAttributes(own) => ("A workflow task".into(), &own.failure),
            Attributes::ActivityTaskFailedEventAttributes(own) => {
                (format!("Activity {}", name(own.scheduled_event_id)), &own.failure)
            }
            Attributes::ActivityTaskTimedOutEventAttributes(own) => {
                (format!("Activity {}", name(own.scheduled_event_id)), &own.failure)
            }
            Attributes::ChildWorkflowExecutionFailedEventAttributes(own) => {
                (format!("Child {}", name(own.initiated_event_id)), &own.failure)
            }
            Attributes::NexusOperationFailedEventAttributes(own) => {
                (format!("Nexus operation {}", name(own.scheduled_event_id)), &own.failure)
            }
            _ => return None,
        };
        Some((format!("{what} failed, in event {}", event.event_id), failure.as_ref()?))
    });
    if matches!(record.run.status, Status::Terminated | Status::TimedOut) {
        report.heading(record.run.verdict());
        report.indented(4, record.run.trouble().unwrap_or_default(), Some(Color::Red));
    }
    if let Some(found) = record.diagnosis.as_ref().filter(|_| record.run.status == Status::TimedOut)
        && let Some(failure) = &found.failure
    {
        report.failure(format!("The last failure of {}", found.subject), &failure.0);
    }
    past.take(MOST_FAILURES).for_each(|(heading, failure)| report.failure(heading, failure));
    report.or(if record.is_loading() { "" } else { "Nothing has failed." })
}
