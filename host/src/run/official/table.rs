//! The commands of the official CLI 1.9.1, and what each does. Tests hold this to the real binary.

use Class::{Group, Local, Reads, ReadsPayloads, Writes, WritesAndPrints};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// It only holds other commands.
    Group,
    /// It calls no server.
    Local,
    Reads,
    ReadsPayloads,
    Writes,
    /// It writes, and can print a payload.
    WritesAndPrints,
}

impl Class {
    pub fn calls_server(self) -> bool {
        !matches!(self, Group | Local)
    }

    pub fn writes(self) -> bool {
        matches!(self, Writes | WritesAndPrints)
    }

    pub(super) fn prints_payloads(self) -> bool {
        matches!(self, ReadsPayloads | WritesAndPrints)
    }
}

/// Those that are handed over to it. Only those that appear in our own help have a summary.
#[rustfmt::skip]
pub static COMMANDS: &[(&str, Class, &str)] = &[
    ("activity", Group, "Start, inspect and steer activities"),
    ("activity cancel", Writes, ""),
    ("activity complete", Writes, ""),
    ("activity count", Reads, ""),
    ("activity delete", Writes, ""),
    ("activity describe", ReadsPayloads, ""),
    ("activity execute", WritesAndPrints, ""),
    ("activity fail", Writes, ""),
    ("activity list", Reads, ""),
    ("activity pause", Writes, ""),
    ("activity reset", Writes, ""),
    ("activity result", ReadsPayloads, ""),
    ("activity start", Writes, ""),
    ("activity terminate", Writes, ""),
    ("activity unpause", Writes, ""),
    ("activity update-options", Writes, ""),
    ("batch", Group, "Inspect and stop batch jobs"),
    ("batch describe", Reads, ""),
    ("batch list", Reads, ""),
    ("batch terminate", Writes, ""),
    ("env", Group, "Edit the older --env presets"),
    ("env delete", Local, ""),
    ("env get", Local, ""),
    ("env list", Local, ""),
    ("env set", Local, ""),
    ("nexus", Group, "Start and inspect Nexus operations"),
    ("nexus operation", Group, ""),
    ("nexus operation cancel", Writes, ""),
    ("nexus operation count", Reads, ""),
    ("nexus operation describe", ReadsPayloads, ""),
    ("nexus operation execute", WritesAndPrints, ""),
    ("nexus operation list", Reads, ""),
    ("nexus operation result", ReadsPayloads, ""),
    ("nexus operation start", Writes, ""),
    ("nexus operation terminate", Writes, ""),
    ("operator", Group, "Administer namespaces, clusters, endpoints and search attributes"),
    ("operator cluster", Group, ""),
    ("operator cluster describe", Reads, ""),
    ("operator cluster health", Reads, ""),
    ("operator cluster list", Reads, ""),
    ("operator cluster remove", Writes, ""),
    ("operator cluster system", Reads, ""),
    ("operator cluster upsert", Writes, ""),
    ("operator namespace", Group, ""),
    ("operator namespace create", Writes, ""),
    ("operator namespace delete", Writes, ""),
    ("operator namespace describe", Reads, ""),
    ("operator namespace list", Reads, ""),
    ("operator namespace update", Writes, ""),
    ("operator nexus", Group, ""),
    ("operator nexus endpoint", Group, ""),
    ("operator nexus endpoint create", Writes, ""),
    ("operator nexus endpoint delete", Writes, ""),
    ("operator nexus endpoint get", ReadsPayloads, ""),
    ("operator nexus endpoint list", ReadsPayloads, ""),
    ("operator nexus endpoint update", Writes, ""),
    ("operator search-attribute", Group, ""),
    ("operator search-attribute create", Writes, ""),
    ("operator search-attribute list", Reads, ""),
    ("operator search-attribute remove", Writes, ""),
    ("schedule", Group, "Create and steer schedules"),
    ("schedule backfill", Writes, ""),
    ("schedule create", Writes, ""),
    ("schedule delete", Writes, ""),
    ("schedule describe", ReadsPayloads, ""),
    ("schedule list", ReadsPayloads, ""),
    ("schedule list-matching-times", Reads, ""),
    ("schedule toggle", Writes, ""),
    ("schedule trigger", Writes, ""),
    ("schedule update", Writes, ""),
    ("server", Group, "Run a development server"),
    ("server start-dev", Local, ""),
    ("task-queue", Group, "Inspect and configure task queues"),
    ("task-queue config", Group, ""),
    ("task-queue config get", Reads, ""),
    ("task-queue config set", Writes, ""),
    ("task-queue describe", Reads, ""),
    ("task-queue get-build-id-reachability", Reads, ""),
    ("task-queue get-build-ids", Reads, ""),
    ("task-queue list-partition", Reads, ""),
    ("task-queue update-build-ids", Group, ""),
    ("task-queue update-build-ids add-new-compatible", Writes, ""),
    ("task-queue update-build-ids add-new-default", Writes, ""),
    ("task-queue update-build-ids promote-id-in-set", Writes, ""),
    ("task-queue update-build-ids promote-set", Writes, ""),
    ("task-queue versioning", Group, ""),
    ("task-queue versioning add-redirect-rule", Writes, ""),
    ("task-queue versioning commit-build-id", Writes, ""),
    ("task-queue versioning delete-assignment-rule", Writes, ""),
    ("task-queue versioning delete-redirect-rule", Writes, ""),
    ("task-queue versioning get-rules", Reads, ""),
    ("task-queue versioning insert-assignment-rule", Writes, ""),
    ("task-queue versioning replace-assignment-rule", Writes, ""),
    ("task-queue versioning replace-redirect-rule", Writes, ""),
    ("worker", Group, "Inspect workers and their deployments"),
    ("worker count", Reads, ""),
    ("worker deployment", Group, ""),
    ("worker deployment create", Writes, ""),
    ("worker deployment create-version", Writes, ""),
    ("worker deployment delete", Writes, ""),
    ("worker deployment delete-version", Writes, ""),
    ("worker deployment describe", Reads, ""),
    ("worker deployment describe-version", ReadsPayloads, ""),
    ("worker deployment list", Reads, ""),
    ("worker deployment manager-identity", Group, ""),
    ("worker deployment manager-identity set", Writes, ""),
    ("worker deployment manager-identity unset", Writes, ""),
    ("worker deployment set-current-version", Writes, ""),
    ("worker deployment set-ramping-version", Writes, ""),
    ("worker deployment update-version-compute-config", WritesAndPrints, ""),
    ("worker deployment update-version-metadata", WritesAndPrints, ""),
    ("worker describe", Reads, ""),
    ("worker list", Reads, ""),
    ("workflow delete", Writes, "Delete a workflow and its history"),
    ("workflow execute-update-with-start", WritesAndPrints, "Update a workflow, starting it if need be, and wait for the result"),
    ("workflow fix-history-json", Local, "Convert an exported history from the older JSON form"),
    ("workflow metadata", ReadsPayloads, "Ask a workflow which queries, signals and updates it handles"),
    ("workflow pause", Writes, "Pause a workflow"),
    ("workflow reset", Writes, "Rewind a workflow to an earlier event"),
    ("workflow reset with-workflow-update-options", Writes, ""),
    ("workflow signal-with-start", Writes, "Signal a workflow, starting it if need be"),
    ("workflow stack", ReadsPayloads, "Show where a workflow's code is waiting"),
    ("workflow start-update-with-start", WritesAndPrints, "Update a workflow, starting it if need be, without waiting"),
    ("workflow trace", ReadsPayloads, "Watch a workflow and its children live"),
    ("workflow unpause", Writes, "Let a paused workflow go on"),
    ("workflow update describe", ReadsPayloads, "Show how far an update has come"),
    ("workflow update result", ReadsPayloads, "Wait for an update's result"),
    ("workflow update-options", Writes, "Change a workflow's versioning options"),
];

/// Those that we have built in. They are handed over only for a flag that we lack.
#[rustfmt::skip]
static BUILT_IN: &[(&str, Class)] = &[
    ("", Group), ("config", Group), ("workflow", Group), ("workflow update", Group),
    ("config delete", Local), ("config delete-profile", Local), ("config get", Local), ("config list", Local), ("config set", Local),
    ("workflow count", Reads),
    ("workflow describe", ReadsPayloads), ("workflow list", ReadsPayloads), ("workflow query", ReadsPayloads),
    ("workflow result", ReadsPayloads), ("workflow show", ReadsPayloads),
    ("workflow cancel", Writes), ("workflow signal", Writes), ("workflow start", Writes), ("workflow terminate", Writes),
    ("workflow execute", WritesAndPrints), ("workflow update execute", WritesAndPrints), ("workflow update start", WritesAndPrints),
];

/// Its own flags that take no value. `--detail` takes one in some commands, so it is not here.
#[rustfmt::skip]
pub(super) static SWITCHES: &[&str] = &[
    "-f", "-h", "-l", "-y", "--allow-no-pollers", "--archived", "--aws-agentcore-skip-role-and-external-id",
    "--aws-lambda-skip-role-and-external-id", "--clear-heartbeat-details", "--delete", "--detailed", "--disable-stats",
    "--enable-connection", "--enable-replication", "--fail-existing", "--fairness-key-weight-clear-all", "--follow", "--force",
    "--global", "--headless", "--help", "--ignore-missing-task-queues", "--include-system-workers", "--input-base64",
    "--keep-paused", "--legacy-mode", "--log-config", "--long", "--no-fold", "--pause", "--pause-on-failure", "--paused",
    "--promote-global", "--raw", "--really-long", "--remove", "--report-config", "--report-reachability",
    "--report-task-queue-stats", "--reset-points", "--restore-original-options", "--reverse", "--select-all-active",
    "--select-unversioned", "--self", "--set-as-default", "--signal-input-base64", "--skip-drainage", "--ui-disable-news-fetch",
    "--unpause", "--unset-description", "--unversioned", "--update-input-base64", "--yes",
];

/// The command with exactly these words.
pub fn find(words: &str) -> Option<(&'static str, Class)> {
    let mut all = COMMANDS.iter().map(|&(path, class, _)| (path, class)).chain(BUILT_IN.iter().copied());
    all.find(|(path, _)| *path == words)
}
