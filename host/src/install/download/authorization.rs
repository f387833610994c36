//! Values for the `Authorization` header.

use anyhow::{Context, Result};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::HeaderValue;

pub fn basic(user: &str, password: &str) -> Result<HeaderValue> {
    header("Basic", &STANDARD.encode(format!("{user}:{password}")))
}

pub fn bearer(token: &str) -> Result<HeaderValue> {
    header("Bearer", token)
}

fn header(scheme: &str, secret: &str) -> Result<HeaderValue> {
    let value = HeaderValue::try_from(format!("{scheme} {}", secret.trim())).ok();
    let mut value = value.filter(|_| secret.is_ascii()).context("the token is not printable ASCII")?;
    value.set_sensitive(true);
    Ok(value)
}
