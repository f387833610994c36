//! The user's codec server, applied to every payload of a message.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use http::{HeaderMap, HeaderValue};
use prost::{Message, Name};
use prost_reflect::{DynamicMessage, MessageDescriptor, ReflectMessage};
use reqwest::Url;

use super::config::Target;
use super::web::{self, insert_secret};
use crate::api::errordetails::v1::QueryFailedFailure;
use crate::api::reflect::{self, Inside};
use crate::payload::Payloads;
use crate::{api, text};

const NAMESPACE: &str = "{namespace}";
const CONCURRENT_REQUESTS: usize = 8;
/// The waits before each further attempt. A codec has no effects to repeat.
const PAUSES: [u64; 4] = [100, 200, 600, 1200];

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Encode,
    Decode,
}

#[derive(Clone)]
pub(super) struct Codec {
    client: reqwest::Client,
    /// As the user wrote it, perhaps with `{namespace}`.
    template: String,
    selected: String,
    /// That of the call.
    namespace: String,
    /// For the selected namespace.
    origin: String,
    headers: HeaderMap,
}

impl Codec {
    pub(super) fn of(target: &Target) -> Result<Option<Self>> {
        let Some(endpoint) = target.codec_endpoint() else { return Ok(None) };
        let mut headers = HeaderMap::new();
        let fixed = [("content-type", "application/json")];
        let auth = target.profile().get("codec.auth").map(|auth| ("authorization", auth));
        for (name, value) in fixed.into_iter().chain(target.codec_headers()).chain(auth) {
            insert_secret(&mut headers, name, value)?;
        }
        let (client, origin) = web::service(&endpoint)?;
        let (template, selected) =
            (target.profile().get("codec.endpoint").unwrap_or_default(), target.namespace());
        let (template, namespace) = (template.into(), selected.into());
        Ok(Some(Self { client, template, selected: selected.into(), namespace, origin, headers }))
    }

    /// The codec for a call in this namespace, which need not be the selected one.
    pub(super) fn in_namespace(&self, namespace: &str) -> Self {
        let mut codec = Self { namespace: namespace.into(), ..self.clone() };
        if let Ok(namespace) = namespace.parse::<HeaderValue>() {
            codec.headers.entry("x-namespace").or_insert(namespace);
        }
        codec
    }

    /// Sends each list of payloads in its own request, as the official CLI does.
    pub(super) async fn apply(
        &self,
        direction: Direction,
        kind: MessageDescriptor,
        encoded: Vec<u8>,
    ) -> Result<Vec<u8>> {
        let mut message = DynamicMessage::decode(kind, &encoded[..])?;
        let mut lists = Vec::new();
        each_list(&mut message, |list| {
            lists.push(list.clone());
            Ok(())
        })?;
        if lists.is_empty() {
            return Ok(encoded);
        }
        let requests = stream::iter(lists).map(|list| self.post(direction, list));
        let answers: Vec<Payloads> = requests.buffered(CONCURRENT_REQUESTS).try_collect().await?;
        let mut answers = answers.into_iter();
        each_list(&mut message, |list| {
            *list = answers.next().context("a list of payloads has no answer")?;
            Ok(())
        })?;
        Ok(message.encode_to_vec())
    }

    /// An error's details, with the failure of a query decoded. The error counts for more than a fault here.
    pub(super) async fn decode_details(&self, details: Vec<u8>) -> Vec<u8> {
        let decoded = async {
            let mut status = temporalio_protos::google::rpc::Status::decode(&details[..])?;
            let name = QueryFailedFailure::full_name();
            for detail in status.details.iter_mut().filter(|detail| detail.type_url.ends_with(&name)) {
                detail.value =
                    self.apply(Direction::Decode, reflect::descriptor(&name)?, detail.value.clone()).await?;
            }
            anyhow::Ok(status.encode_to_vec())
        };
        decoded.await.unwrap_or(details)
    }

    async fn post(&self, direction: Direction, list: Payloads) -> Result<Payloads> {
        let verb = match direction {
            Direction::Encode => "encode",
            Direction::Decode => "decode",
        };
        let endpoint = match self.namespace == self.selected {
            true => self.template.replace(NAMESPACE, &self.selected),
            false => endpoint_for(&self.template, &self.namespace)?,
        };
        let expected =
            Url::parse(&endpoint).map_or(self.origin.clone(), |url| url.origin().ascii_serialization());
        let url = format!("{}/{verb}", endpoint.trim_end_matches('/'));
        let exchange = async {
            let response =
                self.send(&url, api::to_json(&list, api::Payloads::Canonical)?.to_string()).await?;
            let (status, origin) = (response.status(), response.url().origin().ascii_serialization());
            let body = response.bytes().await.map_err(web::cause)?;
            if !status.is_success() {
                // Credentials do not follow a redirect, which is the likely cause then.
                let who =
                    if origin == expected { "it".into() } else { format!("it redirects to {origin}, which") };
                bail!(
                    "{who} answered {}",
                    format!("{status}: {}", web::excerpt(&body)).trim_end_matches([':', ' '])
                );
            }
            // The parser's error could quote a payload.
            let answer = api::from_json::<Payloads>(&String::from_utf8_lossy(&body)).ok();
            let answer = answer
                .filter(|list| !list.payloads.is_empty())
                .context("its answer is not a list of payloads")?;
            let (sent, got) = (list.payloads.len(), answer.payloads.len());
            ensure!(sent == got, "it got {sent} and returned {got}, and must return one for each");
            Ok(answer)
        };
        exchange.await.with_context(|| format!("the codec server at {expected} failed to {verb} payloads"))
    }

    async fn send(&self, url: &str, body: String) -> Result<reqwest::Response> {
        let mut pauses = PAUSES.into_iter();
        loop {
            let answer = self.client.post(url).headers(self.headers.clone()).body(body.clone()).send().await;
            let may_pass = match &answer {
                Ok(response) => response.status().is_server_error() || response.status() == 429,
                Err(error) => !error.is_timeout() && !error.is_redirect(),
            };
            match pauses.next().filter(|_| may_pass) {
                Some(pause) => tokio::time::sleep(Duration::from_millis(pause)).await,
                None => return answer.map_err(web::cause),
            }
        }
    }
}

/// The URL for a namespace that the user did not select. A guest may have made its name up, so it must not be able
/// to send payloads and the codec's credentials to a place that the template does not fix.
fn endpoint_for(template: &str, namespace: &str) -> Result<String> {
    let is_plain = namespace.starts_with(|c: char| c.is_ascii_alphanumeric())
        && namespace.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    let authority =
        template.split_once("://").unwrap_or_default().1.split(['/', '?', '#']).next().unwrap_or_default();
    let keeps_domain = authority.rsplit_once(NAMESPACE).is_none_or(|(_, fixed)| {
        fixed.matches('.').count() >= 2
            || fixed.split(':').next().is_some_and(|host| host.ends_with(".localhost"))
    });
    ensure!(
        is_plain && keeps_domain || !template.contains(NAMESPACE),
        "the namespace {:?} could lead the codec's URL elsewhere; select it with --namespace if you mean it",
        text::truncate(namespace, 80)
    );
    Ok(template.replace(NAMESPACE, namespace))
}

/// Visits each list of payloads, and each lone payload as a list of one.
fn each_list(message: &mut DynamicMessage, mut visit: impl FnMut(&mut Payloads) -> Result<()>) -> Result<()> {
    reflect::walk(message, &mut |message| {
        let kind = message.descriptor();
        let encoded = match kind.full_name() {
            // The server must be able to read these to index them.
            "temporal.api.common.v1.SearchAttributes" => return Ok(Inside::Skip),
            "temporal.api.common.v1.Payloads" if message.has_field_by_name("payloads") => {
                let mut list = message.transcode_to()?;
                visit(&mut list)?;
                list.encode_to_vec()
            }
            "temporal.api.common.v1.Payload" => {
                let mut list = Payloads { payloads: vec![message.transcode_to()?] };
                visit(&mut list)?;
                list.payloads[0].encode_to_vec()
            }
            _ => return Ok(Inside::Visit),
        };
        *message = DynamicMessage::decode(kind, &encoded[..])?;
        Ok(Inside::Skip)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_namespace_leads_out_of_the_templates_domain_or_path() {
        let pieces = ["a", "evil.test", ".", "..", "/", "@", ":", "#", "?", "%2e", "\\", "-", "。"];
        let (mut rng, mut allowed) = (fastrand::Rng::with_seed(23), 0);
        for _ in 0..5000 {
            let namespace: String = (0..rng.u8(..4)).map(|_| rng.choice(pieces).unwrap()).collect();
            for template in ["https://{namespace}.codec.test/v1/x", "https://a.codec.test/v1/{namespace}/x"] {
                if let Ok(Ok(url)) = endpoint_for(template, &namespace).map(|url| Url::parse(&url)) {
                    assert!(url.host_str().unwrap().ends_with(".codec.test"), "{url}");
                    assert!(url.path().starts_with("/v1/") && url.path().ends_with("/x"), "{url}");
                    allowed += 1;
                }
            }
            for template in
                ["https://{namespace}/", "https://codec-{namespace}:8080/a.b.c", "https://{namespace}.com"]
            {
                assert!(endpoint_for(template, &namespace).is_err());
            }
            assert!(endpoint_for("https://codec", &namespace).is_ok());
        }
        assert!(allowed > 500, "only {allowed} were allowed");
    }
}
