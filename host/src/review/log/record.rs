//! One line of the log.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The newest format that this release reads, and the one that it writes.
pub const FORMAT: u32 = 1;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Written when the run ends.
    #[default]
    Run,
    /// Written before it is sent.
    Write,
    /// Follows a write that the server did not carry out.
    Failure,
    /// Follows a write whose reply was lost.
    Unknown,
    Http,
    Denial,
}

/// How what is recorded was run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Via {
    #[default]
    Sandbox,
    BuiltIn,
    Official,
}

/// Each stands alone, because a run that is killed leaves no record of its own.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Record {
    pub format: u32,
    pub time: String,
    pub kind: Kind,
    /// The same in all records of one run.
    pub run: String,
    /// Or the words of a command.
    pub extension: String,
    #[serde(default)]
    pub via: Via,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<String>,
    /// The authority or TLS name of a server that was reached through a tunnel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub server_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub namespace: Option<String>,
    #[serde(flatten)]
    pub event: Option<Event>,
    #[serde(flatten)]
    pub summary: Option<Summary>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Event {
    pub method: String,
    pub target: String,
    /// What a write's options make it do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effect: Option<String>,
    pub outcome: Outcome,
    /// How many workflows a batch matched or listed, if that was counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Sent,
    DryRun,
    Denied,
    Failed,
    Unknown,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Summary {
    pub sha256: String,
    pub reads: BTreeMap<String, u64>,
    pub writes: BTreeMap<String, u64>,
    /// How many records did not fit into the run's share of the log.
    pub omitted: u64,
    pub dry_run: bool,
    pub status: u8,
}
