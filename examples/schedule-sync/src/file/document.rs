//! One schedule in a file, and the rules that span its keys.

mod check;

use prost_reflect::DynamicMessage;
use prost_reflect::prost::{Message, Name};
use temporal_extension::api::Duration;
use temporal_extension::api::enums::v1::ScheduleOverlapPolicy;
use temporal_extension::api::reflect::descriptor;
use temporal_extension::api::schedule::v1::ScheduleState;
use temporal_extension::api::schedule::v1::schedule_action::Action;
use temporal_extension::api::workflow::v1::NewWorkflowExecutionInfo;
use temporal_extension::text::excerpt;

use super::change::{Change, changes};
use super::node::{Checked, Node, Value};
use super::{form, yaml};

/// A schedule with its ID, memo and search attributes, which is just what this request holds.
pub type Schedule = temporal_extension::api::workflowservice::v1::CreateScheduleRequest;

const FORMAT: u32 = 1;
/// Ends the note of a schedule that a file paused. Whoever else pauses it replaces the note.
const OUR_PAUSE: &str = "[paused by schedule sync]";
/// What the server fills in.
const DEFAULT_CATCHUP: Duration = Duration { seconds: 365 * 86_400, nanos: 0 };

#[derive(Debug)]
pub struct Document {
    pub id: String,
    /// That of its ID.
    pub line: usize,
    stated: Node,
}

/// A schedule as a document wants it.
pub struct Merged {
    pub schedule: Schedule,
    /// Where the server's state overrules the document, in words.
    pub kept: Vec<String>,
}

impl Document {
    /// The documents in a file, each checked as far as it can be without the server.
    pub fn all_in(text: &str) -> Vec<Checked<Self>> {
        match yaml::read(text) {
            // A list is what `export -o json` prints.
            Ok(nodes) => nodes.iter().flat_map(Node::items).map(Self::new).collect(),
            Err(mistake) => vec![Err(mistake)],
        }
    }

    fn new(node: &Node) -> Checked<Self> {
        let mut entries = node.entries()?.to_vec();
        if let Some(format) = node.get("format") {
            match format.text()?.parse() {
                Ok(FORMAT) => entries.retain(|(key, _)| key != "format"),
                _ => {
                    return Err(
                        format.is_not(&format!("format {FORMAT}, the newest that this version reads"))
                    );
                }
            }
        }
        settle_times(&mut entries)?;
        form::merge(&mut dynamic(&Schedule::default()), &entries)?;
        let id = node.get("id").ok_or_else(|| node.mistake("this schedule has no `id`"))?;
        let text = id.text().ok().filter(|text| !text.trim().is_empty()).ok_or_else(|| id.is_not("an ID"))?;
        for key in ["workflow", "overlap", "catchupWindow"] {
            if let Some(null) = node.get(key).filter(|node| node.value == Value::Null) {
                return Err(null
                    .mistake(format!("every schedule has its `{key}`; give a value, or leave the key out")));
            }
        }
        Ok(Self {
            id: text.into(),
            line: id.line,
            stated: Node { line: id.line, value: Value::Map(entries) },
        })
    }

    /// What `live` becomes, or the schedule to create if there is none. What is not stated is kept.
    pub fn merged(&self, live: Option<&Schedule>) -> Checked<Merged> {
        self.checked(self.onto(live.map(unmarked).unwrap_or_default(), live)?, live)
    }

    /// What `live` becomes if the document is the whole truth.
    pub fn exact(&self, live: &Schedule) -> Checked<Merged> {
        self.checked(self.onto(defaults_of(live), Some(live))?, Some(live))
    }

    /// What `live` has and the document does not state: all that sets `exact` apart from `merged`.
    pub fn unstated(&self, live: &Schedule, merged: &Merged) -> Checked<Vec<Change>> {
        let alone = self.onto(defaults_of(live), Some(live))?;
        Ok(changes(Some(&show(&merged.schedule)), Some(&show(&alone.schedule))))
    }

    fn checked(&self, merged: Merged, live: Option<&Schedule>) -> Checked<Merged> {
        self.check(&merged.schedule, live).map(|()| merged)
    }

    fn onto(&self, base: Schedule, live: Option<&Schedule>) -> Checked<Merged> {
        let mut message = dynamic(&base);
        form::merge(&mut message, self.stated.entries()?)?;
        let mut schedule: Schedule =
            message.transcode_to().map_err(|error| self.stated.mistake(error.to_string()))?;

        let inner = schedule.schedule.get_or_insert_default();
        // The server takes a workflow without an ID, so a schedule that has none may stay so.
        let states_id = self.stated.get("workflow").and_then(|workflow| workflow.get("id")).is_some();
        let may_lack_id =
            !states_id && live.and_then(start_of).is_some_and(|start| start.workflow_id.is_empty());
        if let Some(Action::StartWorkflow(start)) = inner.action.as_mut().and_then(|own| own.action.as_mut())
            && start.workflow_id.is_empty()
            && !may_lack_id
        {
            start.workflow_id.clone_from(&self.id);
        }
        let before = live.and_then(state_of).cloned().unwrap_or_default();
        let state = inner.state.get_or_insert_default();
        let kept = [self.settle_limit(state, &before), self.settle_pause(state, before)]
            .into_iter()
            .flatten()
            .collect();
        Ok(Merged { schedule, kept })
    }

    /// The server counts a limit down, and each `apply` would wind it up again. So one that is there stays.
    fn settle_limit(&self, state: &mut ScheduleState, before: &ScheduleState) -> Option<String> {
        state.limited_actions = self.stated.get("remainingActions")?.value != Value::Null;
        let is_rewound = state.limited_actions
            && before.limited_actions
            && state.remaining_actions != before.remaining_actions;
        is_rewound.then(|| {
            state.remaining_actions = before.remaining_actions;
            format!(
                "keeps its {} remaining actions; to count anew, first apply null",
                before.remaining_actions
            )
        })
    }

    fn settle_pause(&self, state: &mut ScheduleState, before: ScheduleState) -> Option<String> {
        if is_others_pause(&before) {
            let agrees = state.paused && self.stated.get("paused").is_some();
            (state.paused, state.notes) = (true, before.notes);
            return (!agrees)
                .then(|| format!("stays paused, since no file paused it: {}", excerpt(&state.notes, 400)));
        }
        if state.paused {
            state.notes = format!("{} {OUR_PAUSE}", state.notes).trim_start_matches(' ').into();
        }
        None
    }
}

/// `cron` and `every` say together when it fires, so a file that moves from one to the other must not get
/// both. A cron string can also hold an interval or a time zone, which the server keeps apart.
fn settle_times(entries: &mut Vec<(String, Node)>) -> Checked<()> {
    let stated = |key: &str| entries.iter().find(|(own, _)| own == key).map(|(_, node)| node.clone());
    let (cron, every, mut zone) = (stated("cron"), stated("every"), stated("timezone"));
    let Some(line) = cron.as_ref().or(every.as_ref()).map(|node| node.line) else { return Ok(()) };
    let (mut calendars, mut intervals) =
        (Vec::new(), every.map(|every| every.items().to_vec()).unwrap_or_default());
    for item in cron.iter().flat_map(Node::items) {
        let (mut text, piece) =
            (item.text()?.trim(), |text: &str| Node { line: item.line, value: Value::Text(text.into()) });
        if let Some((name, rest)) =
            text.strip_prefix("CRON_TZ=").or(text.strip_prefix("TZ=")).and_then(|own| own.split_once(' '))
        {
            if zone.get_or_insert_with(|| piece(name)).text() != Ok(name) {
                return Err(item.mistake("a schedule has one time zone, and this is a second"));
            }
            text = rest.trim_start();
        }
        match text.strip_prefix("@every ") {
            Some(interval) => intervals.push(piece(interval.split('#').next().unwrap_or_default())),
            None => calendars.push(piece(text)),
        }
    }
    entries.retain(|(key, _)| !matches!(key.as_str(), "cron" | "every" | "timezone"));
    let lists = [("cron", calendars), ("every", intervals)];
    entries.extend(lists.map(|(key, items)| (key.into(), Node { line, value: Value::List(items) })));
    entries.extend(zone.map(|zone| ("timezone".into(), zone)));
    Ok(())
}

/// The document for `schedule`.
pub fn show(schedule: &Schedule) -> Node {
    let number = |key: &str, number: i64| (key.to_owned(), Value::Bare(number.to_string()).into());
    let mut entries = form::show(&dynamic(&unmarked(schedule)));
    entries.insert(0, number("format", FORMAT.into()));
    // Without a limit the count means nothing, and with one even zero does.
    entries.retain(|(key, _)| key != "remainingActions");
    let limited = state_of(schedule).filter(|state| state.limited_actions);
    entries.extend(limited.map(|state| number("remainingActions", state.remaining_actions.max(0))));
    Value::Map(entries).into()
}

/// Whether it is paused, and not by a file.
pub fn is_paused_by_others(schedule: &Schedule) -> bool {
    state_of(schedule).is_some_and(is_others_pause)
}

fn is_others_pause(state: &ScheduleState) -> bool {
    state.paused && !state.notes.ends_with(OUR_PAUSE)
}

/// A schedule with nothing stated. It has the values that the server fills in, wherever `live` has one, and
/// empty mappings, since an update leaves absent ones alone.
fn defaults_of(live: &Schedule) -> Schedule {
    let mut base = Schedule {
        memo: live.memo.as_ref().map(|_| Default::default()),
        search_attributes: live.search_attributes.as_ref().map(|_| Default::default()),
        ..Default::default()
    };
    if let Some(theirs) = live.schedule.as_ref().and_then(|own| own.policies) {
        let policies = base.schedule.get_or_insert_default().policies.get_or_insert_default();
        policies.catchup_window = theirs.catchup_window.map(|_| DEFAULT_CATCHUP);
        if theirs.overlap_policy() != ScheduleOverlapPolicy::Unspecified {
            policies.set_overlap_policy(ScheduleOverlapPolicy::Skip);
        }
    }
    base
}

fn start_of(schedule: &Schedule) -> Option<&NewWorkflowExecutionInfo> {
    let Action::StartWorkflow(start) = schedule.schedule.as_ref()?.action.as_ref()?.action.as_ref()?;
    Some(start)
}

pub fn state_of(schedule: &Schedule) -> Option<&ScheduleState> {
    schedule.schedule.as_ref()?.state.as_ref()
}

fn unmarked(schedule: &Schedule) -> Schedule {
    let mut schedule = schedule.clone();
    if let Some(state) = schedule.schedule.as_mut().and_then(|own| own.state.as_mut())
        && let Some(note) = state.notes.strip_suffix(OUR_PAUSE)
    {
        state.notes = note.strip_suffix(' ').unwrap_or(note).into();
    }
    schedule
}

fn dynamic(schedule: &Schedule) -> DynamicMessage {
    let kind = descriptor(&Schedule::full_name()).expect("it is a type of the API");
    DynamicMessage::decode(kind, &schedule.encode_to_vec()[..]).expect("it was just encoded")
}

#[cfg(test)]
mod tests;
