//! What a review asks the server. The caller sees these replies only where a dry run is built on them.

use prost_reflect::DynamicMessage;
use prost_reflect::prost::Message;
use temporal_cli_core::CallError;
use temporal_cli_core::api::{Encoding, Method, Request};

pub trait Server: Sync {
    /// Sends a read as it stands, and gives the encoded reply. With `decodes`, the codec decodes its payloads.
    fn read(
        &self,
        method: &'static Method,
        request: &DynamicMessage,
        decodes: bool,
    ) -> impl Future<Output = Result<Vec<u8>, CallError>> + Send;
}

/// The server, for the review of one call.
pub(super) struct Lookup<'a, S> {
    pub server: &'a S,
    pub namespace: String,
    pub hides_payloads: bool,
}

impl<S: Server> Lookup<'_, S> {
    /// For a reply whose payloads do not matter.
    pub(super) async fn get<R: Request>(&self, request: R) -> Result<R::Response, CallError> {
        self.send(request, false).await
    }

    /// For a reply whose payloads should be as the caller would get them.
    pub(super) async fn get_decoded<R: Request>(&self, request: R) -> Result<R::Response, CallError> {
        self.send(request, !self.hides_payloads).await
    }

    async fn send<R: Request>(&self, request: R, decodes: bool) -> Result<R::Response, CallError> {
        let method = Method::named(R::METHOD)?;
        let request = method.decode_request(&request.encode_to_vec(), Encoding::Protobuf)?;
        let reply = self.server.read(method, &request, decodes).await?;
        R::Response::decode(&reply[..]).map_err(|error| CallError::Other(format!("invalid reply: {error}")))
    }
}
