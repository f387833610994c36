//! Whole reviews, with a scripted user and a fake server.

use std::sync::{Arc, Mutex};

use prost_reflect::prost::Message;
use temporal_cli_core::api::workflowservice::v1::{CountWorkflowExecutionsResponse, QueryWorkflowResponse};
use temporal_cli_core::api::{Encoding, Method, Request};
use temporal_cli_core::{CallError, payload};

use super::*;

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
    async fn read<R: Request>(&self, _: R) -> Result<R::Response, CallError> {
        let count = CountWorkflowExecutionsResponse { count: 7, ..Default::default() }.encode_to_vec();
        Ok(R::Response::decode(&count[..]).unwrap())
    }
}

struct Run {
    reviewer: Reviewer,
    questions: Arc<Mutex<Vec<String>>>,
}

impl Run {
    /// Once the answers are used up, there is no terminal.
    fn new(flags: RunFlags, guard: &str, answers: &'static str) -> Self {
        let guards = Vec::from_iter((!guard.is_empty()).then(|| toml::from_str(guard).unwrap()));
        let (questions, mut answers) = (Arc::new(Mutex::new(Vec::new())), answers.split_whitespace());
        let asked = questions.clone();
        let ask = Box::new(move |lines: &[String], _: &str| {
            asked.lock().unwrap().push(lines.join("\n"));
            answers.next().map(Into::into)
        });
        let guards = Guards::new(flags, &guards, None);
        Self {
            reviewer: Reviewer::new("x".into(), "here".into(), guards, ActivityLog::default(), ask),
            questions,
        }
    }

    fn review(&mut self, (method, json): (&str, &str)) -> Result<Reviewed, Refusal> {
        let method = Method::named(method).unwrap();
        let request = &mut method.decode_request(json.as_bytes(), Encoding::Json).unwrap();
        let call = Call { method, request, may_act_anywhere: false, may_see_payloads: true };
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
    assert!(run.questions.lock().unwrap()[3].contains("7 workflows"));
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
    assert!(run.questions.lock().unwrap().is_empty());
}

#[test]
fn payloads_are_hidden_only_where_a_guard_says_so() {
    let result = |guard| {
        let Ok(Reviewed::Send(approved)) = Run::new(RunFlags::default(), guard, "").review(QUERY) else {
            panic!()
        };
        let query_result = payload::arguments([payload::json("secret").unwrap()]);
        let reply =
            approved.finish(Ok(QueryWorkflowResponse { query_result, ..Default::default() }.encode_to_vec()));
        QueryWorkflowResponse::decode(&reply.unwrap()[..]).unwrap().query_result.unwrap().payloads.remove(0)
    };
    assert_eq!(result("namespace = 'prod'\npayloads = 'hide'"), payload::hidden());
    assert_eq!(result("namespace = 'dev'\npayloads = 'hide'").data, b"\"secret\"");
}
