//! A schedule's times as a person writes them, and an update of a schedule as what changes.

use anyhow::Result;
use prost_reflect::{DynamicMessage, ReflectMessage};
use temporal_cli_core::api::enums::v1::ScheduleOverlapPolicy;
use temporal_cli_core::api::schedule::v1::{
    BackfillRequest, CalendarSpec, IntervalSpec, ScheduleSpec, StructuredCalendarSpec,
};
use temporal_cli_core::api::workflowservice::v1::{DescribeScheduleResponse, UpdateScheduleRequest};
use temporal_cli_core::api::{Duration, Timestamp};
use temporal_cli_core::options::parse_duration;
use temporal_cli_core::{cron, text};

use super::details::{self, Detail, Role};
use super::{Write, values};

/// The spec as the server keeps it: with calendars and intervals in place of strings. What it would refuse stays.
pub fn as_stored(mut spec: ScheduleSpec) -> ScheduleSpec {
    let mut strings = std::mem::take(&mut spec.cron_string);
    strings.retain(|text| add_string(&mut spec, text).is_none());
    spec.cron_string = strings;
    #[expect(deprecated, reason = "the server still takes it")]
    for (written, structured) in [
        (&mut spec.calendar, &mut spec.structured_calendar),
        (&mut spec.exclude_calendar, &mut spec.exclude_structured_calendar),
    ] {
        written.retain(|calendar| structure(calendar).map(|own| structured.push(own)).is_none());
    }
    spec
}

fn add_string(spec: &mut ScheduleSpec, text: &str) -> Option<()> {
    let zoned = ["CRON_TZ=", "TZ="].iter().find_map(|start| text.trim().strip_prefix(start));
    let (zone, times) = zoned.map_or(Some(("", text)), |rest| rest.split_once(' '))?;
    match times.trim().strip_prefix("@every ") {
        Some(every) => {
            let length = |text: &str| Duration::try_from(parse_duration(text.trim()).ok()?).ok();
            let (interval, phase) = every.split_once('/').unwrap_or((every, "0s"));
            spec.interval
                .push(IntervalSpec { interval: Some(length(interval)?), phase: Some(length(phase)?) });
        }
        None => spec.structured_calendar.push(cron::parse(times).ok()?),
    }
    if !zone.is_empty() {
        spec.timezone_name = zone.into();
    }
    Some(())
}

fn structure(calendar: &CalendarSpec) -> Option<StructuredCalendarSpec> {
    let CalendarSpec { second, minute, hour, day_of_month, month, day_of_week, year, comment } = calendar;
    let or = |field: &str, default: &str| if field.trim().is_empty() { default } else { field }.to_owned();
    let (times, days) = ([second, minute, hour], [day_of_month, month, day_of_week, year]);
    let fields = [times.map(|field| or(field, "0")).join(" "), days.map(|field| or(field, "*")).join(" ")];
    cron::parse(&format!("{} # {comment}", fields.join(" "))).ok()
}

/// [`as_stored`], if `message` is a spec.
pub(super) fn spec_as_stored(message: &DynamicMessage) -> Option<DynamicMessage> {
    let kind = Some(message.descriptor()).filter(|kind| kind.name() == "ScheduleSpec")?;
    let mut stored = DynamicMessage::new(kind);
    stored.transcode_from(&as_stored(message.transcode_to().ok()?)).ok()?;
    Some(stored)
}

pub(super) fn calendar(calendar: StructuredCalendarSpec) -> String {
    values::quoted(&cron::show(&calendar))
}

pub(super) fn interval(interval: &IntervalSpec) -> String {
    let phase = interval.phase.filter(|phase| *phase != Duration::default());
    let offset = phase.map(|phase| format!(" offset by {}", values::duration(&phase)));
    format!(
        "every {}{}",
        values::duration(&interval.interval.unwrap_or_default()),
        offset.unwrap_or_default()
    )
}

pub(super) fn backfill(backfill: &BackfillRequest) -> String {
    let [start, end] = [backfill.start_time, backfill.end_time].map(Option::<Timestamp>::unwrap_or_default);
    let length = values::duration(&Duration { seconds: end.seconds.saturating_sub(start.seconds), nanos: 0 });
    let overlap =
        Some(backfill.overlap_policy()).filter(|policy| *policy != ScheduleOverlapPolicy::Unspecified);
    let overlap = overlap.map(|policy| values::words(policy.as_str_name().trim_start_matches("SCHEDULE_")));
    let overlap = overlap.map(|words| format!(", {words}")).unwrap_or_default();
    format!("{length} from {} to {}{overlap}", values::time(&start), values::time(&end))
}

impl Write {
    /// Keeps only what `request`, an update of a schedule, changes from `before`.
    pub(in crate::review) fn compare_with(
        &mut self,
        request: &DynamicMessage,
        before: DescribeScheduleResponse,
    ) -> Result<()> {
        let new: UpdateScheduleRequest = request.transcode_to()?;
        let mut old = DynamicMessage::new(request.descriptor());
        // The server replaces the whole schedule, and these two only if they are given.
        old.transcode_from(&UpdateScheduleRequest {
            schedule: before.schedule,
            memo: before.memo.filter(|_| new.memo.is_some()),
            search_attributes: before.search_attributes.filter(|_| new.search_attributes.is_some()),
            ..new
        })?;
        let (mut old, mut changes) = (details::of(&old), Vec::new());
        for new in &self.details {
            let old = old.iter().position(|old| old.name == new.name).map(|place| old.remove(place));
            changes.extend(change(old.as_ref(), Some(new)));
        }
        changes.extend(old.iter().filter_map(|old| change(Some(old), None)));
        changes.sort_by_key(|change| change.role);
        if changes.is_empty() {
            changes.push(one("changes", Role::Choice, "none".into(), false, 0));
        }
        self.details = changes;
        Ok(())
    }
}

fn change(old: Option<&Detail>, new: Option<&Detail>) -> Option<Detail> {
    let digests = [old, new].map(|side| side.map(|detail| detail.digest));
    let either = new.or(old).filter(|_| digests[0] != digests[1])?;
    let shown = |side: Option<&Detail>, other: Option<&Detail>| {
        let Some(mut side) = side.cloned() else { return "(not set)".to_owned() };
        // Of a long list, the start could be the same on both sides.
        if let Some(other) = other.filter(|other| other.count.max(side.count) > 3) {
            side.values.retain(|value| !other.values.contains(value));
            side.values.insert(0, "…".into());
            side.count = side.values.len();
        }
        text::truncate(&side.value(), 66).into_owned()
    };
    let value = format!("{} -> {}", shown(old, new), shown(new, old));
    let is_private = !either.role.is_recorded();
    let role = [old, new].into_iter().flatten().map(|side| side.role).min().filter(|role| role.is_effect());
    // That a payload changes is an effect, and what it changes to is not.
    let digest = details::digest((!is_private).then_some(digests));
    Some(one(&either.name, role.unwrap_or(Role::Choice), value, is_private, digest))
}

fn one(name: &str, role: Role, value: String, is_private: bool, digest: u64) -> Detail {
    let digest = details::digest((name, digest));
    Detail { name: name.into(), role, values: vec![value], count: 1, is_private, digest }
}
