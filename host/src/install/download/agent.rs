//! Sending a request, and judging each redirect. The library's own following compares a hop only with the
//! one before it, so a credential that it dropped comes back at the next.

use std::collections::hash_map::{Entry, HashMap};

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use http::header::{AUTHORIZATION, CONTENT_LENGTH, CONTENT_TYPE, HeaderName, LOCATION};
use http::{HeaderMap, HeaderValue, Method};
use indicatif::ProgressBar;
use reqwest::redirect::Policy;
use reqwest::{Client, Response};
use temporal_cli_core::native::web;
use url::{Origin, Url};

use super::transfer;
use super::words::Secrets;

const MAX_REDIRECTS: usize = 10;

/// A request, which can be sent again to wherever a redirect leads.
pub struct Request {
    pub method: Method,
    pub url: Url,
    pub headers: HeaderMap,
    pub body: Bytes,
    /// The body holds a credential, so it may not follow a redirect to another origin.
    pub is_confidential: bool,
    /// Shows how much of the body has gone.
    pub bar: ProgressBar,
}

impl Request {
    pub fn new(method: Method, url: Url) -> Self {
        let (headers, body) = Default::default();
        Self { method, url, headers, body, is_confidential: false, bar: ProgressBar::hidden() }
    }

    pub fn header(mut self, name: HeaderName, value: &'static str) -> Self {
        self.headers.insert(name, HeaderValue::from_static(value));
        self
    }

    pub fn body(self, media_type: &'static str, body: impl Into<Bytes>) -> Self {
        Self { body: body.into(), ..self.header(CONTENT_TYPE, media_type) }
    }
}

/// Sends requests, and remembers the secrets that they carried.
#[derive(Default)]
pub struct Agent {
    /// By host, because whether to use a proxy is decided anew at each hop.
    clients: HashMap<String, Client>,
    pub secrets: Secrets,
    /// Where the latest request was sent on to.
    pub redirects: Vec<Url>,
}

impl Agent {
    /// Sends `request` and follows its redirects. The answer may have any other status.
    pub async fn send(&mut self, request: &Request) -> Result<Response> {
        self.send_as(request, None).await
    }

    /// Like [`Agent::send`], with an `Authorization` header for the hops that have this origin.
    pub async fn send_as(
        &mut self,
        request: &Request,
        mut authorization: Option<(Origin, HeaderValue)>,
    ) -> Result<Response> {
        let mut url = request.url.clone();
        self.redirects.clear();
        for _ in 0..=MAX_REDIRECTS {
            let origin = url.origin();
            let response = match self.hop(request, url, &mut authorization).await {
                Err(error) if origin != request.url.origin() => {
                    return Err(error.context(format!("it redirects to {}", origin.ascii_serialization())));
                }
                outcome => outcome?,
            };
            let status = response.status();
            // S3 answers for a bucket in another region with a 301 that has only words.
            let is_in_words = status.as_u16() == 301 && !response.headers().contains_key(LOCATION);
            if !matches!(status.as_u16(), 301..=303 | 307 | 308) || is_in_words {
                return Ok(response);
            }
            // A browser would go on with a GET, whose success would pass for that of an upload.
            ensure!(
                request.method == Method::GET || status.as_u16() >= 307,
                "the server answered a {} with {status}, which only a download can follow",
                request.method
            );
            url = location(&response).context("cannot follow a redirect")?;
            if request.is_confidential && url.origin() != origin {
                bail!(
                    "it redirects to {}, which may not have your credentials",
                    url.origin().ascii_serialization()
                );
            }
            self.secrets.add_query(&url);
            self.redirects.push(url.clone());
        }
        bail!("it redirects too many times")
    }

    /// Sends `request` without following a redirect.
    pub async fn probe(&mut self, request: &Request) -> Result<Response> {
        self.hop(request, request.url.clone(), &mut None).await
    }

    async fn hop(
        &mut self,
        request: &Request,
        url: Url,
        authorization: &mut Option<(Origin, HeaderValue)>,
    ) -> Result<Response> {
        check_transport(&url, None)?;
        let (client, origin) = (self.client(&url)?, url.origin());
        let builder = client.request(request.method.clone(), url).headers(request.headers.clone());
        let mut outgoing = builder.build().map_err(web::cause)?;
        let headers = outgoing.headers_mut();
        // The library has moved any password in the URL to this header.
        if let Some(from_url) = headers.get(AUTHORIZATION) {
            authorization.get_or_insert_with(|| (origin.clone(), from_url.clone()));
        }
        if let Some((_, value)) = authorization.as_ref().filter(|(owner, _)| *owner == origin) {
            headers.insert(AUTHORIZATION, value.clone());
        }
        headers.get(AUTHORIZATION).inspect(|value| self.secrets.add_authorization(value));
        if request.method != Method::GET {
            headers.insert(CONTENT_LENGTH, request.body.len().into());
        }
        transfer::send(&client, outgoing, request.body.clone(), &request.bar, transfer::TIMEOUT).await
    }

    fn client(&mut self, url: &Url) -> Result<Client> {
        Ok(match self.clients.entry(url.host_str().unwrap_or_default().to_owned()) {
            Entry::Occupied(entry) => entry.get().clone(),
            Entry::Vacant(entry) => {
                let builder = web::client_for(entry.key()).redirect(Policy::none());
                entry.insert(web::build(builder.user_agent(format!("temporal/{}", crate::VERSION)))?).clone()
            }
        })
    }
}

/// Checks that `url` is safe to ask, and no less safe than the URL that pointed to it.
pub fn check_transport(url: &Url, from: Option<&Url>) -> Result<()> {
    match url.scheme() {
        "https" => Ok(()),
        "http" if from.is_some_and(|from| from.scheme() == "https") => {
            bail!("it leads from HTTPS to plain HTTP")
        }
        "http" if url.host_str().is_some_and(web::is_loopback) => Ok(()),
        "http" => bail!("plain HTTP is only allowed on this machine; use https://"),
        _ => bail!("it leads to a URL that is not https://"),
    }
}

/// Where the `Location` header of `response` points.
pub fn location(response: &Response) -> Result<Url> {
    let header = response.headers().get(LOCATION).context("the answer has no Location header")?;
    let url = response.url().join(&String::from_utf8_lossy(header.as_bytes()));
    let url = url.context("its Location header is not a URL")?;
    check_transport(&url, Some(response.url())).map(|()| url)
}
