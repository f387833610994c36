//! `wasi:http`'s outgoing requests. Redirects go back to the guest, so each hop is checked.

use std::collections::HashMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, PoisonError};

use http::Method;
use http_body_util::BodyExt;
use temporal_cli_core::native::web;
use temporal_cli_core::{CallError, Problem};
use url::{Host, Url};
use wasmtime_wasi_http::{Error, RequestOptions, WasiBody, WasiHttpHooks};

use super::limits::Budget;
use crate::policy::{Grants, Reach, logged};
use crate::review::{ActivityLog, Reviewer};

/// About what the buffers of one open connection hold.
const CONNECTION_COST: usize = 512 << 10;
const MAX_CLIENTS: usize = 32;

type Finished = Box<dyn Future<Output = Result<(), Error>> + Send>;

#[derive(Clone)]
pub(super) struct Network(Arc<Shared>);

struct Shared {
    grants: Grants,
    budget: Arc<Budget>,
    log: ActivityLog,
    is_dry_run: bool,
    /// Each is pinned to the addresses that were checked, so a second DNS answer changes nothing.
    clients: Mutex<HashMap<(Host, Reach), reqwest::Client>>,
}

impl Network {
    pub(super) fn new(grants: Grants, budget: Arc<Budget>, reviewer: &Reviewer) -> Self {
        let (log, is_dry_run) = (reviewer.log().clone(), reviewer.is_dry_run());
        Self(Arc::new(Shared { grants, budget, log, is_dry_run, clients: Mutex::default() }))
    }
}

impl WasiHttpHooks for Network {
    /// The URL that was checked supplies it.
    fn set_host_header(&mut self) -> bool {
        false
    }

    fn send_request(
        &mut self,
        request: http::Request<WasiBody>,
        options: Option<RequestOptions>,
        _: Finished,
    ) -> Box<dyn Future<Output = Result<(http::Response<WasiBody>, Finished), Error>> + Send> {
        let shared = self.0.clone();
        let time_limit = options.and_then(|options| {
            Some(options.first_byte_timeout?.saturating_add(options.connect_timeout.unwrap_or_default()))
        });
        Box::new(async move {
            let response = match time_limit {
                Some(limit) => tokio::time::timeout(limit, shared.send(request))
                    .await
                    .map_err(|_| Error::ConnectionReadTimeout)?,
                None => shared.send(request).await,
            };
            Ok((response?, Box::new(async { Ok(()) }) as Finished))
        })
    }
}

impl Shared {
    async fn send(&self, request: http::Request<WasiBody>) -> Result<http::Response<WasiBody>, Error> {
        let (head, mut body) = request.into_parts();
        let url = Url::parse(&head.uri.to_string()).map_err(|_| Error::HttpRequestUriInvalid)?;
        let asked = format!("{} {}", head.method, url.origin().ascii_serialization());
        let target = without_query(&url);
        let connection = self.budget.hold(CONNECTION_COST).map_err(refused)?;
        let client = match logged("http", &asked, self.admit(&head.method, &url).await) {
            Ok(client) => client,
            Err(refusal) => {
                self.log.denial(head.method.as_str(), &target, &refusal.reason);
                self.log.plan_refused("HTTP request", &format!("{} {target}", head.method));
                // A guest that is still writing its body would see a broken stream, and not the refusal.
                while let Some(Ok(_)) = body.frame().await {}
                return Err(refusal.code);
            }
        };

        // Sent whole, because many servers refuse a body of unknown length.
        let (mut content, mut held) = (Vec::new(), Vec::new());
        while let Some(frame) = body.frame().await {
            let data = frame?.into_data().unwrap_or_default();
            held.push(self.budget.hold(data.len() + size_of::<super::limits::Held>()).map_err(refused)?);
            if content.capacity() - content.len() < data.len() {
                // Doubling could take twice what the budget has counted.
                content.reserve_exact(data.len().max(content.len() / 8));
            }
            content.extend_from_slice(&data);
        }
        self.log.http(head.method.as_str(), &target);
        let request = client.request(head.method, url).headers(head.headers).body(content);
        let response = http::Response::from(request.send().await.map_err(failed)?);
        let fail_body = move |error| {
            // The connection counts for as long as its body can be read.
            let _ = &connection;
            failed(error)
        };
        Ok(response.map(|body| body.map_err(fail_body).boxed_unsync()))
    }

    async fn admit(&self, method: &Method, url: &Url) -> Result<reqwest::Client, Refusal> {
        // One makes a raw socket of a proxy, and the others echo its password. Some servers ignore case.
        if ["CONNECT", "TRACE", "TRACK"].iter().any(|never| method.as_str().eq_ignore_ascii_case(never)) {
            return Err(Refusal::new(Error::HttpRequestMethodInvalid, "that method is never sent"));
        }
        let place = url.host().map(|host| host.to_owned()).zip(url.port_or_known_default());
        let Some((host, port)) = place.filter(|_| url.username().is_empty() && url.password().is_none())
        else {
            return Err(Refusal::new(
                Error::HttpRequestUriInvalid,
                "the URL must have a host and no user name",
            ));
        };
        let denied = |denial: CallError| Refusal::new(Error::HttpRequestDenied, denial);
        let key = (host.clone(), self.grants.require_net(&host, port).map_err(denied)?);
        // Nothing tells a request that reads from one that changes things, and even a lookup carries data out.
        if self.is_dry_run {
            return Err(Refusal::new(Error::HttpRequestDenied, "a dry run sends no HTTP"));
        }
        let clients = || self.clients.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(client) = clients().get(&key) {
            return Ok(client.clone());
        }

        let mut builder = web::client_for(&host.to_string())
            .redirect(reqwest::redirect::Policy::none())
            .pool_max_idle_per_host(4);
        if let Host::Domain(name) = &host {
            // A name that we cannot resolve gets no address, which leaves only a proxy to reach it.
            let found = resolve(name).await;
            if let Some(outside) = found.iter().find(|address| !key.1.includes(address.ip())) {
                let reason = format!("it resolves to {}, which the grant does not cover", outside.ip());
                return Err(Refusal::new(Error::DestinationIpProhibited, reason));
            }
            builder = builder.resolve_to_addrs(name, &found);
        }
        let client = web::build(builder).map_err(|error| Refusal::new(Error::ConfigurationError, error))?;
        let mut clients = clients();
        if clients.len() >= MAX_CLIENTS {
            clients.clear();
        }
        Ok(clients.entry(key).or_insert(client).clone())
    }
}

fn without_query(url: &Url) -> String {
    url.origin().ascii_serialization() + url.path()
}

async fn resolve(name: &str) -> Vec<SocketAddr> {
    // RFC 6761 reserves these for loopback, whatever a DNS server or a proxy would make of them.
    if name.ends_with(".localhost") {
        return vec![(Ipv4Addr::LOCALHOST, 0).into()];
    }
    tokio::net::lookup_host((name, 0)).await.into_iter().flatten().collect()
}

/// `wasi:http` has codes without words, so the reason goes to the log.
#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
struct Refusal {
    code: Error,
    reason: String,
}

impl Refusal {
    fn new(code: Error, reason: impl ToString) -> Self {
        Self { code, reason: reason.to_string() }
    }
}

fn refused(limit: Problem) -> Error {
    Error::InternalError(Some(limit.to_string()))
}

fn failed(error: reqwest::Error) -> Error {
    Error::InternalError(Some(web::cause(error).to_string()))
}
