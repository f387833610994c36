use super::super::{Mistake, changes, write};
use super::*;

const WHOLE: &str = r#"format: 1
id: nightly
cron:
  - 30 2 * * MON-FRI
  - "*/10 * 1 JAN * # new year"
every:
  - 1h/5m
skip:
  - "* * 25 DEC *"
timezone: Europe/Berlin
startTime: "2030-01-01T00:00:00Z"
jitter: 1m30s
workflow:
  type: Report
  id: report
  taskQueue: reports
  input:
    - days: 7
      to:
        - ops
    - null
    - $payload:
        metadata:
          encoding: binary/plain
        data: "base64:AAE="
  runTimeout: 1d
  retry:
    backoffCoefficient: 1.5
    maximumAttempts: 3
  memo:
    empty: {}
    owner: billing
  summary: Sends the report
  priority:
    fairnessWeight: 0.1
overlap: BufferOne
catchupWindow: 10m
paused: true
note: until launch
searchAttributes:
  Team: billing
remainingActions: 0
"#;

fn merged(text: &str, live: Option<&Schedule>) -> Checked<Merged> {
    Document::all_in(text).remove(0)?.merged(live)
}

fn changed(text: &str, live: &Schedule) -> Vec<String> {
    let new = merged(&format!("id: nightly\n{text}"), Some(live)).unwrap().schedule;
    changes(Some(&show(live)), Some(&show(&new))).into_iter().map(|change| change.field).collect()
}

#[test]
fn a_schedule_is_shown_as_the_file_that_made_it() {
    let schedule = merged(WHOLE, None).unwrap().schedule;
    assert_eq!(write(&show(&schedule)), WHOLE);
    assert_eq!(merged(WHOLE, Some(&schedule)).unwrap().schedule, schedule);
}

#[test]
fn only_what_is_stated_and_differs_changes() {
    let live = merged(WHOLE, None).unwrap().schedule;
    for (text, fields) in [
        ("jitter: 90s\noverlap: buffer_one\nremainingActions: 9\nstartTime: 2030-01-01T01:00:00+01:00", ""),
        (
            "workflow: {retry: {maximumAttempts: 4}, memo: {new: 1}}",
            "workflow.retry.maximumAttempts workflow.memo.new",
        ),
        (
            "workflow: {memo: {owner: null}, input: []}\njitter: null",
            "workflow.memo.owner workflow.input jitter",
        ),
        ("every: 1h/5m", "cron"),
        ("cron: [CRON_TZ=Asia/Tokyo @every 1h/5m]", "timezone cron"),
        ("paused: false", "paused"),
    ] {
        assert_eq!(changed(text, &live).join(" "), fields, "{text}");
    }
}

#[test]
fn a_file_lifts_its_own_pause_and_no_other() {
    let mut live = merged(WHOLE, None).unwrap().schedule;
    live.schedule.as_mut().unwrap().state.as_mut().unwrap().notes = "incident".into();
    assert!(changed("paused: false\nnote: all is well", &live).is_empty());
    assert_eq!(
        merged("id: nightly", Some(&live)).unwrap().kept,
        ["stays paused, since no file paused it: incident"]
    );
    assert!(merged(WHOLE, Some(&live)).unwrap().kept.is_empty());
}

#[test]
fn a_limit_is_set_and_lifted_and_never_wound_up() {
    let limited = merged(WHOLE, None).unwrap().schedule;
    let rewound = merged("id: nightly\nremainingActions: 9", Some(&limited)).unwrap();
    assert!(rewound.schedule == limited && rewound.kept[0].starts_with("keeps its 0 remaining"));
    let unlimited = merged("id: nightly\nremainingActions: null", Some(&limited)).unwrap().schedule;
    assert_eq!(show(&unlimited).get("remainingActions"), None);
    assert_eq!(changed("remainingActions: 1", &unlimited), ["remainingActions"]);
}

#[test]
fn a_mistake_names_its_line() {
    for (text, expected) in [
        ("timeZone: UTC", "`timeZone` is unknown; did you mean `timezone`?"),
        ("timezone: europe/berlin", "expected `Europe/Berlin`"),
        ("timezone: Mars/Base", "expected a time zone"),
        ("cron: 0 25 * * *", "`25` does not fit the hour"),
        ("every: 1h/2h", "expected an interval"),
        ("jitter: 30", "expected a duration"),
        ("paused: yes", "expected true or false"),
        ("overlap: never", "expected one of Skip, BufferOne"),
        ("overlap:", "every schedule has its `overlap`"),
        ("catchupWindow: 1s", "expected 10s or more"),
        ("endTime: 2030-01-01", "a time with its zone"),
        ("format: 2", "expected format 1"),
    ] {
        let file = format!("id: a\nworkflow: {{type: T, taskQueue: q}}\n{text}");
        let Mistake { line, message } = merged(&file, None).err().unwrap();
        assert!(line == 3 && message.contains(expected), "{text}: {line}: {message}");
    }
    assert_eq!(merged("\nid: a\nworkflow: {type: T}", None).err().unwrap().line, 3);
}

#[test]
fn whatever_survives_an_edit_is_shown_as_a_file_that_changes_nothing() {
    let (mut rng, mut valid) = (fastrand::Rng::with_seed(43), 0);
    for _ in 0..600 {
        let mut text = WHOLE.to_owned();
        let at = rng.usize(..text.len());
        text.replace_range(
            at..(at + rng.usize(..4)).min(text.len()),
            rng.choice(["", "1", "-", "null", "*", "{}", "\n"]).unwrap(),
        );
        let Some(Ok(Merged { schedule, .. })) = Document::all_in(&text).pop().map(|own| own?.merged(None))
        else {
            continue;
        };
        let again = merged(&write(&show(&schedule)), Some(&schedule)).unwrap().schedule;
        assert_eq!(show(&again), show(&schedule), "{text}");
        valid += 1;
    }
    assert!(valid > 50, "{valid}");
}
