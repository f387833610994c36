//! `history`.

use std::fmt::Debug;
use std::fs::File;
use std::time::Duration;

use serde::Serialize;
use temporal_extension::Result;
use temporal_extension::api::Timestamp;
use temporal_extension::api::history::v1::{HistoryEvent, MarkerRecordedEventAttributes};
use temporal_extension::api::workflowservice::v1::DescribeWorkflowExecutionResponse;
use temporal_extension::history::{
    self, Builder, Chart, Export, ExportedRun, Kind, LocalActivity, Marker, Run, Status, Step, Time, Timeline,
};
use temporal_extension::print::{Color, Text};

fields!(Export { runs: Vec<ExportedRun>, warnings: Vec<String> });
fields!(ExportedRun { workflow_id: String, run_id: String, events: Vec<HistoryEvent>, is_cut_short: bool });
fields!(Timeline { workflow_id: String, runs: Vec<Run> });
fields!(Run {
    workflow_id: String, run_id: String, workflow_type: String, status: Status, start: Time, end: Option<Time>,
    horizon: Time, attempt: Option<i32>, failure: Option<String>, continued_by: Option<String>,
    previous_run_id: Option<String>, next_run_id: Option<String>, steps: Vec<Step>,
});
fields!(Step {
    event_id: i64, kind: Kind, name: String, status: Status, start: Time, start_is_estimate: bool,
    picked_up: Option<Time>, end: Option<Time>, attempts: i32, failure: Option<String>,
});
fields!(LocalActivity {
    activity_type: Option<String>, attempt: Option<i32>, start: Option<Time>, end: Option<Time>, will_retry: bool,
});

implement!(Export, ExportedRun, LocalActivity, Run, Status, Time, Builder => Clone + Default + Send + Sync);
implement!(Timeline, Run, Step, Kind, Status, Time => Debug + Clone + PartialEq + Serialize);
implement!(Export, ExportedRun => Debug + PartialEq);
implement!(Marker, LocalActivity, Kind, Status => Debug + Clone + Eq);
implement!(Chart, Kind, Status, Time => Debug + Copy);
implement!(Time => Ord + From<Timestamp>);
implement!(Marker => for<'a> From<&'a MarkerRecordedEventAttributes>);

typed! {
    [history::MAX_BYTES, history::MAX_EVENTS] => [usize; 2];
    history::read => fn(File) -> Result<Export>;
    Timeline::new => fn(Vec<Run>) -> Timeline;
    Timeline::of => fn(Vec<ExportedRun>) -> Result<Timeline>;

    Builder::new => fn(&str) -> Builder;
    Builder::add => fn(&mut Builder, HistoryEvent);
    Builder::is_open => fn(&Builder) -> bool;
    Builder::add_pending => fn(&mut Builder, DescribeWorkflowExecutionResponse, Time);
    Builder::finish => fn(Builder) -> Run;

    Run::length => fn(&Run) -> Duration;
    Run::fraction => fn(&Run, Time) -> f64;
    Run::verdict => fn(&Run) -> String;
    Run::end_of => fn(&Run, &Step) -> Time;
    Run::took => fn(&Run, &Step) -> String;

    Step::working_from => fn(&Step) -> Option<Time>;
    [Step::is_opaque, Step::is_instant] => [fn(&Step) -> bool; 2];
    Step::verdict => fn(&Step) -> String;
    Step::note => fn(&Step) -> Option<String>;

    [Kind::Activity, Kind::Timer, Kind::Child, Kind::Signal, Kind::Update, Kind::Nexus] => [Kind; 6];
    [Kind::Cancel, Kind::Send, Kind::Task, Kind::Reset, Kind::Pause] => [Kind; 5];
    Kind::label => fn(Kind) -> &'static str;

    [Status::Running, Status::Scheduled, Status::Pending, Status::Retrying, Status::Paused] => [Status; 5];
    [Status::Completed, Status::Failed, Status::TimedOut, Status::Canceled, Status::Terminated] => [Status; 5];
    [Status::ContinuedAsNew, Status::Abandoned, Status::Unknown] => [Status; 3];
    [Status::is_bad, Status::is_waiting] => [fn(Status) -> bool; 2];
    Status::color => fn(Status) -> Color;

    Time => fn(i64) -> Time;
    Time::since => fn(Time, Time) -> Duration;
    Time::timestamp => fn(Time) -> Timestamp;

    Marker::LocalActivity => fn(LocalActivity) -> Marker;
    |change_id, version| Marker::Version { change_id, version } => fn(Option<String>, Option<i64>) -> Marker;
    [Marker::SideEffect, Marker::Other] => [Marker; 2];

    Chart::new => fn(&[Run], usize) -> Chart;
    Chart::scale => fn(&Chart, &Run) -> Text;
    Chart::row => fn(&Chart, &Run, &Step) -> Vec<Text>;
    Chart::note => fn(&Chart, &Step) -> Option<Text>;
    Chart::failure => fn(&Chart, &Run) -> Option<Text>;
}
