//! All that is known of one run, kept up to date.

use std::task;

use temporal_extension::api::common::v1::WorkflowExecution;
use temporal_extension::api::history::v1::HistoryEvent;
use temporal_extension::api::history::v1::history_event::Attributes;
use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::api::workflowservice::v1::DescribeWorkflowExecutionResponse as Description;
use temporal_extension::client::{Client, Stream};
use temporal_extension::diagnosis::{Diagnosis, Examiner};
use temporal_extension::futures::TryStreamExt;
use temporal_extension::history::{Builder, Run, Status, Time};

use crate::fetch::{Fetch, News};

type Pages<'a> = Stream<'a, Vec<HistoryEvent>>;

pub struct Record<'a> {
    client: Client<'a>,
    /// If it names no run, it does from the first description on.
    pub execution: WorkflowExecution,
    pub description: Option<Description>,
    pub diagnosis: Option<Diagnosis>,
    pub events: Vec<HistoryEvent>,
    pub run: Run,
    builder: Builder,
    describing: Fetch<'a, Description>,
    diagnosing: Fetch<'a, Option<Diagnosis>>,
    /// Whether a description has come since the last diagnosis began.
    needs_diagnosis: bool,
    /// The rest of the history, between two pages of it.
    pages: Option<Pages<'a>>,
    reading: Fetch<'a, (Vec<HistoryEvent>, Option<Pages<'a>>)>,
}

impl<'a> Record<'a> {
    pub fn new(client: Client<'a>, execution: WorkflowExecution) -> Self {
        let (description, events, run, describing, pages, reading) = Default::default();
        let (diagnosis, diagnosing, needs_diagnosis) = Default::default();
        let builder = Builder::new(&execution.workflow_id);
        Self {
            client,
            execution,
            description,
            diagnosis,
            events,
            run,
            builder,
            describing,
            diagnosing,
            needs_diagnosis,
            pages,
            reading,
        }
    }

    pub fn info(&self) -> Option<&WorkflowExecutionInfo> {
        self.description.as_ref()?.workflow_execution_info.as_ref()
    }

    /// The server goes on describing the work of a run that has closed as pending.
    pub fn pending(&self) -> Option<&Description> {
        self.description.as_ref().filter(|_| self.builder.is_open())
    }

    /// Whether events that the server has are still to come.
    pub fn is_loading(&self) -> bool {
        self.info().is_none_or(|info| (self.events.len() as i64) < info.history_length.max(1))
            && self.builder.is_open()
    }

    /// Waiting for new events is no trouble, so only a description can be slow.
    pub fn trouble(&self) -> Option<String> {
        self.describing.trouble().or_else(|| self.reading.error())
    }

    pub fn advance(&mut self, task: &mut task::Context<'_>) -> bool {
        let workflow = self.client.workflow(&self.execution.workflow_id).run(&self.execution.run_id);
        if self.info().is_none_or(|info| info.close_time.is_none()) && self.describing.is_due(task) {
            let workflow = workflow.clone();
            self.describing.start(async move { workflow.describe().await });
        }
        if let Some(description) = self.description.as_ref().filter(|_| self.needs_diagnosis)
            && self.diagnosing.is_due(task)
        {
            let (client, description) = (self.client, description.clone());
            self.diagnosing.start(async move { Examiner::new(client).diagnose(&description).await });
            self.needs_diagnosis = false;
        }
        // After a failure it is read from its start again.
        if self.builder.is_open()
            && !self.execution.run_id.is_empty()
            && (self.pages.is_some() || self.reading.is_due(task))
        {
            let mut pages = self.pages.take().unwrap_or_else(|| workflow.follow());
            self.reading.start(async move {
                Ok(pages.try_next().await?.map(|page| (page, Some(pages))).unwrap_or_default())
            });
        }

        let (description, page) = (self.describing.poll(task), self.reading.poll(task));
        match self.diagnosing.poll(task) {
            Some(News::Reply(diagnosis)) => self.diagnosis = diagnosis,
            Some(News::Trouble) => self.needs_diagnosis = true,
            None if description.is_none() && page.is_none() => return false,
            None => {}
        }
        if let Some(News::Reply(description)) = description {
            (self.description, self.needs_diagnosis) = (Some(description), true);
            self.execution =
                self.info().and_then(|info| info.execution.clone()).unwrap_or(self.execution.clone());
        }
        if let Some(News::Reply((events, rest))) = page {
            let known = self.events.last().map_or(0, |last| last.event_id);
            for event in events.into_iter().filter(|event| event.event_id > known) {
                self.builder.add(event.clone());
                self.events.push(event);
            }
            self.pages = rest;
        }
        let mut builder = self.builder.clone();
        if let Some(description) = self.pending().filter(|_| !self.is_loading()).cloned() {
            builder.add_pending(description, Time::now());
        }
        self.run = builder.finish();
        if matches!(self.run.status, Status::Running | Status::TimedOut) {
            self.run.diagnosis = self.diagnosis.as_ref().map(Diagnosis::to_string);
        }
        true
    }

    pub fn event(&self, id: i64) -> Option<&HistoryEvent> {
        self.events.binary_search_by_key(&id, |event| event.event_id).ok().map(|index| &self.events[index])
    }

    /// The child that the event with this ID asked for, once it has started.
    pub fn child(&self, initiated: i64) -> Option<WorkflowExecution> {
        self.events.iter().find_map(|event| match &event.attributes {
            Some(Attributes::ChildWorkflowExecutionStartedEventAttributes(started))
                if started.initiated_event_id == initiated =>
            {
                started.workflow_execution.clone()
            }
            _ => None,
        })
    }
}
