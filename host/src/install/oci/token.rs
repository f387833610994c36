//! Getting a token from the sign-in server that a registry names.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use http::{HeaderValue, Method};
use reqwest::Response;
use serde_json::Value;
use url::{Url, form_urlencoded};

use super::challenge::Bearer;
use super::credentials::Credentials;
use crate::install::download::{self, Agent, Refusal, Request, Secrets};

const MAX_ANSWER_SIZE: u64 = 1 << 20;
/// For a token that does not state its own.
const DEFAULT_LIFETIME: u64 = 60;
const MARGIN: Duration = Duration::from_secs(10);

/// Asks `realm` for a token. Of its redirects, only those within its origin get the credentials.
pub(super) async fn ask(
    agent: &mut Agent,
    mut realm: Url,
    challenge: &Bearer,
    scope: &str,
    credentials: &Credentials,
) -> Result<Response> {
    let scopes = challenge.scopes(scope);
    let service = Some(("service", challenge.service.as_str())).filter(|(_, name)| !name.is_empty());
    let Some(identity) = &credentials.identity_token else {
        realm
            .query_pairs_mut()
            .extend_pairs(service)
            .extend_pairs(scopes.iter().map(|scope| ("scope", scope)));
        let authorization = credentials.basic()?.map(|header| (realm.origin(), header));
        return agent.send_as(&Request::new(Method::GET, realm), authorization).await;
    };
    agent.secrets.add(identity);
    let form = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(service)
        .append_pair("scope", &scopes.join(" "))
        .extend_pairs([
            ("grant_type", "refresh_token"),
            ("client_id", "temporal"),
            ("refresh_token", identity),
        ])
        .finish();
    let request = Request::new(Method::POST, realm).body("application/x-www-form-urlencoded", form);
    agent.send(&Request { is_confidential: true, ..request }).await
}

pub(super) struct Token {
    pub header: HeaderValue,
    received: Instant,
    lifetime: Duration,
}

impl Token {
    /// Reads the sign-in server's successful answer.
    pub(super) async fn read(response: Response, secrets: &Secrets) -> Result<Self> {
        let body = download::document(response, MAX_ANSWER_SIZE).await?;
        // The rest of such an answer is never quoted: it may be a token in a form that we do not know.
        let answer: Value = serde_json::from_slice(&body).ok().context("its answer is not JSON")?;
        let mut tokens = ["token", "access_token"].into_iter().filter_map(|key| answer[key].as_str());
        let Some(token) = tokens.find(|token| !token.is_empty()) else {
            let reason = Refusal::stated_in(&answer).filter(|_| answer.is_object());
            let reason = reason.map(|words| format!(": {}", secrets.quote(&words)));
            bail!("its answer holds no token{}", reason.unwrap_or_default());
        };
        let lifetime =
            answer["expires_in"].as_u64().filter(|seconds| *seconds > 0).unwrap_or(DEFAULT_LIFETIME);
        Ok(Self {
            header: download::bearer(token)?,
            received: Instant::now(),
            lifetime: Duration::from_secs(lifetime),
        })
    }

    pub(super) fn is_ending(&self) -> bool {
        self.received.elapsed() + MARGIN >= self.lifetime
    }
}
