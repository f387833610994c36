//! What must be done for the server to match the files.

use jiff::{Timestamp, Zoned};
use schedule_file::{Change, Forecast, Schedule, changes, show, state_of};
use serde::{Serialize, Serializer};
use temporal_extension::anyhow::bail;
use temporal_extension::api::schedule::v1::ScheduleState;
use temporal_extension::client::Client;
use temporal_extension::{Problem, Result, error};

use crate::files::{Files, Mistakes, Stated};
use crate::server::{self, Live};

const SPENT: &str = "once its `remainingActions` are spent the server may delete it, and the next `apply` \
                     would then run it again; give it an `endTime` too, or delete its file in time";

pub struct Plan {
    /// By ID, and then the deletions.
    pub steps: Vec<Step>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Create,
    Update,
    Delete,
    Unchanged,
    /// It is within the prefix, no file has it, and nothing is pruned.
    Unmanaged,
    /// Its file states a payload that is hidden from us.
    Unknown,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    pub id: String,
    pub action: Action,
    pub file: Option<String>,
    pub changes: Vec<Change>,
    /// Where the server's state overrules the file, in words.
    pub kept: Vec<String>,
    /// What the server has, the file does not state, and only `--exact` changes.
    pub server_only: Vec<Change>,
    /// When a schedule that is created or updated will fire.
    #[serde(serialize_with = "with_offsets")]
    pub next_times: Vec<Zoned>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub wanted: Schedule,
    #[serde(skip)]
    pub live: Option<Live>,
}

fn with_offsets<S: Serializer>(times: &[Zoned], out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(times.iter().map(|time| time.timestamp().display_with_offset(time.offset()).to_string()))
}

impl Action {
    pub fn writes(self) -> bool {
        matches!(self, Self::Create | Self::Update | Self::Delete)
    }
}

impl Plan {
    pub async fn make(
        client: Client<'_>,
        mut files: Files,
        prefix: Option<&str>,
        prune: bool,
        exact: bool,
    ) -> Result<Self> {
        for path in &files.empty {
            let message = format!("{} holds no schedule", path.display());
            if prune {
                bail!(
                    Problem::new(message)
                        .hint("--prune takes that for an accident; remove it, or leave it out")
                );
            }
            error::warn(message);
        }
        let others = within(client, &mut files, prefix, prune).await?;

        let (lives, mut mistakes) =
            (server::describe_all(client, files.schedules.keys()).await?, Mistakes::default());
        let has_attributes =
            files.schedules.values().any(|stated| stated.document.attributes().next().is_some());
        let settable = if has_attributes { server::attributes(client).await } else { None };
        let mut steps = Vec::new();
        for (stated, live) in files.schedules.values().zip(lives) {
            let faulty = settable.iter().flat_map(|settable| stated.document.check_attributes(settable));
            faulty.for_each(|mistake| mistakes.add(&stated.path, mistake));
            steps
                .extend(Step::of(stated, live, exact).map_err(|mistake| mistakes.add(&stated.path, mistake)));
        }
        mistakes.finish()?;
        steps.iter_mut().filter(|step| step.action.writes()).for_each(Step::forecast);
        steps.extend(
            others
                .into_iter()
                .map(|id| Step::bare(id, if prune { Action::Delete } else { Action::Unmanaged })),
        );
        Ok(Self { steps })
    }
}

/// Narrows `files` to the prefix, and returns the IDs within it that only the server has.
async fn within(
    client: Client<'_>,
    files: &mut Files,
    prefix: Option<&str>,
    prune: bool,
) -> Result<Vec<String>> {
    let Some(prefix) = prefix else { return Ok(Vec::new()) };
    let all = files.schedules.len();
    files.schedules.retain(|id, _| id.starts_with(prefix));
    match files.schedules.len() {
        0 if prune => bail!(
            Problem::new(format!(
                "no schedule in the files begins with {prefix:?}, so --prune would delete all that do"
            ))
            .hint("check the prefix and the files; `temporal schedule delete` removes a last one")
        ),
        kept if kept < all => error::warn(format!(
            "{} of the files' schedules are outside --prefix, and are left alone",
            all - kept
        )),
        _ => {}
    }
    let mut ids = server::ids(client, prefix).await?;
    ids.retain(|id| !files.schedules.contains_key(id));
    // The list can still hold one that was just deleted.
    let lives = server::describe_all(client, ids.iter()).await?;
    Ok(lives.into_iter().flatten().map(|live| live.schedule.schedule_id).collect())
}

impl Step {
    fn bare(id: String, action: Action) -> Self {
        let (file, changes, kept, wanted, live) = Default::default();
        let (server_only, next_times, warnings) = Default::default();
        Self { id, action, file, changes, kept, server_only, next_times, warnings, wanted, live }
    }

    pub fn of(stated: &Stated, live: Option<Live>, exact: bool) -> Result<Self, schedule_file::Mistake> {
        let before = live.as_ref().map(|live| &live.schedule);
        let (merged, server_only) = match before {
            None => (stated.document.merged(None)?, Vec::new()),
            Some(before) if exact => (stated.document.exact(before)?, Vec::new()),
            Some(before) => {
                let merged = stated.document.merged(Some(before))?;
                let unstated = stated.document.unstated(before, &merged)?;
                (merged, unstated)
            }
        };
        let mut changes = changes(before.map(show).as_ref(), Some(&show(&merged.schedule)));
        changes.retain(|change| change.field != "format" && change.field != "id");
        let action = match before {
            None => Action::Create,
            _ if changes.iter().any(|change| change.from.as_ref().is_some_and(|from| from.hides())) => {
                Action::Unknown
            }
            _ if changes.is_empty() => Action::Unchanged,
            _ => Action::Update,
        };
        let (id, file) = (stated.document.id.clone(), Some(stated.place()));
        let (kept, wanted) = (merged.kept, merged.schedule);
        Ok(Self { file, changes, kept, server_only, wanted, live, ..Self::bare(id, action) })
    }

    pub fn state(&self) -> Option<&ScheduleState> {
        state_of(&self.wanted)
    }

    fn forecast(&mut self) {
        let Forecast { times, warnings } = Forecast::of(&self.wanted, Timestamp::now());
        (self.next_times, self.warnings) = (times, warnings);
        let spec = self.wanted.schedule.as_ref().and_then(|own| own.spec.as_ref());
        let has_end = spec.is_some_and(|spec| spec.end_time.is_some());
        if self.action == Action::Create
            && self.state().is_some_and(|state| state.limited_actions)
            && !has_end
        {
            self.warnings.push(SPENT.into());
        }
    }
}
