//! The user's codec server, applied to every payload of a message.

use anyhow::{Context, Result, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use http::HeaderMap;
use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor, ReflectMessage};

use super::config::Target;
use super::web::{self, insert_secret};
use crate::api;
use crate::api::reflect::{self, Inside};
use crate::payload::Payloads;

const CONCURRENT_REQUESTS: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Encode,
    Decode,
}

pub(super) struct Codec {
    client: reqwest::Client,
    endpoint: String,
    origin: String,
    headers: HeaderMap,
}

impl Codec {
    pub(super) fn of(target: &Target) -> Result<Option<Self>> {
        let Some(endpoint) = target.codec_endpoint() else { return Ok(None) };
        let mut headers = HeaderMap::new();
        let fixed = [("content-type", "application/json"), ("x-namespace", target.namespace())];
        let auth = target.profile().get("codec.auth").map(|auth| ("authorization", auth));
        for (name, value) in fixed.into_iter().chain(target.codec_headers()).chain(auth) {
            insert_secret(&mut headers, name, value)?;
        }
        let (client, origin) = web::service(&endpoint)?;
        Ok(Some(Self { client, endpoint, origin, headers }))
    }

    /// Sends each list of payloads in its own request, as the official CLI does: a codec may turn a
    /// list into one of another length.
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

    async fn post(&self, direction: Direction, list: Payloads) -> Result<Payloads> {
        let verb = match direction {
            Direction::Encode => "encode",
            Direction::Decode => "decode",
        };
        let exchange = async {
            let request = self.client.post(format!("{}/{verb}", self.endpoint.trim_end_matches('/')));
            let body = api::to_json(&list, api::Payloads::Canonical)?.to_string();
            let response =
                request.headers(self.headers.clone()).body(body).send().await.map_err(web::cause)?;
            ensure!(response.status().is_success(), "it answered {}", response.status());
            let answer = api::from_json::<Payloads>(&response.text().await.map_err(web::cause)?).ok();
            answer.filter(|list| !list.payloads.is_empty()).context("its answer is not a list of payloads")
        };
        exchange
            .await
            .with_context(|| format!("the codec server at {} failed to {verb} payloads", self.origin))
    }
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
                ensure!(list.payloads.len() == 1, "the codec server turned one payload into several");
                list.payloads[0].encode_to_vec()
            }
            _ => return Ok(Inside::Visit),
        };
        *message = DynamicMessage::decode(kind, &encoded[..])?;
        Ok(Inside::Skip)
    })
}
