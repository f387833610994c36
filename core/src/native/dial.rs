//! From an address to a gRPC channel: TCP or a Unix socket, a proxy if one is set, TLS and HTTP/2.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use http::uri::Authority;
use hyper_util::rt::TokioIo;
use percent_encoding::percent_decode_str;
use reqwest::Url;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tonic::transport::{Channel, Endpoint};
use tower::service_fn;

use super::address::Address;
use super::config::Target;
use super::{os, proxy, tls, web};

/// The head start that each address of a name has over the next, as RFC 8305 advises.
const STAGGER: Duration = Duration::from_millis(250);
/// A reconnection that takes longer is given up, and tried afresh.
const TIMEOUT: Duration = Duration::from_secs(20);
/// Errors travel in headers, a worker's whole stack trace among them.
const MAX_HEADERS: u32 = 16 << 20;
/// HTTP/2's preface, and an empty frame of settings.
const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

struct Dialler {
    address: Address,
    proxy: Option<Url>,
    tls: Option<(TlsConnector, ServerName<'static>)>,
}

/// A channel that connects at its first call, and again after it loses the connection.
pub(super) fn channel(target: &Target) -> Result<Channel> {
    let (address, profile) = (Address::parse(&target.address())?, target.profile());
    let named = |name: &str| name.parse::<Authority>().map_err(|_| anyhow!("{name:?} is not a host name"));
    let server_name = profile.get("tls.server_name").filter(|_| target.uses_tls());
    let chosen = profile.get("authority").map(named).transpose()?;
    let authority = match (&chosen, server_name) {
        (Some(chosen), _) => chosen.clone(),
        (None, Some(name)) => {
            Address::parse(name).and_then(|name| name.authority()).or_else(|_| named(name))?
        }
        (None, None) => address.authority()?,
    };

    let tls = target.uses_tls().then(|| {
        let (name, alias) = tls::names(server_name, &address, chosen.as_ref())?;
        anyhow::Ok((TlsConnector::from(Arc::new(tls::for_grpc(profile, alias)?)), name))
    });
    let dialler = Arc::new(Dialler { proxy: proxy_for(&address), tls: tls.transpose()?, address });
    let scheme = if target.uses_tls() { "https" } else { "http" };
    let time_limit = TIMEOUT.max(target.connect_timeout());
    let endpoint = Endpoint::from_static("http://unused")
        .origin(format!("{scheme}://{authority}").parse()?)
        .user_agent(web::USER_AGENT)?
        .http2_max_header_list_size(MAX_HEADERS)
        .http2_keep_alive_interval(Duration::from_secs(30))
        .keep_alive_timeout(Duration::from_secs(15))
        .keep_alive_while_idle(true);
    Ok(endpoint.connect_with_connector_lazy(service_fn(move |_| {
        let dialler = dialler.clone();
        async move {
            let stream = tokio::time::timeout(time_limit, dialler.dial()).await;
            // One line, since only the innermost error is shown.
            stream.context("no connection").flatten().map(TokioIo::new).map_err(|error| format!("{error:#}"))
        }
    })))
}

/// The way to `target`, for messages.
pub(super) fn route(target: &Target) -> String {
    let proxy = Address::parse(&target.address()).ok().as_ref().and_then(proxy_for);
    let through = proxy.map(|proxy| format!(" through the proxy {}", proxy::name(&proxy)));
    target.address() + &through.unwrap_or_default()
}

fn proxy_for(address: &Address) -> Option<Url> {
    let Address::Tcp { host, port } = address else { return None };
    proxy::for_grpc(host, port.unwrap_or(Address::DEFAULT_PORT))
}

impl Dialler {
    async fn dial(&self) -> Result<Box<dyn Stream>> {
        let (host, port) = match (&self.address, &self.proxy) {
            (Address::Socket(path), _) => return self.secure(os::connect_socket(path).await?).await,
            (_, Some(proxy)) => {
                (proxy.host_str().unwrap_or_default().trim_matches(['[', ']']), proxy::port(proxy))
            }
            (Address::Tcp { host, port }, None) => (host.as_str(), port.unwrap_or(Address::DEFAULT_PORT)),
        };
        let found: Vec<SocketAddr> = tokio::net::lookup_host((host, port)).await?.collect();
        // Without TLS or a proxy, nothing shows that an address which accepts will also answer.
        let greets = found.len() > 1 && self.tls.is_none() && self.proxy.is_none();

        let (mut waiting, mut attempts, mut failure) = (found.into_iter(), FuturesUnordered::new(), None);
        loop {
            attempts.extend(waiting.next().map(|address| self.dial_one(address, greets)));
            match tokio::time::timeout(STAGGER, attempts.next()).await {
                Ok(Some(Ok(stream))) => return Ok(stream),
                // A refusal says least, as where `localhost` has a server on only one of its addresses.
                Ok(Some(Err(error))) if failure.as_ref().is_none_or(is_refusal) => failure = Some(error),
                Ok(None) => return Err(failure.unwrap_or_else(|| anyhow!("{host} has no address"))),
                _ => {}
            }
        }
    }

    async fn dial_one(&self, address: SocketAddr, greets: bool) -> Result<Box<dyn Stream>> {
        if greets {
            let mut trial = TcpStream::connect(address).await?;
            trial.write_all(PREFACE).await?;
            trial.read_u8().await?;
        }
        let mut stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        if let (Some(proxy), Address::Tcp { host, port }) = (&self.proxy, &self.address) {
            let far_end = Address::Tcp { host: host.clone(), port: port.or(Some(Address::DEFAULT_PORT)) };
            tunnel(&mut stream, proxy, &far_end.authority()?).await?;
        }
        self.secure(stream).await
    }

    async fn secure(&self, stream: impl Stream + 'static) -> Result<Box<dyn Stream>> {
        let Some((connector, name)) = &self.tls else { return Ok(Box::new(stream)) };
        Ok(Box::new(connector.connect(name.clone(), stream).await.map_err(tls::explain)?))
    }
}

fn is_refusal(error: &anyhow::Error) -> bool {
    use std::io::ErrorKind::{AddrNotAvailable, ConnectionRefused, NetworkUnreachable};
    let kind = error.downcast_ref().map(std::io::Error::kind);
    matches!(kind, Some(AddrNotAvailable | ConnectionRefused | NetworkUnreachable))
}

/// hyper-util has a tunnel too, but it keeps the proxy's answer to itself.
async fn tunnel(stream: &mut TcpStream, proxy: &Url, far_end: &Authority) -> Result<()> {
    let mut request =
        format!("CONNECT {far_end} HTTP/1.1\r\nHost: {far_end}\r\nUser-Agent: {}\r\n", web::USER_AGENT);
    if !proxy.username().is_empty() {
        let pair = format!("{}:{}", proxy.username(), proxy.password().unwrap_or_default());
        let encoded = STANDARD.encode(percent_decode_str(&pair).collect::<Vec<u8>>());
        request += &format!("Proxy-Authorization: Basic {encoded}\r\n");
    }
    stream.write_all((request + "\r\n").as_bytes()).await?;

    // A byte at a time, since what follows the head is the server's.
    let mut head = Vec::new();
    while !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {
        ensure!(head.len() < 64 << 10, "the proxy does not speak HTTP");
        head.push(stream.read_u8().await.context("the proxy hung up")?);
    }
    let head = String::from_utf8_lossy(&head);
    match head.lines().next().and_then(|line| line.split_once(' ')) {
        Some((_, status)) if status.starts_with("200") => Ok(()),
        Some((_, status)) => bail!("the proxy answered {}", web::excerpt(status.as_bytes())),
        None => bail!("the proxy does not speak HTTP"),
    }
}
