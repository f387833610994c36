//! One attempt at a call: the headers, and the exchange over the channel.

use std::time::Duration;

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use bytes::{Buf, BufMut};
use http::uri::PathAndQuery;
use http::{HeaderMap, HeaderValue, Request, Response};
use http_body_util::BodyExt;
use tonic::Status;
use tonic::body::Body;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::metadata::MetadataMap;
use tonic::transport::Channel;
use tower::{BoxError, ServiceExt, service_fn};

use super::Caller;
use super::call::Call;
use super::failure::{Failure, NotGrpc};
use crate::native::config::Target;
use crate::native::dial;
use crate::native::oauth::Session;
use crate::native::web::{self, insert_secret};

const MAX_REPLY: usize = 128 << 20;

pub(super) struct Link {
    channel: Channel,
    headers: HeaderMap,
    command_timeout: Option<Duration>,
    session: Option<Session>,
}

impl Link {
    pub(super) fn new(target: &Target, caller: Caller) -> Result<Self> {
        Ok(Self {
            channel: dial::channel(target)?,
            headers: headers(target, caller)?,
            command_timeout: target.command_timeout(),
            session: Session::of(target),
        })
    }

    /// `text` without credentials, since a proxy may quote the request's headers back.
    pub(super) async fn redact(&self, target: &Target, text: &str) -> String {
        match &self.session {
            Some(session) => session.redact(&target.redact(text)).await,
            None => target.redact(text),
        }
    }

    /// The outer error is the sign-in's, and final.
    pub(super) async fn attempt(&self, call: &Call) -> Result<Result<Vec<u8>, Failure>> {
        let mut headers = self.headers.clone();
        if let Some(session) = self.session.as_ref().filter(|_| !headers.contains_key("authorization")) {
            insert_secret(&mut headers, "authorization", &format!("Bearer {}", session.token().await?))?;
        }
        if let Some(namespace) = call.namespace_header() {
            headers.entry("temporal-namespace").or_insert(namespace);
        }
        let metadata = MetadataMap::from_headers(headers);
        let mut request = tonic::Request::from_parts(metadata, Default::default(), call.request.clone());
        let timeout = call.timeout(self.command_timeout);
        timeout.inspect(|&timeout| request.set_timeout(timeout));

        let channel = self.channel.clone();
        let transport = service_fn(move |request| exchange(channel.clone(), request));
        let mut grpc = tonic::client::Grpc::new(transport).max_decoding_message_size(MAX_REPLY);
        let reply = grpc.unary(request, PathAndQuery::from_static(call.method.path()), Encoded).await;
        Ok(reply.map(tonic::Response::into_inner).map_err(|status| Failure::of(status, timeout)))
    }
}

/// Holds back a gateway's error page, which tonic would read as a message.
async fn exchange(channel: Channel, request: Request<Body>) -> Result<Response<Body>, BoxError> {
    let response = channel.oneshot(request).await?;
    let kind = response.headers().get(http::header::CONTENT_TYPE);
    if kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc")) {
        return Ok(response);
    }
    let (head, mut body) = response.into_parts();
    let first = tokio::time::timeout(Duration::from_secs(1), body.frame()).await.ok().flatten();
    let text = first.and_then(|frame| frame.ok()?.into_data().ok()).unwrap_or_default();
    Err(NotGrpc { status: head.status, text: web::excerpt(&text) }.into())
}

fn headers(target: &Target, caller: Caller) -> Result<HeaderMap> {
    let mut headers = HeaderMap::new();
    if let Some(key) = target.profile().get("api_key").filter(|_| !target.uses_oauth()) {
        insert_secret(&mut headers, "authorization", &format!("Bearer {key}"))?;
    }
    let is_ours = |name: &str| ["caller-type", "grpc-encoding", "grpc-timeout"].contains(&name);
    for (name, value) in target.profile().table("grpc_meta").filter(|(name, _)| !is_ours(name)) {
        // gRPC sends the value of such a name in base64.
        let encoded = name.ends_with("-bin").then(|| STANDARD_NO_PAD.encode(value));
        insert_secret(&mut headers, name, encoded.as_deref().unwrap_or(value))?;
    }
    // Under any other name the server takes us for a worker, and adds events to a history that it has
    // not stored. Under this one it refuses versions from 2.0 on.
    headers.insert("client-name", HeaderValue::from_static("temporal-cli"));
    headers.insert("client-version", HeaderValue::from_static("0.1.0"));
    if caller == Caller::Operator {
        headers.insert("caller-type", HeaderValue::from_static("operator"));
    }
    Ok(headers)
}

/// Passes encoded messages through tonic, so that one call site serves every method.
struct Encoded;

impl Codec for Encoded {
    type Encode = Vec<u8>;
    type Decode = Vec<u8>;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Encoded {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, message: Vec<u8>, out: &mut EncodeBuf<'_>) -> Result<(), Status> {
        out.put_slice(&message);
        Ok(())
    }
}

impl Decoder for Encoded {
    type Item = Vec<u8>;
    type Error = Status;

    fn decode(&mut self, message: &mut DecodeBuf<'_>) -> Result<Option<Vec<u8>>, Status> {
        Ok(Some(message.copy_to_bytes(message.remaining()).into()))
    }
}
