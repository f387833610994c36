//! Markers, whose details each SDK writes in its own way.

use serde_json::Value;

use super::time::{self, Time};
use crate::api::Timestamp;
use crate::api::history::v1::MarkerRecordedEventAttributes;
use crate::payload;

/// What a marker records. A detail that the SDK did not write, or that a codec hides, is `None`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marker {
    /// A local activity ended. Its result and failure are the marker's own.
    LocalActivity(LocalActivity),
    /// The workflow chose between versions of its code.
    Version {
        /// The ID of the change or patch.
        change_id: Option<String>,
        /// The version that it chose. A patch has none.
        version: Option<i64>,
    },
    /// The workflow recorded a value, mutable or not.
    SideEffect,
    /// A marker of some other SDK, or of the workflow's own.
    Other,
}

/// The last attempt of a local activity that a worker made without a break.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LocalActivity {
    /// The name of its type.
    pub activity_type: Option<String>,
    /// The number of this attempt.
    pub attempt: Option<i32>,
    /// When its first attempt was scheduled, by the worker's clock.
    pub start: Option<Time>,
    /// When this attempt ended, by the workflow's clock.
    pub end: Option<Time>,
    /// Whether the workflow tries again after a timer, which leaves another marker.
    pub will_retry: bool,
}

impl From<&MarkerRecordedEventAttributes> for Marker {
    fn from(marker: &MarkerRecordedEventAttributes) -> Self {
        let detail = |key: &str| payload::decode_first::<Value>(marker.details.get(key)).unwrap_or_default();
        let has = |key: &str| marker.details.contains_key(key);
        match marker.marker_name.as_str() {
            "core_local_activity" => Self::LocalActivity(core(&detail("data"))),
            // Java. Here `data`, if there is any, is the activity's result.
            "LocalActivity" if has("activityId") => {
                Self::LocalActivity(java(&detail("type"), &detail("time"), &detail("meta")))
            }
            "LocalActivity" => Self::LocalActivity(match detail("data") {
                data if data.get("replayTimeMillis").is_some() => early_java(&data),
                data => go(&data),
            }),
            "Version" => Self::Version {
                change_id: text(&detail(if has("changeId") { "changeId" } else { "change-id" })),
                version: detail("version").as_i64(),
            },
            "core_patch" => {
                // At first, Core wrote the ID as bare bytes.
                let bare =
                    || String::from_utf8(marker.details.get("patch_id")?.payloads.first()?.data.clone()).ok();
                Self::Version { change_id: text(&detail("patch-data")["id"]).or_else(bare), version: None }
            }
            "SideEffect" | "MutableSideEffect" | "SIDE_EFFECT" => Self::SideEffect,
            _ => Self::Other,
        }
    }
}

/// TypeScript, Python, .NET, Ruby and Rust.
fn core(data: &Value) -> LocalActivity {
    let time = |value: &Value| {
        let nanos = value["nanos"].as_i64().unwrap_or(0).try_into().ok()?;
        real(Timestamp { seconds: value["seconds"].as_i64()?, nanos }.into())
    };
    LocalActivity {
        activity_type: text(&data["activity_type"]),
        attempt: count(&data["attempt"]),
        start: time(&data["original_schedule_time"]),
        end: time(&data["complete_time"]),
        will_retry: data["backoff"].is_object(),
    }
}

/// Go, and PHP, which runs on it.
fn go(data: &Value) -> LocalActivity {
    LocalActivity {
        activity_type: text(&data["ActivityType"]),
        attempt: count(&data["Attempt"]),
        start: None,
        end: data["ReplayTime"].as_str().and_then(time::parse).and_then(|time| real(time.into())),
        will_retry: is_positive(&data["Backoff"]),
    }
}

/// `meta` came with Java 1.18.
fn java(activity_type: &Value, time: &Value, meta: &Value) -> LocalActivity {
    LocalActivity {
        activity_type: text(activity_type),
        attempt: count(&meta["atpt"]),
        start: millis(&meta["firstSkd"]),
        end: millis(time),
        will_retry: is_positive(&meta["backoff"]) || meta["backoff"].is_string(),
    }
}

/// Java before 0.29.
fn early_java(data: &Value) -> LocalActivity {
    LocalActivity {
        activity_type: text(&data["activityType"]),
        attempt: count(&data["attempt"]),
        start: None,
        end: millis(&data["replayTimeMillis"]),
        will_retry: is_positive(&data["backoffMillis"]),
    }
}

fn text(value: &Value) -> Option<String> {
    value.as_str().filter(|text| !text.is_empty()).map(str::to_owned)
}

fn count(value: &Value) -> Option<i32> {
    value.as_i64()?.try_into().ok().filter(|&count| count > 0)
}

fn millis(value: &Value) -> Option<Time> {
    real(Time(value.as_i64()?))
}

fn real(time: Time) -> Option<Time> {
    time.is_real().then_some(time)
}

fn is_positive(value: &Value) -> bool {
    value.as_f64().is_some_and(|number| number > 0.0)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn marker(name: &str, details: Value) -> Marker {
        let encode = |value| payload::Payloads { payloads: vec![payload::json(value).unwrap()] };
        let details =
            details.as_object().unwrap().iter().map(|(key, value)| (key.clone(), encode(value))).collect();
        Marker::from(&MarkerRecordedEventAttributes {
            marker_name: name.into(),
            details,
            ..Default::default()
        })
    }

    #[test]
    fn each_sdk_records_a_local_activity_its_own_way() {
        let all = LocalActivity {
            activity_type: Some("Weigh".into()),
            attempt: Some(2),
            start: Some(Time(7000)),
            end: Some(Time(9500)),
            will_retry: true,
        };
        let no_start = LocalActivity { start: None, ..all.clone() };
        let only_end = LocalActivity { end: all.end, ..Default::default() };
        let core = json!({ "activity_type": "Weigh", "attempt": 2, "backoff": { "seconds": 1 },
            "original_schedule_time": { "seconds": 7 }, "complete_time": { "seconds": 9, "nanos": 500_000_000 } });
        let go = json!({ "ActivityType": "Weigh", "Attempt": 2, "Backoff": 5, "ReplayTime": "1970-01-01T01:00:09.5+01:00" });
        let meta = json!({ "firstSkd": 7000, "atpt": 2, "backoff": 1000 });
        let early =
            json!({ "activityType": "Weigh", "attempt": 2, "backoffMillis": 5, "replayTimeMillis": 9500 });
        for (name, details, expected) in [
            ("core_local_activity", json!({ "data": core }), &all),
            ("LocalActivity", json!({ "data": go }), &no_start),
            (
                "LocalActivity",
                json!({ "activityId": "a", "type": "Weigh", "time": 9500, "meta": meta }),
                &all,
            ),
            ("LocalActivity", json!({ "data": early }), &no_start),
            // The activity's result only looks like Go's details.
            ("LocalActivity", json!({ "activityId": "a", "time": 9500, "data": go }), &only_end),
            (
                "LocalActivity",
                json!({ "data": { "ReplayTime": "0001-01-01T00:00:00Z" } }),
                &Default::default(),
            ),
        ] {
            assert_eq!(marker(name, details.clone()), Marker::LocalActivity(expected.clone()), "{details}");
        }
    }

    #[test]
    fn versions_patches_and_side_effects_are_told_apart() {
        let version = |version| Marker::Version { change_id: Some("tax".into()), version };
        assert_eq!(marker("Version", json!({ "change-id": "tax", "version": 3 })), version(Some(3)));
        assert_eq!(marker("Version", json!({ "changeId": "tax", "version": -1 })), version(Some(-1)));
        assert_eq!(marker("core_patch", json!({ "patch-data": { "id": "tax" } })), version(None));
        let bare = payload::Payloads { payloads: vec![payload::raw("", "tax")] };
        let (marker_name, details) = ("core_patch".into(), [("patch_id".into(), bare)].into());
        assert_eq!(
            Marker::from(&MarkerRecordedEventAttributes { marker_name, details, ..Default::default() }),
            version(None)
        );
        assert_eq!(marker("MutableSideEffect", json!({})), Marker::SideEffect);
        assert_eq!(marker("Mine", json!({})), Marker::Other);
    }
}
