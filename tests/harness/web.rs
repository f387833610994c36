use std::convert::Infallible;
use std::sync::{Arc, LazyLock, Mutex};

use bytes::Bytes;
use http::{HeaderMap, Request, Response};
use http_body_util::combinators::BoxBody;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto;
use rustls::ServerConfig;
use tokio::runtime::{Builder, Runtime};
use tokio_rustls::TlsAcceptor;

pub(crate) type Body = BoxBody<Bytes, hyper::Error>;

pub(crate) static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_multi_thread().enable_all().build().unwrap());

/// A request that a stand-in got.
#[derive(Debug, Clone)]
pub struct Seen {
    pub method: String,
    pub authority: String,
    /// With its query.
    pub path: String,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl Seen {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }
}

pub struct Reply(pub(crate) Response<Body>);

impl Reply {
    pub fn new(status: u16, body: impl Into<Bytes>) -> Self {
        Self(
            Response::builder()
                .status(status)
                .body(Full::new(body.into()).map_err(|never| match never {}).boxed())
                .unwrap(),
        )
    }

    pub fn json(status: u16, value: serde_json::Value) -> Self {
        Self::new(status, value.to_string()).header("content-type", "application/json")
    }

    pub fn redirect(location: &str) -> Self {
        Self::new(302, "").header("location", location)
    }

    pub fn header(mut self, name: &'static str, value: &str) -> Self {
        self.0.headers_mut().insert(name, value.parse().unwrap());
        self
    }
}

/// An HTTP or HTTPS server on a loopback port, which records what it gets.
pub struct Web {
    pub port: u16,
    /// With `127.0.0.1` as its host, and no final slash.
    pub url: String,
    seen: Arc<Mutex<Vec<Seen>>>,
}

impl Web {
    pub fn serve(
        tls: Option<Arc<ServerConfig>>,
        answer: impl Fn(&Seen) -> Reply + Send + Sync + 'static,
    ) -> Self {
        Self::serve_async(tls, move |seen| std::future::ready(answer(&seen)))
    }

    pub(crate) fn serve_async<F: Future<Output = Reply> + Send + 'static>(
        tls: Option<Arc<ServerConfig>>,
        answer: impl Fn(Seen) -> F + Send + Sync + 'static,
    ) -> Self {
        let listener = RUNTIME.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let (port, scheme) =
            (listener.local_addr().unwrap().port(), if tls.is_some() { "https" } else { "http" });
        let web = Self { port, url: format!("{scheme}://127.0.0.1:{port}"), seen: Arc::default() };

        let (answer, log) = (Arc::new(answer), web.seen.clone());
        let service = hyper::service::service_fn(move |request: Request<Incoming>| {
            let (answer, log) = (answer.clone(), log.clone());
            async move {
                let (head, body) = request.into_parts();
                let seen = Seen {
                    method: head.method.to_string(),
                    authority: head.uri.authority().map(ToString::to_string).unwrap_or_default(),
                    path: head.uri.path_and_query().map(ToString::to_string).unwrap_or_default(),
                    headers: head.headers,
                    body: body.collect().await.unwrap_or_default().to_bytes(),
                };
                log.lock().unwrap().push(seen.clone());
                Ok::<_, Infallible>(answer(seen).await.0)
            }
        });
        RUNTIME.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let (tls, service, http) =
                    (tls.clone(), service.clone(), auto::Builder::new(TokioExecutor::new()));
                socket.set_nodelay(true).unwrap();
                tokio::spawn(async move {
                    match tls {
                        Some(tls) => {
                            http.serve_connection(
                                TokioIo::new(TlsAcceptor::from(tls).accept(socket).await?),
                                service,
                            )
                            .await
                        }
                        None => http.serve_connection(TokioIo::new(socket), service).await,
                    }
                });
            }
        });
        web
    }

    /// The requests since the last time that this was called.
    pub fn take(&self) -> Vec<Seen> {
        std::mem::take(&mut self.seen.lock().unwrap())
    }
}
