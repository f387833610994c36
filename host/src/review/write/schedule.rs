//! A schedule's times in the one form that the server keeps, so that two spellings compare as equal.

use prost_reflect::{DynamicMessage, ReflectMessage};
use temporal_cli_core::api::Duration;
use temporal_cli_core::api::schedule::v1::{
    CalendarSpec, IntervalSpec, ScheduleSpec, StructuredCalendarSpec,
};
use temporal_cli_core::cron;
use temporal_cli_core::options::parse_duration;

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
