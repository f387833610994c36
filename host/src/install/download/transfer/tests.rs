use std::future::pending;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use super::*;

const TIMEOUT: Duration = Duration::from_millis(500);
/// So many pauses outlast the longest timeout.
const STEPS: usize = 60;

async fn pause() {
    sleep(TIMEOUT / 10).await;
}

/// Sends `upload` and reads the answer. The server shares our thread, so a busy machine delays both.
async fn exchange(upload: Vec<u8>, serve: impl AsyncFnOnce(TcpStream)) -> Result<Vec<u8>> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let client = web::build(web::client_for("127.0.0.1"))?;
    let request = client.put(format!("http://{}", listener.local_addr()?));
    let (request, bar) = (request.header("content-length", upload.len()).build()?, ProgressBar::hidden());
    let server = async {
        let (mut socket, _) = listener.accept().await.unwrap();
        let mut head = Vec::new();
        while !head.ends_with(b"\r\n\r\n") {
            head.push(socket.read_u8().await.unwrap());
        }
        serve(socket).await;
        pending().await
    };
    let exchange = async {
        let response = send(&client, request, upload.into(), &bar, TIMEOUT).await?;
        Ok(receive(response, 1000, &bar, TIMEOUT).await?.unwrap())
    };
    tokio::select! { outcome = exchange => outcome, never = server => never }
}

async fn begin_answer(socket: &mut TcpStream, length: usize) {
    let head = format!("HTTP/1.1 200 OK\r\ncontent-length: {length}\r\n\r\n");
    socket.write_all(head.as_bytes()).await.unwrap();
}

#[tokio::test]
async fn a_slow_download_finishes() {
    let body = exchange(Vec::new(), async |mut socket| {
        begin_answer(&mut socket, STEPS).await;
        for _ in 0..STEPS {
            pause().await;
            socket.write_all(b"x").await.unwrap();
        }
    });
    assert_eq!(body.await.unwrap(), [b'x'; STEPS]);
}

#[tokio::test]
async fn a_slow_upload_finishes() {
    let body = exchange(vec![0; STEPS << 20], async |mut socket| {
        let mut piece = vec![0; 1 << 20];
        for _ in 0..STEPS {
            pause().await;
            socket.read_exact(&mut piece).await.unwrap();
        }
        begin_answer(&mut socket, 0).await;
    });
    assert_eq!(body.await.unwrap(), b"");
}

#[tokio::test]
async fn an_upload_has_time_to_leave_the_buffers() {
    let body = exchange(vec![0; 256 << 10], async |mut socket| {
        sleep(TIMEOUT * 2).await;
        socket.read_exact(&mut vec![0; 256 << 10]).await.unwrap();
        begin_answer(&mut socket, 0).await;
    });
    assert_eq!(body.await.unwrap(), b"");
}

#[tokio::test]
async fn a_stall_ends_a_transfer_at_any_stage() {
    let outcomes = tokio::join!(
        exchange(vec![0; STEPS << 20], async |_open| pending().await),
        exchange(Vec::new(), async |_open| pending().await),
        exchange(Vec::new(), async |mut socket| {
            begin_answer(&mut socket, 1).await;
            pending().await
        }),
    );
    for outcome in <[_; 3]>::from(outcomes) {
        assert!(outcome.unwrap_err().to_string().contains("stalled"));
    }
}

#[tokio::test]
async fn an_early_answer_to_an_upload_is_heard() {
    let body = exchange(vec![0; STEPS << 20], async |mut socket| {
        pause().await;
        begin_answer(&mut socket, 9).await;
        socket.write_all(b"too large").await.unwrap();
    });
    assert_eq!(body.await.unwrap(), b"too large");
}
