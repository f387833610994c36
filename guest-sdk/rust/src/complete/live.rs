//! Values that come from the user's profiles and server.

use std::time::Duration;

use anyhow::Result;

use super::{Directive, Reply};
use crate::api::workflowservice::v1::{ListNamespacesRequest, ListWorkflowExecutionsRequest};
use crate::client::{Client, quote};
use crate::options::Options;
use crate::{Context, platform};

/// Leaves room within the two seconds that a Tab may take.
const PATIENCE: Duration = Duration::from_millis(1500);
const PAGE_SIZE: i32 = 100;

pub(super) fn values(flag: &str, typed: &str, options: Options) -> Reply {
    let cx = Context::new(options);
    let found = match flag {
        "workflow-id" => platform::block_on(Some(PATIENCE), workflows(cx.client(), typed)).flatten(),
        "namespace" => platform::block_on(Some(PATIENCE), namespaces(cx.client())).flatten(),
        "profile" => profiles(&cx),
        _ => Ok(Vec::new()),
    };
    let mut reply = Reply::matching(typed, found.unwrap_or_default());
    if flag == "workflow-id" && !reply.candidates.is_empty() {
        reply.directive = reply.directive | Directive::KEEP_ORDER;
    }
    reply
}

fn profiles(cx: &Context) -> Result<Vec<(String, String)>> {
    Ok(cx.envconfig().profiles()?.into_iter().map(|name| (name, String::new())).collect())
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
