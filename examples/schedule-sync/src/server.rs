//! Reading schedules from the server.

use std::collections::{BTreeSet, HashMap};

use schedule_file::Schedule;
use temporal_extension::anyhow::Context;
use temporal_extension::api::enums::v1::IndexedValueType;
use temporal_extension::api::errordetails::v1::NamespaceNotFoundFailure;
use temporal_extension::api::operatorservice::v1::ListSearchAttributesRequest;
use temporal_extension::api::workflowservice::v1::{DescribeScheduleRequest, ListSchedulesRequest};
use temporal_extension::client::Client;
use temporal_extension::futures::{StreamExt, TryStreamExt, stream};
use temporal_extension::print::Progress;
use temporal_extension::{CallError, Result};

/// Each call about a schedule is work for one of the server's own workers.
pub const AT_ONCE: usize = 8;

/// A schedule as it was at one moment.
pub struct Live {
    pub schedule: Schedule,
    /// It changes with every edit.
    pub conflict_token: Vec<u8>,
}

/// The IDs that begin with `prefix`. The list lags a moment behind what exists.
pub async fn ids(client: Client<'_>, prefix: &str) -> Result<BTreeSet<String>> {
    let mut pages = client.pages(ListSchedulesRequest { maximum_page_size: 1000, ..Default::default() });
    let mut ids = BTreeSet::new();
    while let Some(page) = pages.try_next().await.context("cannot list the schedules")? {
        ids.extend(
            page.schedules.into_iter().map(|entry| entry.schedule_id).filter(|id| id.starts_with(prefix)),
        );
    }
    Ok(ids)
}

pub async fn describe(client: Client<'_>, id: &str) -> Result<Option<Live>> {
    let reply =
        match client.call(DescribeScheduleRequest { schedule_id: id.into(), ..Default::default() }).await {
            Err(error) if is_gone(&error) => return Ok(None),
            reply => reply.with_context(|| format!("cannot read the schedule {id:?}"))?,
        };
    let (schedule, memo, search_attributes) = (reply.schedule, reply.memo, reply.search_attributes);
    let schedule =
        Schedule { schedule_id: id.into(), schedule, memo, search_attributes, ..Default::default() };
    Ok(Some(Live { schedule, conflict_token: reply.conflict_token }))
}

/// A namespace that does not exist has the same code, and must not pass for one without schedules.
pub fn is_gone(error: &CallError) -> bool {
    error.code() == Some(CallError::NOT_FOUND) && error.detail::<NamespaceNotFoundFailure>().is_none()
}

pub async fn describe_all<'a>(
    client: Client<'_>,
    ids: impl ExactSizeIterator<Item = &'a String>,
) -> Result<Vec<Option<Live>>> {
    let mut progress = Progress::new("Reading schedules", ids.len() as u64);
    let replies = stream::iter(ids).map(|id| describe(client, id)).buffered(AT_ONCE);
    replies.inspect(|_| progress.step()).try_collect().await
}

/// The search attributes that can be set in the namespace, unless the server will not tell.
pub async fn attributes(client: Client<'_>) -> Option<HashMap<String, IndexedValueType>> {
    let reply = client.call(ListSearchAttributesRequest::default()).await.ok()?;
    // Of the server's own, these few are no column of a workflow, and SDKs set them.
    let is_predefined = |name: &str| {
        ["Temporal", "Batcher", "BinaryChecksums", "BuildIds"].iter().any(|start| name.starts_with(start))
    };
    let settable = reply
        .system_attributes
        .into_iter()
        .filter(|(name, _)| is_predefined(name))
        .chain(reply.custom_attributes);
    Some(settable.map(|(name, kind)| (name, kind.try_into().unwrap_or_default())).collect())
}
