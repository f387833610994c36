//! Fetching over HTTPS, within limits. Plain HTTP is for this machine only.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use reqwest::redirect::{Attempt, Policy};
use reqwest::{Client, Response};
use temporal_extension::native::web;
use url::Url;

use crate::package::too_large;
use crate::settings::Limits;

const MAX_REDIRECTS: usize = 10;

pub(super) fn check_transport(url: &Url) -> Result<()> {
    let is_safe =
        url.scheme() == "https" || url.scheme() == "http" && url.host_str().is_some_and(web::is_loopback);
    ensure!(is_safe, "plain HTTP is only allowed on this machine; use https://");
    Ok(())
}

/// A client for `url`'s host, which follows redirects only while they stay as safe as `url`.
pub(super) fn client(url: &Url) -> Result<Client> {
    check_transport(url)?;
    let judge = |attempt: Attempt<'_>| {
        let was_https = attempt.previous().iter().any(|url| url.scheme() == "https");
        match check_transport(attempt.url()) {
            _ if was_https && attempt.url().scheme() != "https" => {
                attempt.error("it redirects from HTTPS to plain HTTP")
            }
            Err(error) => attempt.error(error),
            Ok(()) if attempt.previous().len() > MAX_REDIRECTS => {
                attempt.error("it redirects too many times")
            }
            Ok(()) => attempt.follow(),
        }
    };
    let builder =
        web::client_for(url.host_str().unwrap_or_default()).redirect(Policy::custom(judge)).referer(false);
    web::build(
        builder.read_timeout(Duration::from_secs(60)).user_agent(format!("temporal/{}", crate::VERSION)),
    )
}

pub(super) async fn get(url: &Url, limits: &Limits) -> Result<Vec<u8>> {
    let response = client(url)?.get(url.clone()).send().await.map_err(web::cause)?;
    ensure!(response.status().is_success(), "the server answered {}; check the URL", response.status());
    component(response, limits).await
}

/// Reads a component's body, with a progress bar on a terminal.
pub(super) async fn component(response: Response, limits: &Limits) -> Result<Vec<u8>> {
    let bar = response
        .content_length()
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_finish(ProgressFinish::AndClear);
    bar.set_style(ProgressStyle::with_template("Downloading {bytes}/{total_bytes} {wide_bar} {eta}")?);
    match body(response, limits.component_size.0, &bar).await? {
        Some(bytes) => Ok(bytes),
        None => bail!(too_large("the download", limits)),
    }
}

/// Reads a body that should be a small JSON document.
pub(super) async fn document(response: Response) -> Result<Vec<u8>> {
    body(response, 4 << 20, &ProgressBar::hidden()).await?.context("the answer is larger than 4 MiB")
}

async fn body(mut response: Response, limit: u64, bar: &ProgressBar) -> Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    if response.content_length().is_some_and(|length| length > limit) {
        return Ok(None);
    }
    while let Some(chunk) =
        response.chunk().await.map_err(web::cause).context("the download was cut short; try again")?
    {
        bytes.extend_from_slice(&chunk);
        bar.set_position(bytes.len() as u64);
        if bytes.len() as u64 > limit {
            return Ok(None);
        }
    }
    Ok(Some(bytes))
}
