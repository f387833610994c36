use std::sync::Arc;
use std::time::Duration;

use http::Request;
use http_body_util::{BodyExt, Full};
use hyper_util::rt::{TokioExecutor, TokioIo};
use rustls::ServerConfig;
use tokio::net::TcpStream;

use crate::{Reply, Seen, Server, Web};

/// What a [`Proxy`] does to a call.
pub enum Fault {
    None,
    /// Answers with this gRPC code and message, without passing it on.
    Refuse(u8, String),
    /// Passes it on, and then reports the server as unavailable.
    LoseReply,
    /// The same, but only after this long.
    LoseReplyLate(Duration),
    /// Answers with this HTTP status and an HTML page, without passing it on.
    Page(u16),
    /// Passes it on after this long.
    Delay(Duration),
}

/// Stands in front of the shared dev server, for what that cannot do: TLS, sign-in and faults.
pub struct Proxy {
    /// With `127.0.0.1` as its host.
    pub address: String,
    pub web: Web,
}

impl Proxy {
    pub fn start(tls: Option<Arc<ServerConfig>>) -> Self {
        Self::faulty(tls, |_| Fault::None)
    }

    /// One that refuses calls without this bearer token, and quotes the one that it got.
    pub fn demanding(tls: Option<Arc<ServerConfig>>, token: &'static str) -> Self {
        Self::faulty(tls, move |seen| match seen.header("authorization") {
            header if header == format!("Bearer {token}") => Fault::None,
            header => Fault::Refuse(16, format!("unauthorized: {header}")),
        })
    }

    pub fn faulty(
        tls: Option<Arc<ServerConfig>>,
        fault: impl Fn(&Seen) -> Fault + Send + Sync + 'static,
    ) -> Self {
        let upstream = &Server::shared().address;
        let web = Web::serve_async(tls, move |seen| {
            let fault = fault(&seen);
            async move {
                match fault {
                    Fault::None => forward(upstream, seen).await,
                    Fault::Refuse(code, message) => refusal(code, &message),
                    Fault::LoseReply => lose(upstream, seen, Duration::ZERO).await,
                    Fault::LoseReplyLate(wait) => lose(upstream, seen, wait).await,
                    Fault::Page(status) => Reply::new(status, "<html><h1>Out of order</h1></html>")
                        .header("content-type", "text/html"),
                    Fault::Delay(wait) => {
                        tokio::time::sleep(wait).await;
                        forward(upstream, seen).await
                    }
                }
            }
        });
        Self { address: format!("127.0.0.1:{}", web.port), web }
    }

    /// The calls of `method` since the last time that calls were taken.
    pub fn calls(&self, method: &str) -> Vec<Seen> {
        self.web.take().into_iter().filter(|seen| seen.path.ends_with(&format!("/{method}"))).collect()
    }
}

fn refusal(code: u8, message: &str) -> Reply {
    Reply::new(200, "")
        .header("content-type", "application/grpc")
        .header("grpc-status", &code.to_string())
        .header("grpc-message", message)
}

async fn lose(upstream: &str, seen: Seen, wait: Duration) -> Reply {
    forward(upstream, seen).await.0.into_body().collect().await.unwrap();
    tokio::time::sleep(wait).await;
    refusal(14, "the reply was lost")
}

async fn forward(upstream: &str, seen: Seen) -> Reply {
    let socket = TcpStream::connect(upstream).await.unwrap();
    socket.set_nodelay(true).unwrap();
    let (mut sender, connection) =
        hyper::client::conn::http2::handshake(TokioExecutor::new(), TokioIo::new(socket)).await.unwrap();
    tokio::spawn(connection);
    let mut request =
        Request::post(format!("http://{upstream}{}", seen.path)).body(Full::new(seen.body)).unwrap();
    *request.headers_mut() = seen.headers;
    Reply(sender.send_request(request).await.unwrap().map(BodyExt::boxed))
}
