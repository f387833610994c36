//! Reading a run's events.

use anyhow::{Result, bail};
use futures_util::{StreamExt, TryStreamExt};

use super::{Stream, Workflow};
use crate::api::enums::v1::HistoryEventFilterType;
use crate::api::history::v1::history_event::Attributes;
use crate::api::history::v1::{History, HistoryEvent};
use crate::api::workflowservice::v1::{
    GetWorkflowExecutionHistoryRequest, GetWorkflowExecutionHistoryReverseRequest,
};

/// The server counts a page in batches, and one batch can hold thousands of events. So the first page is
/// small, and each later one is sized by the one before.
const FIRST_PAGE_BATCHES: i32 = 32;
/// The server's own default.
const MOST_BATCHES: i32 = 256;
const WANTED_EVENTS: usize = 1000;

fn resize(batches: &mut i32, last_page: Option<&History>) {
    let events = last_page.map_or(0, |page| page.events.len()).max(1);
    let fitting = batches.unsigned_abs() as usize * WANTED_EVENTS / events;
    *batches = i32::try_from(fitting).unwrap_or(MOST_BATCHES).clamp(1, MOST_BATCHES);
}

impl<'a> Workflow<'a> {
    /// The run's events so far, a page at a time.
    pub fn history(&self) -> Stream<'a, Vec<HistoryEvent>> {
        self.events(HistoryEventFilterType::AllEvent, false)
    }

    /// The run's events, and new ones as they happen, until it closes.
    pub fn follow(&self) -> Stream<'a, Vec<HistoryEvent>> {
        self.events(HistoryEventFilterType::AllEvent, true)
    }

    /// The run's events so far, newest first.
    pub fn history_reversed(&self) -> Stream<'a, Vec<HistoryEvent>> {
        let request = GetWorkflowExecutionHistoryReverseRequest {
            execution: self.target(),
            maximum_page_size: FIRST_PAGE_BATCHES,
            ..Default::default()
        };
        let pages = self
            .client
            .adjusted_pages(request, |next, page| resize(&mut next.maximum_page_size, page.history.as_ref()));
        self.unwrapped(pages.map_ok(|page| page.history).boxed_local())
    }

    fn events(&self, filter: HistoryEventFilterType, wait_new_event: bool) -> Stream<'a, Vec<HistoryEvent>> {
        let request = GetWorkflowExecutionHistoryRequest {
            execution: self.target(),
            maximum_page_size: FIRST_PAGE_BATCHES,
            history_event_filter_type: filter.into(),
            wait_new_event,
            skip_archival: wait_new_event,
            ..Default::default()
        };
        let pages = self
            .client
            .adjusted_pages(request, |next, page| resize(&mut next.maximum_page_size, page.history.as_ref()));
        self.unwrapped(pages.map_ok(|page| page.history).boxed_local())
    }

    fn unwrapped(&self, pages: Stream<'a, Option<History>>) -> Stream<'a, Vec<HistoryEvent>> {
        let failure = self.cannot("read");
        let events = pages.map_ok(|page| page.unwrap_or_default().events);
        events.map_err(move |error| error.context(failure.clone())).boxed_local()
    }

    /// The event that closed this run. It waits for one.
    pub async fn close_event(&self) -> Result<HistoryEvent> {
        let mut pages = self.events(HistoryEventFilterType::CloseEvent, true);
        while let Some(mut events) = pages.try_next().await? {
            if let Some(event) = events.pop() {
                return Ok(event);
            }
        }
        bail!("{}: the server sent no closing event", self.cannot("read"))
    }

    /// The event that closed the last run, after every continue-as-new and retry. It waits for one.
    pub async fn final_event(&self) -> Result<HistoryEvent> {
        let mut run = self.clone();
        loop {
            let event = run.close_event().await?;
            // The server mostly reports a retry as a continuation, but not if it sends raw history.
            let next = match &event.attributes {
                Some(Attributes::WorkflowExecutionContinuedAsNewEventAttributes(end)) => {
                    &end.new_execution_run_id
                }
                Some(Attributes::WorkflowExecutionCompletedEventAttributes(end)) => &end.new_execution_run_id,
                Some(Attributes::WorkflowExecutionFailedEventAttributes(end)) => &end.new_execution_run_id,
                Some(Attributes::WorkflowExecutionTimedOutEventAttributes(end)) => &end.new_execution_run_id,
                _ => "",
            };
            if next.is_empty() {
                return Ok(event);
            }
            run = run.run(next);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_page_is_sized_by_the_last() {
        for (batches, events, next) in
            [(32, 4000, 8), (8, 1000, 8), (32, 70, 256), (32, 0, 256), (1, 3000, 1)]
        {
            let mut size = batches;
            resize(&mut size, Some(&History { events: vec![HistoryEvent::default(); events] }));
            assert_eq!(size, next, "{batches} batches held {events} events");
        }
    }
}
