//! Stand-ins that pass bytes on to the shared dev server: other ways to reach it, and an HTTP proxy.

use std::path::Path;
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream, UnixListener};

use crate::Server;
use crate::web::RUNTIME;

async fn relay(mut client: impl AsyncRead + AsyncWrite + Unpin, upstream: &str) {
    let mut server = TcpStream::connect(upstream).await.unwrap();
    let _ = tokio::io::copy_bidirectional(&mut client, &mut server).await;
}

/// Makes the server answer on this loopback address too.
pub fn serve_on_address(address: &str) {
    let (upstream, listener) =
        (&Server::shared().address, RUNTIME.block_on(TcpListener::bind(address)).unwrap());
    RUNTIME.spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(relay(client, upstream));
        }
    });
}

/// Makes the server answer on this Unix socket too.
pub fn serve_on_socket(path: &Path) {
    let (upstream, listener) =
        (&Server::shared().address, RUNTIME.block_on(async { UnixListener::bind(path) }).unwrap());
    RUNTIME.spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(relay(client, upstream));
        }
    });
}

/// An HTTP proxy. It answers every `CONNECT` with one status, and if that is 200, leads to the server.
pub struct Tunnel {
    pub address: String,
    heads: Arc<Mutex<Vec<String>>>,
}

impl Tunnel {
    pub fn answering(status: &'static str) -> Self {
        let (upstream, listener) =
            (&Server::shared().address, RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap());
        let tunnel = Self { address: listener.local_addr().unwrap().to_string(), heads: Arc::default() };
        let heads = tunnel.heads.clone();
        RUNTIME.spawn(async move {
            while let Ok((mut client, _)) = listener.accept().await {
                let mut head = String::new();
                while !head.ends_with("\r\n\r\n")
                    && let Ok(byte) = client.read_u8().await
                {
                    head.push(byte.into());
                }
                heads.lock().unwrap().push(head);
                let _ = client.write_all(format!("HTTP/1.1 {status}\r\n\r\n").as_bytes()).await;
                if status.starts_with("200") {
                    tokio::spawn(relay(client, upstream));
                }
            }
        });
        tunnel
    }

    /// The heads of the requests since the last time that this was called.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.heads.lock().unwrap())
    }
}
