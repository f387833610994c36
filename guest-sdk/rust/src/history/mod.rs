//! Workflow histories: reading exported ones, and turning events into a timeline.
//!
//! [`read`] takes a file as any of Temporal's tools wrote it, and gives its events in the API's own types.
//! A [`Builder`] folds events, from a file or from the server, into a [`Run`] of [`Step`]s, and a [`Chart`]
//! draws those.
//!
//! ```
//! use temporal_extension::history::{self, Status, Timeline};
//!
//! let file = r#"{"history": {"events": [
//!     {"eventId": 1, "eventTime": "2024-01-02T03:04:05Z", "workflowExecutionStartedEventAttributes": {}},
//!     {"eventId": 2, "eventTime": "2024-01-02T03:04:07Z", "workflowExecutionTimedOutEventAttributes": {}}
//! ]}}"#;
//! let timeline = Timeline::of(history::read(file.as_bytes())?.runs)?;
//! assert_eq!(timeline.runs[0].status, Status::TimedOut);
//! assert_eq!(timeline.runs[0].verdict(), "TimedOut after 2s");
//! # temporal_extension::Result::<()>::Ok(())
//! ```

mod build;
mod chart;
mod export;
mod marker;
mod step;
mod time;
mod timeline;

pub use build::Builder;
pub(crate) use build::is_race;
pub use chart::Chart;
pub use export::{Export, ExportedRun, MAX_BYTES, MAX_EVENTS, read};
pub use marker::{LocalActivity, Marker};
pub use step::{Kind, Status, Step};
pub use time::Time;
pub use timeline::{Run, Timeline};
