//! Which of the running workflows on the screen are stuck.

use std::collections::HashMap;

use temporal_extension::Result;
use temporal_extension::api::enums::v1::WorkflowExecutionStatus as Status;
use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::client::Client;
use temporal_extension::diagnosis::{Cause, Diagnosis, Examiner, unless_gone};
use temporal_extension::futures::{StreamExt, TryStreamExt, stream};

const AT_ONCE: usize = 4;
/// An open browser must not add much to the load of a server in trouble.
const CALLS_IN_A_SECOND: u32 = 50;

/// The diagnoses, by run ID.
#[derive(Default)]
pub struct Health(HashMap<String, Diagnosis>);

impl Health {
    pub fn check<'a>(
        client: Client<'a>,
        rows: &[WorkflowExecutionInfo],
    ) -> impl Future<Output = Result<Self>> + use<'a> {
        let running = rows.iter().filter(|row| row.status() == Status::Running);
        let runs = Vec::from_iter(running.filter_map(|row| row.execution.clone()));
        async move {
            let examiner = &Examiner::new(client).rate(CALLS_IN_A_SECOND);
            let diagnoses = stream::iter(runs).map(|run| async move {
                let diagnose = async {
                    examiner.diagnose(&examiner.describe(&run.workflow_id, &run.run_id).await?).await
                };
                Ok(unless_gone(diagnose.await)?.flatten().map(|found| (run.run_id, found)))
            });
            let found: Result<Vec<_>> = diagnoses.buffer_unordered(AT_ONCE).try_collect().await;
            Ok(Self(found?.into_iter().flatten().collect()))
        }
    }

    pub fn of(&self, row: &WorkflowExecutionInfo) -> Option<&Diagnosis> {
        self.0.get(&row.execution.as_ref()?.run_id).filter(|_| row.status() == Status::Running)
    }
}

/// What stands in the place of "Running".
pub fn label(diagnosis: &Diagnosis) -> &'static str {
    match diagnosis.cause {
        _ if diagnosis.child.is_some() => "Bad child",
        Cause::Retrying => "Retrying",
        Cause::TaskFailing => "Task fails",
        Cause::NoWorker => "No worker",
        Cause::Queued => "Queued",
        _ => "Stuck",
    }
}
