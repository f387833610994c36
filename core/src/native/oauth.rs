//! The access token of an OAuth profile, refreshed and stored when it runs out.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use tokio::sync::Mutex;

use super::config::{Profile, Selection, Target};
use super::{file, web};
use crate::envconfig::Change;

/// A token is refreshed this long before it expires.
const MARGIN: SignedDuration = SignedDuration::from_mins(1);
const TIMEOUT: Duration = Duration::from_secs(30);

pub(super) struct Session {
    selection: Selection,
    profile: Mutex<Profile>,
}

#[derive(Deserialize)]
struct Grant {
    access_token: String,
    refresh_token: Option<String>,
    token_type: Option<String>,
    /// Some servers send a number, and some a string.
    expires_in: Option<serde_json::Value>,
}

impl Session {
    pub(super) fn of(target: &Target) -> Option<Self> {
        let session =
            || Self { selection: target.selection().clone(), profile: target.profile().clone().into() };
        target.uses_oauth().then(session)
    }

    pub(super) async fn token(&self) -> Result<String> {
        let mut profile = self.profile.lock().await;
        if is_stale(&profile)? {
            let failure = format!("cannot refresh the OAuth token of profile {:?}", self.selection.name());
            let refreshed = self.refresh(&mut profile).await.context(failure);
            refreshed.map_err(|error| anyhow!(profile.redact(&format!("{error:#}"))))?;
        }
        Ok(profile.get("oauth.access_token").unwrap_or_default().to_owned())
    }

    pub(super) async fn redact(&self, text: &str) -> String {
        self.profile.lock().await.redact(text)
    }

    async fn refresh(&self, profile: &mut Profile) -> Result<()> {
        // A refresh token may be good for one use, so processes take turns and share the result. This
        // is not the file's own lock, which a guest on this thread may need while we wait.
        let turn = self.selection.path()?.with_extension("oauth");
        let _turn = tokio::task::spawn_blocking(move || file::lock(&turn)).await?.ok();
        let same_sign_in = |stored: &Profile| {
            ["oauth.token_url", "oauth.client_id"].iter().all(|key| stored.get(key) == profile.get(key))
        };
        let stored = self.selection.stored().ok().flatten().filter(same_sign_in);
        if let Some(stored) = &stored {
            profile.clone_from(stored);
        }
        if !is_stale(profile)? {
            return Ok(());
        }
        let changes = request_grant(profile).await?.changes();
        changes.iter().for_each(|change| profile.set(&change.key, change.value.as_deref()));
        if stored.is_some()
            && let Err(error) = self.selection.update(&changes, |_, _| Ok(()))
        {
            crate::error::warn(format!("the refreshed OAuth token was not saved: {error}"));
        }
        Ok(())
    }
}

fn is_stale(profile: &Profile) -> Result<bool> {
    let Some(expiry) = profile.get("oauth.expires_at") else { return Ok(false) };
    let expiry: Timestamp =
        expiry.parse().ok().context("oauth.expires_at is not a time such as 2030-01-02T03:04:05Z")?;
    Ok(expiry.duration_since(Timestamp::now()) < MARGIN)
}

async fn request_grant(profile: &Profile) -> Result<Grant> {
    let required = |key: &str| profile.get(key).with_context(|| format!("it has no {key}, so sign in again"));
    let (url, refresh_token) = (required("oauth.token_url")?, required("oauth.refresh_token")?);
    let (client, origin) = web::service(url)?;
    let id = profile.get("oauth.client_id").unwrap_or_default();
    let mut form = vec![("grant_type", "refresh_token"), ("refresh_token", refresh_token)];
    let send = async |request: reqwest::RequestBuilder| {
        let sent = request.header("accept", "application/json").timeout(TIMEOUT).send().await;
        sent.map_err(web::cause).with_context(|| format!("cannot reach {origin}"))
    };

    // RFC 6749 lets a server want the client's secret in a header or in the form.
    let mut response = None;
    if let Some(secret) = profile.get("oauth.client_secret") {
        let escape = |text: &str| form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
        let answer = send(client.post(url).basic_auth(escape(id), Some(escape(secret))).form(&form)).await?;
        response = Some(answer).filter(|answer| answer.status().is_success());
        form.push(("client_secret", secret));
    }
    form.push(("client_id", id));
    let response = match response {
        Some(response) => response,
        None => send(client.post(url).form(&form)).await?,
    };
    let (status, body) = (response.status(), response.bytes().await.map_err(web::cause)?);
    if !status.is_success() {
        let advice =
            if status.is_client_error() && status != 429 { "sign in again" } else { "try again later" };
        bail!("{origin} answered {status} ({}), so {advice}", web::excerpt(&body));
    }
    // Some servers answer with a form, whatever they are asked for.
    let form =
        || form_urlencoded::parse(&body).map(|(key, value)| (key.into_owned(), value.into_owned())).collect();
    let grant = serde_json::from_slice(&body).or_else(|_| serde_json::from_value(form())).ok();
    grant.with_context(|| format!("{origin} sent no access token"))
}

impl Grant {
    fn changes(self) -> Vec<Change> {
        let seconds =
            self.expires_in.and_then(|value| value.as_i64().or_else(|| value.as_str()?.parse().ok()));
        let lifetime = seconds.filter(|&seconds| seconds != 0).map(SignedDuration::from_secs);
        let expiry = lifetime.and_then(|lifetime| Timestamp::now().checked_add(lifetime).ok());
        let mut changes = vec![
            Change::set("oauth.access_token", self.access_token),
            Change { key: "oauth.expires_at".into(), value: expiry.map(|expiry| format!("{expiry:.0}")) },
        ];
        changes.extend(
            self.refresh_token
                .filter(|token| !token.is_empty())
                .map(|token| Change::set("oauth.refresh_token", token)),
        );
        changes.extend(self.token_type.map(|kind| Change::set("oauth.token_type", kind)));
        changes
    }
}
