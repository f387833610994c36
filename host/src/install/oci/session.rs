//! Requests to one repository of a registry, signed in with Docker's stored credentials if it asks.

use anyhow::{Context, Result, bail, ensure};
use docker_credential::{CredentialRetrievalError as Missing, DockerCredential};
use http::header::WWW_AUTHENTICATE;
use reqwest::{Client, Method, RequestBuilder, Response, StatusCode};
use serde_json::Value;
use temporal_extension::Problem;
use temporal_extension::native::web;
use url::Url;

use super::Reference;
use crate::install::download;

enum Authorization {
    None,
    Password(String, String),
    Token(String),
}

pub(super) struct Session<'a> {
    reference: &'a Reference,
    /// What to ask a token for: `pull`, or `pull,push`.
    actions: &'a str,
    client: Client,
    base: Url,
    authorization: Authorization,
}

impl<'a> Session<'a> {
    pub(super) async fn open(reference: &'a Reference, actions: &'a str) -> Result<Self> {
        let host = if is_docker_hub(reference) { "registry-1.docker.io" } else { &reference.registry };
        let base = |scheme| {
            Url::parse(&format!("{scheme}://{host}/v2/{}/", reference.repository))
                .context("that is not a registry's name")
        };
        let (plain, mut base) = (base("http")?, base("https")?);
        let client = download::client(&base)?;
        // A registry on this machine may go without TLS. One that has it answers plain HTTP with 400.
        if download::check_transport(&plain).is_ok()
            && client
                .get(plain.join("/v2/")?)
                .send()
                .await
                .is_ok_and(|answer| answer.status() != StatusCode::BAD_REQUEST)
        {
            base = plain;
        }
        Ok(Self { reference, actions, client, base, authorization: Authorization::None })
    }

    /// The URL of `path` below the repository, or of a location that the registry gave.
    pub(super) fn url(&self, path: &str) -> Result<Url> {
        let url = self.base.join(path)?;
        ensure!(
            url.scheme() == "https" || self.base.scheme() == "http",
            "the registry points from HTTPS to plain HTTP"
        );
        download::check_transport(&url).map(|()| url)
    }

    /// Sends a request, and once more after signing in if the registry asks for that.
    pub(super) async fn send(
        &mut self,
        method: Method,
        url: &Url,
        finish: impl Fn(RequestBuilder) -> RequestBuilder,
    ) -> Result<Response> {
        let mut response = finish(self.request(method.clone(), url)).send().await.map_err(web::cause)?;
        if response.status() == StatusCode::UNAUTHORIZED && response.url().origin() == self.base.origin() {
            self.authorization = self.sign_in(&response).await?;
            response = finish(self.request(method, url)).send().await.map_err(web::cause)?;
        }
        match response.status() {
            status if status.is_success() => Ok(response),
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => bail!(self.refused()),
            status => {
                let answer: Value =
                    serde_json::from_slice(&download::document(response).await?).unwrap_or_default();
                let detail = answer["errors"][0]["message"].as_str().map(|message| format!(" ({message})"));
                bail!(
                    "the registry answered {status}{}; check the repository and tag",
                    detail.unwrap_or_default()
                )
            }
        }
    }

    fn request(&self, method: Method, url: &Url) -> RequestBuilder {
        let request = self.client.request(method, url.clone());
        match &self.authorization {
            _ if url.origin() != self.base.origin() => request,
            Authorization::None => request,
            Authorization::Password(user, password) => request.basic_auth(user, Some(password)),
            Authorization::Token(token) => request.bearer_auth(token),
        }
    }

    fn refused(&self) -> Problem {
        let registry = &self.reference.registry;
        Problem::new("the registry refused access")
            .hint(format!("check the name, and sign in with `docker login {registry}`"))
    }

    async fn sign_in(&self, refusal: &Response) -> Result<Authorization> {
        let header = refusal
            .headers()
            .get(WWW_AUTHENTICATE)
            .and_then(|header| header.to_str().ok())
            .unwrap_or_default();
        let challenges = http_auth::parse_challenges(header).unwrap_or_default();
        let credential = self.credential()?;
        let Some(bearer) =
            challenges.iter().find(|challenge| challenge.scheme.eq_ignore_ascii_case("bearer"))
        else {
            let Some(DockerCredential::UsernamePassword(user, password)) = credential else {
                bail!(self.refused())
            };
            return Ok(Authorization::Password(user, password));
        };

        let parameter = |name: &str| {
            bearer
                .params
                .iter()
                .find(|(key, _)| key.eq_ignore_ascii_case(name))
                .map(|(_, value)| value.to_unescaped())
        };
        let realm = self.url(&parameter("realm").context("the registry does not say where to sign in")?)?;
        let scope = format!("repository:{}:{}", self.reference.repository, self.actions);
        let mut fields = vec![("service", parameter("service").unwrap_or_default()), ("scope", scope)];
        let request = match credential {
            None => self.client.get(realm).query(&fields),
            Some(DockerCredential::UsernamePassword(user, password)) => {
                self.client.get(realm).query(&fields).basic_auth(user, Some(password))
            }
            Some(DockerCredential::IdentityToken(token)) => {
                fields.extend([
                    ("grant_type", "refresh_token".into()),
                    ("client_id", "temporal".into()),
                    ("refresh_token", token),
                ]);
                self.client.post(realm).form(&fields)
            }
        };
        let response =
            request.send().await.map_err(web::cause).context("cannot reach the registry's sign-in server")?;
        let answer: Value = serde_json::from_slice(&download::document(response).await?).unwrap_or_default();
        let token =
            answer["token"].as_str().or(answer["access_token"].as_str()).ok_or_else(|| self.refused())?;
        Ok(Authorization::Token(token.to_owned()))
    }

    fn credential(&self) -> Result<Option<DockerCredential>> {
        let server = if is_docker_hub(self.reference) {
            "https://index.docker.io/v1/"
        } else {
            &self.reference.registry
        };
        match docker_credential::get_credential(server) {
            Ok(credential) => Ok(Some(credential)),
            Err(Missing::CredentialDecodingError | Missing::MalformedHelperResponse) => {
                bail!("Docker's stored credentials for {server} are unreadable; run `docker login` again")
            }
            // A public repository needs none, and a private one will say so.
            Err(_) => Ok(None),
        }
    }
}

fn is_docker_hub(reference: &Reference) -> bool {
    matches!(reference.registry.as_str(), "docker.io" | "index.docker.io")
}
