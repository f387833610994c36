//! The operator's tools in staged outages. What counts is what the worker did, and how each workflow ended.

mod retry;
mod stuck;

use harness::{Daemon, Env, Output, eventually};
use serde_json::Value;

use crate::go::{Kind, provide};

/// A namespace with the worker of `tests/worker/outages.py`.
struct Shop {
    env: Env,
    _worker: Daemon,
}

impl Shop {
    /// These steps are down from the start.
    fn open(namespace: &str, down: &[&str]) -> Self {
        let env = Env::in_idle_namespace(namespace);
        down.iter().for_each(|step| _ = env.write(&format!("work/down-{step}"), ""));
        let worker = Daemon::worker(&env, "outages.py", &harness::Server::shared().address, namespace);
        env.write("work/done", "").example("workflow failures").example("workflow stuck");
        provide(&env, "workflow retry", Kind::Sandboxed);
        Self { env, _worker: worker }
    }

    fn mend(&self, step: &str) {
        std::fs::remove_file(self.env.path(&format!("work/down-{step}"))).unwrap();
    }

    fn start(&self, id: &str, rest: &str) -> &Self {
        let queue = if rest.starts_with("Inbox") { "inbox" } else { "shop" };
        self.env.run(&format!("workflow start -t {queue} -w {id} --type {rest}")).ok();
        self
    }

    /// Sends the signal `go`, as soon as the workflow runs.
    fn go(&self, id: &str) {
        eventually(id, || self.env.run(&format!("workflow signal -w {id} --name go")).status == 0);
    }

    /// Waits until this many runs are listed with that status.
    fn has(&self, count: usize, status: &str) -> &Self {
        let line = format!("workflow count -q 'ExecutionStatus = \"{status}\"'");
        eventually(&format!("{count} {status}"), || self.env.run(&line).ok() == format!("Total: {count}\n"));
        self
    }

    fn describe(&self, id: &str) -> Value {
        self.env.official(&format!("workflow describe -w {id} -o json")).json()
    }

    fn status(&self, id: &str) -> String {
        let status = self.describe(id)["workflowExecutionInfo"]["status"].take();
        status.as_str().unwrap().trim_start_matches("WORKFLOW_EXECUTION_STATUS_").into()
    }

    /// The steps that have succeeded in a workflow, in order.
    fn done(&self, id: &str) -> String {
        let all = self.env.read("work/done");
        Vec::from_iter(all.lines().filter_map(|line| line.strip_prefix(id)?.strip_prefix(' '))).join(" ")
    }

    fn retry(&self, flags: &str) -> Output {
        self.env.run(&format!("workflow retry -q 'ExecutionStatus != \"Completed\"' {flags}"))
    }
}
