//! Values that come from the user's profiles and server.

use std::time::Duration;

use anyhow::Result;

use super::{Directive, Reply};
use crate::CallError;
use crate::api::workflowservice::v1::{ListNamespacesRequest, ListWorkflowExecutionsRequest};
use crate::client::{Client, quote};
use crate::options::Options;

const PAGE_SIZE: i32 = 100;

/// Runs [`Live::fetch`] to its end, within [`Live::TIMEOUT`].
pub type Fetch = fn(&Live<'_>) -> Result<Vec<(String, String)>>;

/// A flag whose values must be looked up.
pub struct Live<'a> {
    source: Source,
    typed: &'a str,
    /// The shared flags on the line so far, which select the server.
    pub options: Options,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Workflows,
    Namespaces,
    Profiles,
}

impl Live<'_> {
    /// Leaves room within the two seconds that a Tab may take.
    pub const TIMEOUT: Duration = Duration::from_millis(1500);

    /// The values, each with its description.
    pub async fn fetch(
        &self,
        client: Client<'_>,
        profiles: impl FnOnce() -> Result<Vec<String>, CallError>,
    ) -> Result<Vec<(String, String)>> {
        match self.source {
            Source::Workflows => workflows(client, self.typed).await,
            Source::Namespaces => namespaces(client).await,
            Source::Profiles => Ok(profiles()?.into_iter().map(|name| (name, String::new())).collect()),
        }
    }
}

pub(super) fn values(flag: &str, typed: &str, options: Options, fetch: Fetch) -> Reply {
    let source = match flag {
        "workflow-id" => Source::Workflows,
        "namespace" => Source::Namespaces,
        "profile" => Source::Profiles,
        _ => return Reply::matching(typed, []),
    };
    let mut reply = Reply::matching(typed, fetch(&Live { source, typed, options }).unwrap_or_default());
    if source == Source::Workflows && !reply.candidates.is_empty() {
        reply.directive = reply.directive | Directive::KEEP_ORDER;
    }
    reply
}

async fn workflows(client: Client<'_>, typed: &str) -> Result<Vec<(String, String)>> {
    let query =
        if typed.is_empty() { String::new() } else { format!("WorkflowId STARTS_WITH {}", quote(typed)) };
    let page = client
        .call(ListWorkflowExecutionsRequest { query, page_size: PAGE_SIZE, ..Default::default() })
        .await?;
    let describe = |info: crate::api::workflow::v1::WorkflowExecutionInfo| {
        let status = info.status();
        (
            info.execution.unwrap_or_default().workflow_id,
            format!("{}, {status:?}", info.r#type.unwrap_or_default().name),
        )
    };
    Ok(page.executions.into_iter().map(describe).collect())
}

async fn namespaces(client: Client<'_>) -> Result<Vec<(String, String)>> {
    let page = client.call(ListNamespacesRequest { page_size: 10 * PAGE_SIZE, ..Default::default() }).await?;
    let infos = page.namespaces.into_iter().filter_map(|namespace| namespace.namespace_info);
    Ok(infos
        .map(|info| {
            let description =
                if info.description.is_empty() { format!("{:?}", info.state()) } else { info.description };
            (info.name, description)
        })
        .collect())
}
