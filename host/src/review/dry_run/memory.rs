//! What a dry run has pretended to create or change.

use std::collections::HashMap;
use std::fmt;

use serde_json::Value;
use temporal_cli_core::CallError;

use super::error;
use crate::review::write::digest;

/// Enough for 80,000 starts, or 300,000 signals to different workflows.
const LIMIT: usize = 32 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Workflow,
    Update,
    Activity,
    NexusOperation,
    Schedule,
    Batch,
    Namespace,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Workflow => "workflow",
            Self::Update => "update",
            Self::Activity => "activity",
            Self::NexusOperation => "Nexus operation",
            Self::Schedule => "schedule",
            Self::Batch => "batch job",
            Self::Namespace => "namespace",
        })
    }
}

/// How a run ends once it is waited for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Ending {
    #[default]
    Completed,
    Canceled,
    Terminated,
    Deleted,
}

impl Ending {
    /// The ending that a method, or a batch's operation, brings about.
    pub(super) fn caused_by(name: &str) -> Option<Self> {
        let name = name.trim_start_matches("Request").to_lowercase();
        let endings = [("cancel", Self::Canceled), ("terminat", Self::Terminated), ("delet", Self::Deleted)];
        endings.into_iter().find(|(verb, _)| name.starts_with(verb)).map(|(_, ending)| ending)
    }

    /// As the API's enums spell it.
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Completed => "COMPLETED",
            Self::Canceled => "CANCELED",
            Self::Terminated | Self::Deleted => "TERMINATED",
        }
    }
}

/// The latest run of a workflow, an activity or a Nexus operation.
#[derive(Clone, Default)]
pub(super) struct Run {
    /// Empty for a real run that was named by its workflow's ID alone.
    pub id: String,
    /// For a run that exists only here, the JSON of what describes it.
    pub info: Option<Box<str>>,
    pub ending: Ending,
    pub is_closed: bool,
    /// How often it was described since the last write to it.
    pub describes: u8,
}

impl Run {
    pub(super) fn made_up(id: &str, info: &Value) -> Self {
        Self { id: id.into(), info: Some(info.to_string().into()), ..Self::default() }
    }

    pub(super) fn info(&self) -> Option<Value> {
        serde_json::from_str(self.info.as_ref()?).ok()
    }

    /// Whether a request with this run ID, which may be empty, certainly means this run.
    pub(super) fn is_meant_by(&self, run_id: &str) -> bool {
        run_id.is_empty() || run_id == self.id
    }
}

/// Keyed by digests, since IDs can be long.
#[derive(Default)]
pub(super) struct Memory {
    runs: HashMap<u64, Run>,
    /// The JSON of the reply that describes each thing, or null once it is deleted.
    descriptions: HashMap<u64, Box<str>>,
    bytes: usize,
}

impl Memory {
    pub(super) fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    pub(super) fn run(&self, kind: Kind, namespace: &str, id: &str) -> Result<Option<Run>, CallError> {
        match self.runs.get(&digest((kind, namespace, id))) {
            Some(run) if run.ending == Ending::Deleted => Err(not_found(kind, id)),
            Some(run) => Ok(Some(run.clone())),
            None => self.never_written(),
        }
    }

    pub(super) fn set_run(&mut self, kind: Kind, namespace: &str, id: &str, run: Run) {
        let size =
            |run: &Run| 2 * size_of::<Run>() + run.id.len() + run.info.as_ref().map_or(0, |info| info.len());
        let key = digest((kind, namespace, id));
        let old = self.runs.remove(&key).map_or(0, |old| size(&old));
        if self.replace(old, size(&run)) {
            self.runs.insert(key, run);
        }
    }

    /// Notes a write to a run, after which waiting for that run is no longer the server's to answer.
    pub(super) fn touch(
        &mut self,
        kind: Kind,
        namespace: &str,
        (id, run_id): (&str, &str),
        ending: Option<Ending>,
    ) {
        let mut run = match self.runs.get(&digest((kind, namespace, id))) {
            Some(run) if run.is_meant_by(run_id) || run.id.is_empty() => run.clone(),
            // It is for a run that this one has replaced.
            Some(run) if run.info.is_some() => return,
            _ => Run { id: run_id.into(), ..Run::default() },
        };
        run.describes = 0;
        if let Some(ending) = ending.filter(|ending| !run.is_closed || *ending == Ending::Deleted) {
            (run.ending, run.is_closed) = (ending, ending != Ending::Canceled);
        }
        self.set_run(kind, namespace, id, run);
    }

    pub(super) fn description(
        &self,
        kind: Kind,
        namespace: &str,
        id: &str,
    ) -> Result<Option<Value>, CallError> {
        match self
            .descriptions
            .get(&digest((kind, namespace, id)))
            .and_then(|json| serde_json::from_str(json).ok())
        {
            Some(Value::Null) => Err(not_found(kind, id)),
            Some(description) => Ok(Some(description)),
            None => self.never_written(),
        }
    }

    pub(super) fn set_description(&mut self, kind: Kind, namespace: &str, id: &str, description: &Value) {
        let (key, json, size) =
            (digest((kind, namespace, id)), description.to_string(), |json: &str| json.len() + 64);
        let old = self.descriptions.remove(&key).map_or(0, |old| size(&old));
        if self.replace(old, size(&json)) {
            self.descriptions.insert(key, json.into());
        }
    }

    /// Whether there is room. Once there was none, it stays full.
    fn replace(&mut self, old: usize, new: usize) -> bool {
        if self.bytes <= LIMIT {
            self.bytes = self.bytes - old + new;
        }
        self.bytes <= LIMIT || new <= old
    }

    /// The server's answer could be about an older run, if the write that replaced it was not remembered.
    fn never_written<T>(&self) -> Result<Option<T>, CallError> {
        match self.bytes <= LIMIT {
            true => Ok(None),
            false => Err(CallError::Other(format!(
                "this dry run has pretended more than the {} MiB that it can remember; try it on less at a time",
                LIMIT >> 20
            ))),
        }
    }
}

fn not_found(kind: Kind, id: &str) -> CallError {
    error(CallError::NOT_FOUND, format!("{kind} not found for ID: {id}"), None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_memory_refuses_to_guess() {
        let (mut memory, large) = (Memory::default(), Value::from("x".repeat(1 << 20)));
        for number in 0..40 {
            memory.set_run(Kind::Workflow, "n", &number.to_string(), Run::made_up("r", &large));
        }
        assert!(memory.runs.len() < 32 && matches!(memory.run(Kind::Workflow, "n", "0"), Ok(Some(_))));
        assert!(
            memory.run(Kind::Workflow, "n", "39").is_err_and(|error| error.to_string().contains("32 MiB"))
        );
    }
}
