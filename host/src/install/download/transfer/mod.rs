//! Moving bodies. A transfer may take any time while it moves, and ends when it stalls.

use std::convert::Infallible;
use std::io::{self, Read};
use std::pin::{Pin, pin};
use std::task::{self, Poll, ready};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use http::header::CONTENT_ENCODING;
use http_body::Frame;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use reqwest::{Body, Client, Request, Response};
use temporal_cli_core::Problem;
use temporal_cli_core::native::web;
use tokio::sync::watch;
use tokio::time::{Sleep, sleep, timeout};

/// How long nothing may move.
pub(super) const TIMEOUT: Duration = Duration::from_secs(60);

/// A bar on a terminal, which is erased when it is dropped.
pub fn progress(verb: &'static str, length: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template(match length {
        Some(_) => "{prefix} {bytes}/{total_bytes} {wide_bar} {eta}",
        None => "{prefix} {bytes}",
    });
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    bar.with_style(style.expect("the templates are valid"))
        .with_prefix(verb)
        .with_finish(ProgressFinish::AndClear)
}

/// Reads a small body, of at most `limit` bytes, and shows nothing.
pub async fn document(response: Response, limit: u64) -> Result<Vec<u8>> {
    let body = receive(response, limit, &ProgressBar::hidden(), TIMEOUT).await?;
    body.with_context(|| format!("the answer is larger than {}", indicatif::BinaryBytes(limit)))
}

/// Reads a body, unless it is longer than `limit`, packed or unpacked.
pub(super) async fn receive(
    mut response: Response,
    limit: u64,
    bar: &ProgressBar,
    time_limit: Duration,
) -> Result<Option<Vec<u8>>> {
    if response.content_length().is_some_and(|length| length > limit) {
        return Ok(None);
    }
    let (is_gzip, mut bytes) = (is_gzip(&response)?, Vec::new());
    while bytes.len() as u64 <= limit {
        let chunk = timeout(time_limit, response.chunk()).await.map_err(|_| stalled(time_limit))?;
        match chunk.map_err(web::cause).context("the download was cut short; try again")? {
            Some(chunk) => bytes.extend_from_slice(&chunk),
            None if is_gzip => return gunzip(&bytes, limit),
            None => return Ok(Some(bytes)),
        }
        bar.set_position(bytes.len() as u64);
    }
    Ok(None)
}

/// A bucket sends a file as it was stored, whatever the request accepts.
fn is_gzip(response: &Response) -> Result<bool> {
    let header = response.headers().get(CONTENT_ENCODING).and_then(|value| value.to_str().ok());
    let names = header.unwrap_or_default().to_lowercase();
    let mut names = names.split(',').map(str::trim);
    // Other names are no packing: uploaders leave `aws-chunked` and `utf-8` there.
    if let Some(other) = names.clone().find(|name| ["br", "zstd", "deflate", "compress"].contains(name)) {
        bail!(Problem::new(format!("it is packed with {other}")).hint("store it unpacked, or with gzip"));
    }
    Ok(names.any(|name| name == "gzip" || name == "x-gzip"))
}

fn gunzip(packed: &[u8], limit: u64) -> Result<Option<Vec<u8>>> {
    // An uploader can set the header and pack nothing.
    if !packed.starts_with(&[0x1f, 0x8b]) {
        return Ok(Some(packed.into()));
    }
    let unpacked = || MultiGzDecoder::new(packed).take(limit.saturating_add(1));
    // It is measured first, so that a small file that unpacks to a huge one takes no memory.
    let length = io::copy(&mut unpacked(), &mut io::sink()).context("its gzip data is damaged")?;
    if length > limit {
        return Ok(None);
    }
    let mut bytes = Vec::with_capacity(length.try_into()?);
    unpacked().read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

/// Sends `request` with `body`, and waits for the head of its answer.
pub(super) async fn send(
    client: &Client,
    mut request: Request,
    body: Bytes,
    bar: &ProgressBar,
    time_limit: Duration,
) -> Result<Response> {
    let (counter, mut sent) = watch::channel(0);
    if !body.is_empty() {
        *request.body_mut() = Some(Body::wrap(Upload { rest: body, counter, pause: None }));
    }
    let mut answer = pin!(client.execute(request));
    loop {
        // What has left us may still be creeping out of the system's buffers, where we cannot see it move.
        let time_limit = time_limit * (1 + (*sent.borrow() / (64 << 10)).min(4) as u32);
        tokio::select! {
            biased;
            answer = &mut answer => return answer.map_err(|error| match *sent.borrow() {
                0 => web::cause(error),
                _ => web::cause(error).context("the upload was cut short"),
            }),
            Ok(()) = sent.changed() => bar.set_position(*sent.borrow()),
            () = sleep(time_limit) => return Err(stalled(time_limit)),
        }
    }
}

fn stalled(time_limit: Duration) -> anyhow::Error {
    let message = format!("the transfer stalled: nothing moved for {time_limit:?}");
    anyhow!(Problem::new(message).hint("check your connection, and try again"))
}

/// A body that counts the bytes that the connection has taken.
struct Upload {
    rest: Bytes,
    counter: watch::Sender<u64>,
    /// A server may refuse a large body by its head alone, and hang up. If we were writing by then, we
    /// would learn of a broken pipe instead of its reason.
    pause: Option<Pin<Box<Sleep>>>,
}

impl http_body::Body for Upload {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut task::Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        if self.rest.len() > 64 << 10 {
            let pause = self.pause.get_or_insert_with(|| Box::pin(sleep(Duration::from_millis(250))));
            ready!(pause.as_mut().poll(cx));
        }
        let length = self.rest.len().min(16 << 10);
        self.counter.send_modify(|sent| *sent += length as u64);
        Poll::Ready((length > 0).then(|| Ok(Frame::data(self.rest.split_to(length)))))
    }
}

#[cfg(test)]
mod tests;
