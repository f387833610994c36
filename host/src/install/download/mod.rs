//! Fetching over HTTPS, within limits. Plain HTTP is for this machine only.
//!
//! An [`Agent`] sends a request and follows its redirects, `transfer` tells slow from stalled, and a
//! [`Refusal`] puts a failure in the other side's words. Nothing here sends a request twice.

mod agent;
mod refusal;
mod transfer;
mod words;

use anyhow::{Context, Result, bail};
use reqwest::{Method, Response, StatusCode};
use url::Url;

pub(super) use self::agent::{Agent, Request, check_transport, location};
pub(super) use self::refusal::Refusal;
pub(super) use self::transfer::{document, progress};
pub(super) use self::words::Secrets;
use crate::package::too_large;
use crate::settings::Limits;

/// Asks for `url`, and returns the answer if it is a success. Read that with [`document`] or [`component`].
pub(super) async fn get(url: &Url) -> Result<Response> {
    let mut agent = Agent::default();
    agent.secrets.add_query(url);
    let response = agent.send(&Request::new(Method::GET, url.clone())).await?;
    if response.status().is_success() {
        return Ok(response);
    }
    let origin = response.url().origin();
    let refusal = Refusal::read(response, &agent.secrets).await;
    if origin != url.origin() {
        bail!(refusal.problem(&format!("it redirects to {}, which", origin.ascii_serialization())));
    }
    let problem = refusal.problem("the server");
    bail!(match refusal.status {
        StatusCode::UNAUTHORIZED =>
            problem.hint("check the URL; a password goes in it as https://USER:PASSWORD@HOST/PATH"),
        StatusCode::NOT_FOUND | StatusCode::GONE => problem.hint("check the URL"),
        _ => problem,
    })
}

/// Reads a component's body, with a progress bar on a terminal.
pub(super) async fn component(response: Response, limits: &Limits) -> Result<Vec<u8>> {
    let bar = progress("Downloading", response.content_length());
    let body = transfer::receive(response, limits.component_size.0, &bar, transfer::TIMEOUT).await?;
    body.with_context(|| too_large("the download", limits))
}
