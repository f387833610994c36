//! Updates, whose events refer to each other by the update's own ID.

use super::{Builder, non_empty, reason};
use crate::api::history::v1::{
    WorkflowExecutionUpdateAcceptedEventAttributes, WorkflowExecutionUpdateAdmittedEventAttributes,
    WorkflowExecutionUpdateCompletedEventAttributes, WorkflowExecutionUpdateRejectedEventAttributes,
};
use crate::api::update::v1::{Request, outcome};
use crate::history::step::{Kind, Status};

impl Builder {
    /// Servers write no rejection, so an update that is never accepted stays pending.
    pub(super) fn update_admitted(&mut self, update: WorkflowExecutionUpdateAdmittedEventAttributes) {
        let (id, name) = id_and_name(String::new(), update.request);
        self.begin(Kind::Update, name, Status::Pending);
        self.updates.insert(id, self.event_id);
    }

    pub(super) fn update_accepted(&mut self, update: WorkflowExecutionUpdateAcceptedEventAttributes) {
        let (id, name) = id_and_name(update.protocol_instance_id, update.accepted_request);
        match self.take_admitted(&id) {
            Some(index) => self.run.steps[index].pick_up(self.time),
            None => self.begin(Kind::Update, name, Status::Running),
        }
        self.updates.insert(id, self.event_id);
    }

    pub(super) fn update_rejected(&mut self, update: WorkflowExecutionUpdateRejectedEventAttributes) {
        let (id, name) = id_and_name(update.protocol_instance_id, update.rejected_request);
        if self.take_admitted(&id).is_none() {
            self.begin(Kind::Update, name, Status::Pending);
        }
        self.end(Kind::Update, self.event_id, Status::Failed, reason(update.failure));
    }

    pub(super) fn update_completed(&mut self, update: WorkflowExecutionUpdateCompletedEventAttributes) {
        // Older servers do not give the accepting event.
        let by_id = update.meta.and_then(|meta| self.updates.remove(&meta.update_id));
        let accepted = update.accepted_event_id;
        let began = by_id.filter(|_| self.under_way(accepted, Kind::Update).is_none()).unwrap_or(accepted);
        match update.outcome.and_then(|outcome| outcome.value) {
            Some(outcome::Value::Failure(failure)) => {
                self.end(Kind::Update, began, Status::Failed, reason(Some(failure)))
            }
            _ => self.end(Kind::Update, began, Status::Completed, None),
        }
    }

    /// Files the step of an admitted update under the event at hand, which later ones will refer to.
    fn take_admitted(&mut self, id: &str) -> Option<usize> {
        let admitted = *self.updates.get(id)?;
        self.under_way(admitted, Kind::Update).filter(|step| step.status == Status::Pending)?;
        let index = self.open.remove(&admitted)?;
        self.open.insert(self.event_id, index);
        Some(index)
    }
}

/// An update with no name goes by its ID.
fn id_and_name(instance_id: String, request: Option<Request>) -> (String, String) {
    let Request { meta, input, .. } = request.unwrap_or_default();
    let id = non_empty(instance_id).unwrap_or_else(|| meta.unwrap_or_default().update_id);
    let name = input.and_then(|input| non_empty(input.name)).unwrap_or_else(|| id.clone());
    (id, name)
}
