//! One connection for every method: defaults, credentials, retries and the codec.

use std::error::Error;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use http::uri::PathAndQuery;
use http::{HeaderMap, HeaderValue};
use prost::Message;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};
use tonic::metadata::MetadataMap;
use tonic::transport::Channel;
use tonic::{Code, Status};

use super::codec::{Codec, Direction};
use super::config::Target;
use super::dial;
use super::oauth::Session;
use super::web::{self, insert_secret};
use crate::CallError;
use crate::api::reflect::{self, Inside};
use crate::api::{Encoding, Method, Request};

/// How long failures in a row are retried, which a server restart fits into.
const RETRY_WINDOW: Duration = Duration::from_secs(60);
const CALL_TIMEOUT: Duration = Duration::from_secs(30);
/// The server ends a long poll after a minute.
const LONG_POLL_TIMEOUT: Duration = Duration::from_secs(70);
const PROBE_DELAY: Duration = Duration::from_millis(250);
const MAX_REPLY: usize = 128 << 20;

/// A request that is ready to go. It is sent as it stands, apart from the codec's work.
pub struct Call {
    method: &'static Method,
    request: Vec<u8>,
    namespace: Option<HeaderValue>,
    repeatable: bool,
}

impl Call {
    /// Encodes `request`.
    pub fn new(method: &'static Method, request: &DynamicMessage) -> Self {
        let name = method.name();
        let reads = ["Count", "Describe", "Get", "List", "Poll", "Query", "Scan"]
            .iter()
            .any(|verb| name.starts_with(verb));
        // The server acts once on each request ID, and once on each update ID, which it requires.
        let deduplicated =
            reflect::text_field(request, "request_id").is_some() || name == "UpdateWorkflowExecution";
        Self {
            method,
            request: request.encode_to_vec(),
            namespace: reflect::text_field(request, "namespace").and_then(|namespace| namespace.parse().ok()),
            repeatable: reads || deduplicated,
        }
    }

    /// The length of the encoded request.
    pub fn size(&self) -> usize {
        self.request.len()
    }

    fn timeout(&self) -> Duration {
        let waits =
            ["Poll", "GetWorkflowExecutionHistory", "UpdateWorkflowExecution", "ExecuteMultiOperation"];
        if waits.iter().any(|name| self.method.name().starts_with(name)) {
            LONG_POLL_TIMEOUT
        } else {
            CALL_TIMEOUT
        }
    }
}

/// A connection to the user's server, dialled at the first call.
pub struct Connection {
    target: Target,
    link: OnceLock<Result<Link, CallError>>,
    /// Whether the server has ever answered. Until it has, a failure is not worth waiting out.
    is_proven: AtomicBool,
}

struct Link {
    channel: Channel,
    headers: HeaderMap,
    session: Option<Session>,
    codec: Option<Codec>,
}

impl Connection {
    /// Remembers `target`. Nothing is dialled yet.
    pub fn new(target: Target) -> Self {
        Self { target, link: OnceLock::new(), is_proven: AtomicBool::new(false) }
    }

    /// Where it leads.
    pub fn target(&self) -> &Target {
        &self.target
    }

    /// Sets every empty `namespace` in `request`, and its own empty `identity` and `request_id`.
    pub fn fill_in(&self, request: &mut DynamicMessage) -> Result<(), CallError> {
        let fill = |message: &mut DynamicMessage, name: &str, value: &dyn Fn() -> String| {
            if message.get_field_by_name(name).is_some_and(|field| field.as_str() == Some("")) {
                message.set_field_by_name(name, Value::String(value()));
            }
        };
        fill(request, "request_id", &crate::client::random_id);
        let mut outermost = true;
        let filled = reflect::walk(request, &mut |message| {
            let kind = message.descriptor();
            // The server takes a namespace by name or by ID, not both.
            let by_id = if kind.name() == "DescribeNamespaceRequest" { "id" } else { "namespace_id" };
            if reflect::text_field(message, by_id).is_none() {
                fill(message, "namespace", &|| self.target.namespace().to_owned());
            }
            let is_operation = kind.name().starts_with("BatchOperation")
                || kind.full_name() == "temporal.api.update.v1.Meta";
            if std::mem::take(&mut outermost) || is_operation {
                fill(message, "identity", &|| self.target.identity());
            }
            Ok(Inside::Visit)
        });
        filled.map_err(|error| CallError::Invalid(format!("invalid request: {error:#}")))
    }

    /// Sends `request` as it stands.
    pub async fn call<R: Request>(&self, request: R) -> Result<R::Response, CallError> {
        let method = Method::named(R::METHOD)?;
        let request = method.decode_request(&request.encode_to_vec(), Encoding::Protobuf)?;
        let reply = self.send(Call::new(method, &request)).await?;
        R::Response::decode(&reply[..]).map_err(|error| CallError::Other(format!("invalid reply: {error}")))
    }

    /// Sends `call` and returns the encoded reply.
    pub async fn send(&self, mut call: Call) -> Result<Vec<u8>, CallError> {
        let build = || Link::new(&self.target).map_err(|error| self.unreachable(&format!("{error:#}")));
        let link = self.link.get_or_init(build).as_ref().map_err(Clone::clone)?;
        let Some(codec) = &link.codec else { return self.retry(link, &call).await };
        let failed = |error| self.unavailable(error);
        let (request, response) =
            (call.method.request_type().map_err(failed)?, call.method.response_type().map_err(failed)?);
        call.request = codec.apply(Direction::Encode, request, call.request).await.map_err(failed)?;
        codec.apply(Direction::Decode, response, self.retry(link, &call).await?).await.map_err(failed)
    }

    /// One attempt. The outer error is final, and the inner one may be worth another.
    async fn attempt(&self, link: &Link, call: &Call) -> Result<Result<Vec<u8>, Status>, CallError> {
        let request = link.request(call).await.map_err(|error| self.unavailable(error))?;
        if self.is_proven.load(Ordering::Relaxed) {
            return Ok(link.exchange(call, request).await);
        }
        let limit = self.target.connect_timeout();
        let silence = async {
            match tokio::time::timeout(limit, self.probe(link)).await {
                Ok(()) => std::future::pending().await,
                Err(_) => format!("no answer within {limit:?}"),
            }
        };
        let cause = tokio::select! {
            cause = silence => cause,
            answer = link.exchange(call, request) => match answer {
                Err(status) if status.source().is_some() && self.is_proven.load(Ordering::Relaxed) => return Ok(Err(status)),
                Err(status) if status.source().is_some() => web::root_cause(&status),
                answer => {
                    self.is_proven.store(true, Ordering::Relaxed);
                    return Ok(answer);
                }
            },
        };
        let tls = if self.target.uses_tls() { "on" } else { "off" };
        Err(self
            .unreachable(&format!("{cause}; check that it runs there, and the TLS settings (TLS is {tls})")))
    }

    /// Tells a slow first call from a dead server, and ends once any gRPC answer has come. A quick
    /// first call drops it before it has cost a round trip.
    async fn probe(&self, link: &Link) {
        while !self.is_proven.load(Ordering::Relaxed) {
            tokio::time::sleep(PROBE_DELAY.min(self.target.connect_timeout() / 4)).await;
            let Ok(method) = Method::named("GetSystemInfo") else { return };
            let call = Call {
                method,
                request: Vec::new(),
                namespace: self.target.namespace().parse().ok(),
                repeatable: true,
            };
            if let Ok(request) = link.request(&call).await
                && link.exchange(&call, request).await.err().is_none_or(|status| status.source().is_none())
            {
                self.is_proven.store(true, Ordering::Relaxed);
            }
        }
    }

    async fn retry(&self, link: &Link, call: &Call) -> Result<Vec<u8>, CallError> {
        let (mut pause, mut failing_since) = (Duration::from_millis(100), None);
        loop {
            let status = match self.attempt(link, call).await? {
                Ok(reply) => return Ok(reply),
                Err(status) => status,
            };
            if !may_retry(&status, call.repeatable)
                || failing_since.get_or_insert_with(Instant::now).elapsed() > RETRY_WINDOW
            {
                return Err(self.explain(link, &status).await);
            }
            tracing::debug!(method = call.method.name(), code = ?status.code(), "retrying");
            tokio::time::sleep(pause).await;
            pause = (pause * 2).min(Duration::from_secs(2));
        }
    }

    async fn explain(&self, link: &Link, status: &Status) -> CallError {
        if status.source().is_some() {
            return self.unreachable(&web::root_cause(status));
        }
        // A proxy may quote the request's headers back.
        let redact = async |text: &str| match &link.session {
            Some(session) => session.redact(&self.target.redact(text)).await,
            None => self.target.redact(text),
        };
        let (mut message, readable) =
            (redact(status.message()).await, String::from_utf8_lossy(status.details()));
        let details =
            if redact(&readable).await == readable { status.details().to_vec() } else { Vec::new() };
        if message.is_empty() {
            message = status.code().description().to_lowercase();
        }
        CallError::Rpc { code: status.code() as u32, message, details }
    }

    fn unreachable(&self, cause: &str) -> CallError {
        self.unavailable(anyhow!("cannot reach the Temporal server at {}: {cause}", self.target.address()))
    }

    fn unavailable(&self, error: anyhow::Error) -> CallError {
        CallError::Unavailable(self.target.redact(&format!("{error:#}")))
    }
}

impl Link {
    fn new(target: &Target) -> Result<Self> {
        let codec = Codec::of(target).context("the codec server is unusable")?;
        Ok(Self {
            channel: dial::channel(target)?,
            headers: headers(target)?,
            session: Session::of(target),
            codec,
        })
    }

    async fn request(&self, call: &Call) -> Result<tonic::Request<Vec<u8>>> {
        let mut headers = self.headers.clone();
        if let Some(session) = self.session.as_ref().filter(|_| !headers.contains_key("authorization")) {
            insert_secret(&mut headers, "authorization", &format!("Bearer {}", session.token().await?))?;
        }
        if let Some(namespace) = &call.namespace {
            headers.entry("temporal-namespace").or_insert(namespace.clone());
        }
        let mut request = tonic::Request::from_parts(
            MetadataMap::from_headers(headers),
            Default::default(),
            call.request.clone(),
        );
        request.set_timeout(call.timeout());
        Ok(request)
    }

    async fn exchange(&self, call: &Call, request: tonic::Request<Vec<u8>>) -> Result<Vec<u8>, Status> {
        let mut grpc = tonic::client::Grpc::new(self.channel.clone()).max_decoding_message_size(MAX_REPLY);
        grpc.ready().await.map_err(|error| Status::from_error(error.into()))?;
        let reply = grpc.unary(request, PathAndQuery::from_static(call.method.path()), dial::Encoded).await;
        reply.map(tonic::Response::into_inner).map_err(|status| {
            match web::root_cause(&status) == tonic::TimeoutExpired(()).to_string() {
                true => Status::deadline_exceeded(format!(
                    "the server did not answer within {:?}",
                    call.timeout()
                )),
                false => status,
            }
        })
    }
}

fn may_retry(status: &Status, repeatable: bool) -> bool {
    match status.code() {
        // A rate limit turns a request away before it has any effect. A size limit will not pass.
        Code::ResourceExhausted => !status.message().contains("larger than max"),
        Code::Unavailable | Code::Aborted => repeatable,
        _ => repeatable && status.source().is_some(),
    }
}

fn headers(target: &Target) -> Result<HeaderMap> {
    let mut headers = HeaderMap::new();
    headers.insert("client-name", HeaderValue::from_static(env!("CARGO_PKG_NAME")));
    headers.insert("client-version", HeaderValue::from_static(env!("CARGO_PKG_VERSION")));
    if let Some(key) = target.profile().get("api_key").filter(|_| !target.uses_oauth()) {
        insert_secret(&mut headers, "authorization", &format!("Bearer {key}"))?;
    }
    for (name, value) in target.profile().table("grpc_meta") {
        // gRPC sends the value of such a name in base64.
        let encoded = name.ends_with("-bin").then(|| STANDARD_NO_PAD.encode(value));
        insert_secret(&mut headers, name, encoded.as_deref().unwrap_or(value))?;
    }
    Ok(headers)
}
