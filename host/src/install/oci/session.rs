//! Requests to one repository of a registry, signed in with Docker's stored credentials if it asks.
//!
//! A request is repeated only after the registry's own 401, which says that it had no effect, and only once.

use std::collections::HashSet;

use anyhow::{Context, Result, bail};
use http::header::WARNING;
use http::{HeaderValue, Method, StatusCode};
use reqwest::Response;
use temporal_cli_core::{Problem, error};
use url::Url;

use super::challenge::{self, Bearer, Challenge};
use super::credentials::Credentials;
use super::reference::Reference;
use super::token::{self, Token};
use crate::install::download::{self, Agent, Refusal, Request, Secrets};

const MAX_WARNINGS: usize = 10;

enum Authorization {
    None,
    /// A password or a token from Docker's store, which asking again would not change.
    Stored(HeaderValue),
    Issued(Token, Bearer),
}

pub(super) struct Session {
    agent: Agent,
    /// As the user wrote it, which is how `docker login` knows it.
    registry: String,
    base: Url,
    scope: String,
    /// Looked up when the registry first asks, and once, because a helper may prompt.
    credentials: Option<Credentials>,
    has_faulty_store: bool,
    authorization: Authorization,
    warnings: HashSet<String>,
}

impl Session {
    /// `actions` is what to ask a token for: `pull`, or `pull,push`.
    pub(super) async fn open(reference: &Reference, actions: &str) -> Result<Self> {
        let (host, repository) = reference.address();
        let base = |scheme| {
            Url::parse(&format!("{scheme}://{host}/v2/{repository}/"))
                .context("that is not a registry's name")
        };
        let (mut agent, plain) = (Agent::default(), base("http")?);
        // A registry on this machine may go without TLS. One that has it answers plain HTTP with 400.
        let is_plain = download::check_transport(&plain, None).is_ok()
            && (agent.probe(&Request::new(Method::GET, plain.join("/v2/")?)).await)
                .is_ok_and(|answer| answer.status() != StatusCode::BAD_REQUEST);
        Ok(Self {
            agent,
            registry: reference.registry.clone(),
            base: if is_plain { plain } else { base("https")? },
            scope: format!("repository:{repository}:{actions}"),
            credentials: None,
            has_faulty_store: false,
            authorization: Authorization::None,
            warnings: HashSet::new(),
        })
    }

    /// The URL of `path` below the repository.
    pub(super) fn url(&self, path: &str) -> Result<Url> {
        Ok(self.base.join(path)?)
    }

    pub(super) fn secrets(&mut self) -> &mut Secrets {
        &mut self.agent.secrets
    }

    /// Sends a request, and once more after signing in if the registry asks for that.
    pub(super) async fn send(&mut self, request: Request) -> Result<Response> {
        // A registry may refuse an upload by hanging up in the middle of it, and then its 401 is lost.
        if let Authorization::Issued(token, challenge) = &self.authorization
            && token.is_ending()
            && !request.body.is_empty()
        {
            self.authorization = self.issue(challenge.clone()).await?;
        }
        let mut response = self.attempt(&request).await?;
        if response.status() == StatusCode::UNAUTHORIZED
            && self.is_registry(response.url())
            && let Some(authorization) = self.sign_in(Challenge::of(response.headers())).await?
        {
            self.authorization = authorization;
            response = self.attempt(&request).await?;
        }
        match response.status().is_success() {
            true => Ok(response),
            false => bail!(self.explain(response).await),
        }
    }

    fn is_registry(&self, url: &Url) -> bool {
        url.origin() == self.base.origin()
    }

    async fn attempt(&mut self, request: &Request) -> Result<Response> {
        let header = match &self.authorization {
            Authorization::None => None,
            Authorization::Stored(header) | Authorization::Issued(Token { header, .. }, _) => Some(header),
        };
        let authorization = header.map(|header| (self.base.origin(), header.clone()));
        let response = match self.agent.send_as(request, authorization).await {
            Err(error) if !self.is_registry(&request.url) => return Err(error.context(storage(&request.url))),
            outcome => outcome?,
        };
        for value in response.headers().get_all(WARNING) {
            if let Some(words) = String::from_utf8_lossy(value.as_bytes()).strip_prefix("299 - ")
                && self.is_registry(response.url())
                && self.warnings.len() < MAX_WARNINGS
                && self.warnings.insert(words.to_owned())
            {
                let words = self.agent.secrets.quote(words);
                request.bar.suspend(|| error::warn(format!("the registry says {words}")));
            }
        }
        Ok(response)
    }

    /// Answers a challenge, if we have anything that the registry has not already refused.
    async fn sign_in(&mut self, challenge: Challenge) -> Result<Option<Authorization>> {
        let credentials = self.credentials().await?;
        let stored = match (challenge, &credentials.registry_token) {
            (Challenge::Bearer(_), Some(token)) => Some(download::bearer(token)?),
            (Challenge::Bearer(challenge), None) => return self.issue(challenge).await.map(Some),
            (Challenge::Basic, _) => credentials.basic()?,
            (Challenge::Other(_), _) => None,
        };
        let was_refused = matches!(self.authorization, Authorization::Stored(_));
        Ok(stored.filter(|_| !was_refused).map(Authorization::Stored))
    }

    async fn issue(&mut self, challenge: Bearer) -> Result<Authorization> {
        let realm =
            self.base.join(&challenge.realm).context("the registry's sign-in server has no valid URL")?;
        let who = format!("the registry's sign-in server at {}", realm.origin().ascii_serialization());
        download::check_transport(&realm, Some(&self.base)).context(who.clone())?;
        let credentials = self.credentials().await?;
        let asked = token::ask(&mut self.agent, realm, &challenge, &self.scope, &credentials).await;
        let response = asked.context(who.clone())?;
        if !response.status().is_success() {
            let refusal = Refusal::read(response, &self.agent.secrets).await;
            bail!(self.advise(refusal.problem(&who), &refusal));
        }
        let token = Token::read(response, &self.agent.secrets).await.context(who)?;
        Ok(Authorization::Issued(token, challenge))
    }

    /// A faulty store is reported, but does not stand between the user and a public repository.
    async fn credentials(&mut self) -> Result<Credentials> {
        if let Some(known) = &self.credentials {
            return Ok(known.clone());
        }
        let registry = self.registry.clone();
        // On another thread, so that --command-timeout can end the wait for a helper.
        let found = tokio::task::spawn_blocking(move || Credentials::find(&registry)).await?;
        let found = found.unwrap_or_else(|fault| {
            error::warn(format!("going on without Docker's credentials: {fault:#}"));
            self.has_faulty_store = true;
            Credentials::default()
        });
        Ok(self.credentials.insert(found).clone())
    }

    async fn explain(&self, response: Response) -> Problem {
        let (url, headers) = (response.url().clone(), response.headers().clone());
        let mut refusal = Refusal::read(response, &self.agent.secrets).await;
        if !self.is_registry(&url) {
            return refusal.problem(&storage(&url));
        }
        if refusal.words.is_empty() {
            refusal.words = self.agent.secrets.quote(&challenge::complaint(&headers).unwrap_or_default());
        }
        let problem = refusal.problem("the registry");
        match (refusal.status, Challenge::of(&headers)) {
            (StatusCode::UNAUTHORIZED, Challenge::Other(scheme)) => {
                let scheme = self.agent.secrets.quote(&scheme);
                problem.hint(format!("it asks for {scheme} sign-in, and only Basic and Bearer are supported"))
            }
            (StatusCode::NOT_FOUND, _) => problem.hint("check the repository and tag"),
            _ => self.advise(problem, &refusal),
        }
    }

    /// Suggests signing in, unless the refusal has a reason that this would not mend.
    fn advise(&self, problem: Problem, refusal: &Refusal) -> Problem {
        let lacks_credentials = self.credentials.as_ref().is_some_and(Credentials::is_empty);
        let would_help = match refusal.status {
            StatusCode::UNAUTHORIZED => true,
            StatusCode::FORBIDDEN => refusal.words.is_empty() || lacks_credentials,
            // How OAuth refuses an identity token.
            StatusCode::BAD_REQUEST => refusal.words.contains("invalid_grant"),
            _ => false,
        };
        match (would_help, self.has_faulty_store) {
            (false, _) => problem,
            (true, true) => problem.hint("no credentials were sent; mend the fault in the warning above"),
            (true, false) => {
                problem.hint(format!("check the name, and sign in with `docker login {}`", self.registry))
            }
        }
    }
}

fn storage(url: &Url) -> String {
    format!("the registry's storage at {}", url.origin().ascii_serialization())
}
