//! Whole reviews, with a scripted user and a fake server.

use std::str::SplitWhitespace;
use std::sync::{Arc, Mutex};

use prost_reflect::DynamicMessage;
use prost_reflect::prost::Message;
use temporal_cli_core::api::workflowservice::v1::{CountWorkflowExecutionsResponse, QueryWorkflowResponse};
use temporal_cli_core::api::{Encoding, Method};
use temporal_cli_core::client::Delivery;
use temporal_cli_core::{CallError, payload};

use super::*;
use crate::policy::Payloads;

const SIGNAL: (&str, &str) = (
    "SignalWorkflowExecution",
    r#"{"namespace":"prod","workflowExecution":{"workflowId":"a"},"signalName":"go"}"#,
);
const BATCH: (&str, &str) =
    ("StartBatchOperation", r#"{"namespace":"prod","visibilityQuery":"A = 1","terminationOperation":{}}"#);
const QUERY: (&str, &str) = ("QueryWorkflow", r#"{"namespace":"prod"}"#);

/// Every query matches seven workflows.
struct Seven;

impl Server for Seven {
    async fn read(&self, _: &'static Method, _: &DynamicMessage, _: bool) -> Result<Vec<u8>, CallError> {
        Ok(CountWorkflowExecutionsResponse { count: 7, ..Default::default() }.encode_to_vec())
    }
}

/// Once the answers are used up, there is no terminal.
struct Scripted {
    answers: SplitWhitespace<'static>,
    shown: Arc<Mutex<Vec<String>>>,
}

impl User for Scripted {
    fn ask(&mut self, lines: &[String], _: &str) -> Option<String> {
        self.shown.lock().unwrap().push(lines.join("\n"));
        self.answers.next().map(Into::into)
    }

    fn warn(&mut self, message: &str) {
        self.shown.lock().unwrap().extend(message.contains("nearly").then(|| message.into()));
    }
}

struct Run {
    reviewer: Reviewer,
    shown: Arc<Mutex<Vec<String>>>,
}

impl Run {
    fn new(flags: RunFlags, guard: &str, answers: &'static str) -> Self {
        let guards = Vec::from_iter(guard.split_terminator(';').map(|guard| toml::from_str(guard).unwrap()));
        let (guards, shown) = (Guards::new(flags, &guards, None), Arc::new(Mutex::new(Vec::new())));
        let user = Box::new(Scripted { answers: answers.split_whitespace(), shown: shown.clone() });
        Self {
            reviewer: Reviewer::new("x".into(), "here".into(), guards, ActivityLog::default(), user),
            shown,
        }
    }

    fn review(&mut self, (method, json): (&str, &str)) -> Result<Reviewed, Refusal> {
        let method = Method::named(method).unwrap();
        let request = &mut method.decode_request(json.as_bytes(), Encoding::Json).unwrap();
        let call = Call { method, request, may_act_anywhere: false, payloads: Payloads::All };
        futures_util::FutureExt::now_or_never(self.reviewer.review(call, &Seven)).unwrap()
    }

    fn outcomes<const N: usize>(&mut self, calls: [(&str, &str); N]) -> [&'static str; N] {
        calls.map(|call| match self.review(call) {
            Ok(Reviewed::Send(_)) => "sent",
            Ok(Reviewed::Pretend(_)) => "pretended",
            Err(Refusal::Call(_)) => "refused",
            Err(Refusal::Run(_)) => "quit",
        })
    }
}

#[test]
fn a_guard_binds_writes_in_its_namespaces_and_no_read() {
    let under = |guard| Run::new(RunFlags::default(), guard, "").outcomes([SIGNAL, QUERY]);
    assert_eq!(under("namespace = 'prod'\nwrites = 'deny'"), ["refused", "sent"]);
    assert_eq!(under("namespace = 'dev'\nwrites = 'deny'"), ["sent", "sent"]);
}

#[test]
fn each_answer_has_its_effect() {
    let mut run = Run::new(RunFlags::default(), "writes = 'confirm'", "y what a q");
    assert_eq!(
        run.outcomes([SIGNAL, SIGNAL, SIGNAL, SIGNAL, BATCH, BATCH]),
        ["sent", "refused", "sent", "sent", "quit", "refused"]
    );
    assert!(run.shown.lock().unwrap()[3].contains("7 workflows"));
}

#[test]
fn a_batch_counts_as_what_the_server_says_it_matches() {
    let mut run = Run::new(RunFlags::default(), "max_writes = 8", "");
    assert_eq!(run.outcomes([BATCH, BATCH, SIGNAL, SIGNAL]), ["sent", "refused", "sent", "refused"]);
}

#[test]
fn a_dry_run_asks_nothing_and_is_refused_what_a_real_run_would_be() {
    let flags = RunFlags { dry_run: true, ..RunFlags::default() };
    let mut run = Run::new(flags, "writes = 'confirm'\nmax_writes = 1", "y");
    assert_eq!(run.outcomes([SIGNAL, QUERY, SIGNAL]), ["pretended", "sent", "refused"]);
    assert!(run.shown.lock().unwrap().is_empty());
}

#[test]
fn payloads_are_hidden_only_where_a_guard_says_so() {
    let result = |guard| {
        let Ok(Reviewed::Send(approved)) = Run::new(RunFlags::default(), guard, "").review(QUERY) else {
            panic!()
        };
        let query_result = payload::arguments([payload::json("secret").unwrap()]);
        let reply = approved.finish(
            Ok(QueryWorkflowResponse { query_result, ..Default::default() }.encode_to_vec()),
            Delivery::Applied,
        );
        QueryWorkflowResponse::decode(&reply.unwrap()[..]).unwrap().query_result.unwrap().payloads.remove(0)
    };
    assert_eq!(result("namespace = 'prod'\npayloads = 'hide'"), payload::hidden());
    assert_eq!(result("namespace = 'dev'\npayloads = 'hide'").data, b"\"secret\"");
}

#[test]
fn details_show_the_request_and_ask_again_and_a_batch_has_no_all() {
    let mut run = Run::new(RunFlags::default(), "writes = 'confirm'", "d y a y");
    assert_eq!(run.outcomes([SIGNAL, BATCH, BATCH]), ["sent", "refused", "sent"]);
    assert!(run.shown.lock().unwrap()[1].contains(r#""signalName": "go""#));
}

#[test]
fn a_near_miss_is_told_once_unless_a_guard_says_that_it_is_meant() {
    let warnings = |guards, calls: [_; 2]| {
        let mut run = Run::new(RunFlags::default(), guards, "");
        assert_eq!(run.outcomes(calls), ["sent"; 2]);
        run.shown.lock().unwrap().len()
    };
    assert_eq!(warnings("namespace = 'prdo'\nwrites = 'deny'", [SIGNAL; 2]), 1);
    assert_eq!(warnings("namespace = 'prdo'\nwrites = 'deny'", [QUERY; 2]), 0);
    assert_eq!(warnings("namespace = 'prdo'\npayloads = 'hide'", [QUERY; 2]), 1);
    assert_eq!(warnings("namespace = 'prdo'\nwrites = 'deny'; writes = 'allow'", [SIGNAL; 2]), 1);
    assert_eq!(
        warnings("namespace = 'prdo'\nwrites = 'deny'; namespace = 'prod'\nwrites = 'allow'", [SIGNAL; 2]),
        0
    );
}

#[test]
fn a_dry_run_has_a_reply_to_every_write() {
    let run = || Run::new(RunFlags { dry_run: true, ..RunFlags::default() }, "", "");
    for method in Method::all().iter().filter(|method| !crate::policy::is_read(method)) {
        let Ok(Reviewed::Pretend(pretended)) = run().review((method.name(), "{}")) else {
            panic!("{}", method.name())
        };
        assert_eq!((pretended.reply.err(), pretended.delay.as_secs()), (None, 0), "{}", method.name());
    }
    let poll = run().review(("PollActivityTaskQueue", r#"{"taskQueue":{"name":"q"}}"#));
    assert!(matches!(poll, Ok(Reviewed::Pretend(pretended)) if pretended.delay.as_secs() == 60));
}
