//! From an address to a gRPC channel: TCP, a proxy if one is set, TLS and HTTP/2.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use bytes::{Buf, BufMut};
use http::Uri;
use http::uri::Authority;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::proxy::matcher::Matcher;
use hyper_util::rt::TokioIo;
use rustls::pki_types::ServerName;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::transport::{Channel, Endpoint};
use tower::{BoxError, ServiceExt, service_fn};

use super::config::Target;
use super::{tls, web};

/// A channel that connects at its first call, and again after it loses the connection.
pub(super) fn channel(target: &Target) -> Result<Channel> {
    let address = socket_address(&target.address())?;
    let profile = target.profile();
    let server_name = profile.get("tls.server_name").filter(|_| target.uses_tls());
    let authority: Authority = match profile.get("authority").or(server_name) {
        Some(name) => name.parse().map_err(|_| anyhow!("{name:?} is not a host name"))?,
        None => address.clone(),
    };
    let scheme = if target.uses_tls() { "https" } else { "http" };
    let endpoint = Endpoint::from_shared(format!("http://{address}"))?
        .origin(format!("{scheme}://{authority}").parse()?)
        .http2_keep_alive_interval(Duration::from_secs(30))
        .keep_alive_timeout(Duration::from_secs(15));
    if !target.uses_tls() {
        return Ok(endpoint.connect_with_connector_lazy(service_fn(connect)));
    }

    let name = server_name.unwrap_or(authority.host()).trim_matches(['[', ']']);
    let name =
        ServerName::try_from(name.to_owned()).with_context(|| format!("{name:?} is no TLS server name"))?;
    let connector = TlsConnector::from(Arc::new(tls::for_grpc(profile)?));
    Ok(endpoint.connect_with_connector_lazy(service_fn(move |uri| {
        let (connector, name) = (connector.clone(), name.clone());
        async move {
            Ok::<_, BoxError>(TokioIo::new(connector.connect(name, connect(uri).await?.into_inner()).await?))
        }
    })))
}

/// Reads an address as gRPC does: the port defaults to 443, and the host to this machine.
fn socket_address(address: &str) -> Result<Authority> {
    let plain = ["dns:///", "passthrough:///"]
        .iter()
        .find_map(|scheme| address.strip_prefix(scheme))
        .unwrap_or(address);
    let (host, port) =
        plain.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')).unwrap_or((plain, "443"));
    let host = if host.is_empty() { "localhost" } else { host };
    let parsed = port
        .parse::<u16>()
        .ok()
        .filter(|_| !host.contains('@'))
        .and_then(|port| format!("{host}:{port}").parse().ok());
    parsed.context("the address must be HOST:PORT, with no scheme or path")
}

async fn connect(uri: Uri) -> Result<TokioIo<TcpStream>, BoxError> {
    let mut direct = HttpConnector::new();
    direct.set_nodelay(true);
    // Like gRPC in Go, take the proxy for HTTPS whether or not the connection uses TLS.
    let variable =
        |name: &str| std::env::var(name).or_else(|_| std::env::var(name.to_lowercase())).unwrap_or_default();
    let proxies = Matcher::builder().all(variable("HTTPS_PROXY")).no(variable("NO_PROXY")).build();
    let Some(proxy) = proxies.intercept(&uri).filter(|_| !uri.host().is_some_and(web::is_loopback)) else {
        return Ok(direct.oneshot(uri).await?);
    };
    let mut tunnel = Tunnel::new(proxy.uri().clone(), direct);
    if let Some(credentials) = proxy.basic_auth() {
        tunnel = tunnel.with_auth(credentials.clone());
    }
    Ok(tunnel.oneshot(uri).await?)
}

/// Passes encoded messages through tonic, so that one call site serves every method.
pub(super) struct Encoded;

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_read_as_in_grpc() {
        for (typed, meant) in [
            ("a:1", "a:1"),
            ("a", "a:443"),
            (":1", "localhost:1"),
            ("[::1]", "[::1]:443"),
            ("dns:///a:1", "a:1"),
        ] {
            assert_eq!(socket_address(typed).unwrap(), meant);
        }
        for typed in ["http://a:1", "unix:///tmp/socket", "a:99999", "a:1/path", "user@a:1", "a b:1"] {
            assert!(socket_address(typed).is_err(), "{typed}");
        }
    }
}
