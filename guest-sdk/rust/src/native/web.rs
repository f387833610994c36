//! HTTP clients with the system's certificate roots and proxy settings.

use std::error::Error;
use std::net::IpAddr;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use http::{HeaderMap, HeaderName, HeaderValue};

use super::tls;

/// A client builder with our TLS and time limits. The roots load at the first handshake.
pub fn client() -> reqwest::ClientBuilder {
    let builder = reqwest::Client::builder().connect_timeout(Duration::from_secs(10));
    builder.tls_backend_preconfigured(tls::for_web())
}

/// A client builder for requests to `host`, which bypasses any proxy if that is this machine.
pub fn client_for(host: &str) -> reqwest::ClientBuilder {
    if is_loopback(host) { client().no_proxy() } else { client() }
}

/// Builds a client.
pub fn build(builder: reqwest::ClientBuilder) -> Result<reqwest::Client> {
    builder.build().map_err(cause)
}

/// Whether `host`, as a URL spells it, is this machine by its very name.
pub fn is_loopback(host: &str) -> bool {
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// The reason for a failed request, without its URL, which may hold a password.
pub fn cause(error: reqwest::Error) -> anyhow::Error {
    anyhow!(root_cause(&error.without_url()))
}

/// The innermost error: the layers around a network failure say nothing that a user can act on.
pub(super) fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}

/// A client for one of the user's own services, and where that is, for error messages.
pub(super) fn service(url: &str) -> Result<(reqwest::Client, String)> {
    let url = reqwest::Url::parse(url).map_err(|error| anyhow!("its URL is invalid: {error}"))?;
    let builder = client_for(url.host_str().unwrap_or_default()).timeout(Duration::from_secs(30));
    Ok((build(builder)?, url.origin().ascii_serialization()))
}

/// Adds a header whose value appears in no error or log.
pub(super) fn insert_secret(headers: &mut HeaderMap, name: &str, value: &str) -> Result<()> {
    let parsed = name
        .parse::<HeaderName>()
        .ok()
        .context("a header's name may hold only letters, digits and dashes")?;
    let mut value = value
        .parse::<HeaderValue>()
        .ok()
        .with_context(|| format!("the {name} header may hold only printable ASCII"))?;
    value.set_sensitive(true);
    headers.insert(parsed, value);
    Ok(())
}
