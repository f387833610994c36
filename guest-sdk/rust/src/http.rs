//! Outgoing HTTP and HTTPS. A component needs `net:<host>`.

use anyhow::Result;
pub use http::{Method, StatusCode, header};

use crate::CallError;
use crate::backend::Backend;
pub use crate::backend::{Request, Response};

/// Sends requests, and follows no redirect. From [`Context::http`](crate::Context::http).
#[derive(Clone, Copy)]
pub struct Http<'a>(pub(crate) &'a dyn Backend);

impl Http<'_> {
    /// Sends `request`. A response with any status is a success.
    pub async fn send(self, request: Request) -> Result<Response, CallError> {
        self.0.send(request).await
    }

    /// Sends a GET.
    pub async fn get(self, url: &str) -> Result<Response> {
        Ok(self.send(http::Request::get(url).body(Vec::new())?).await?)
    }

    /// Posts `body` as JSON.
    pub async fn post_json(self, url: &str, body: &impl serde::Serialize) -> Result<Response> {
        self.post(url, "application/json", serde_json::to_vec(body)?).await
    }

    /// Posts `fields` as a form.
    pub async fn post_form(self, url: &str, fields: &[(&str, &str)]) -> Result<Response> {
        let body = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        self.post(url, "application/x-www-form-urlencoded", body.into_bytes()).await
    }

    async fn post(self, url: &str, content_type: &str, body: Vec<u8>) -> Result<Response> {
        let request = http::Request::post(url).header(header::CONTENT_TYPE, content_type);
        Ok(self.send(request.header(header::ACCEPT, "application/json").body(body)?).await?)
    }
}
