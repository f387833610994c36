//! HTTP clients with the system's certificate roots and proxy settings.

use std::error::Error;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use http::{HeaderMap, HeaderName, HeaderValue};
use reqwest::{Proxy, Url};

pub use super::proxy::is_loopback;
use super::{proxy, tls};
use crate::text;

/// Some firewalls turn away a request without one.
pub(super) const USER_AGENT: &str = concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION"));

/// A client builder with our TLS, proxy rules and time limits. The roots load at the first handshake.
pub fn client() -> reqwest::ClientBuilder {
    let builder = reqwest::Client::builder().connect_timeout(Duration::from_secs(10)).user_agent(USER_AGENT);
    let builder = builder.tls_backend_preconfigured(tls::for_web());
    // Without Go's variables, reqwest goes on to `ALL_PROXY` and the system's settings.
    if proxy::is_configured() { builder.proxy(Proxy::custom(proxy_for)) } else { builder }
}

fn proxy_for(url: &Url) -> Option<String> {
    // In Go, a SOCKS proxy resolves the name under either scheme.
    Some(proxy::for_url(url)?.as_str().replacen("socks5://", "socks5h://", 1))
}

/// A client builder for requests to `host`, which bypasses any proxy if that is this machine.
pub fn client_for(host: &str) -> reqwest::ClientBuilder {
    if is_loopback(host) { client().no_proxy() } else { client() }
}

/// Builds a client.
pub fn build(builder: reqwest::ClientBuilder) -> Result<reqwest::Client> {
    builder.build().map_err(cause)
}

/// The reason for a failed request, without its URL, which may hold a password.
pub fn cause(error: reqwest::Error) -> anyhow::Error {
    let proxy = error.url().filter(|_| error.is_connect()).and_then(proxy::for_url);
    let through = proxy.map(|proxy| format!(" (through the proxy {})", proxy::name(&proxy)));
    anyhow!("{}{}", root_cause(&error.without_url()), through.unwrap_or_default())
}

/// The start of an error page, as one line without markup.
pub(super) fn excerpt(body: &[u8]) -> String {
    let body = String::from_utf8_lossy(&body[..body.len().min(16 << 10)]);
    let is_html = body.trim_start().starts_with('<');
    let plain = body.split(|c| is_html && c == '<').map(|part| match is_html {
        true => part.split_once('>').unwrap_or_default().1,
        false => part,
    });
    let mut words: Vec<&str> = plain.flat_map(str::split_whitespace).take(60).collect();
    // A word that is cut could be the half of a secret, which redacting would miss.
    while words.iter().map(|word| word.len() + 1).sum::<usize>() > 400 {
        words.pop();
    }
    text::clean(&words.join(" ")).into_owned()
}

/// The innermost error: the layers around a network failure say nothing that a user can act on.
pub(super) fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}

/// A client for one of the user's own services, and where that is, for error messages. It takes only the
/// proxy that the official CLI would.
pub(super) fn service(url: &str) -> Result<(reqwest::Client, String)> {
    let url = Url::parse(url).map_err(|error| anyhow!("its URL is invalid: {error}"))?;
    let builder = if proxy::is_configured() { client() } else { client().no_proxy() };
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
