//! The one seam between the SDK and the outside: WIT imports, the native client, or a test's fake.

use temporal_cli_core::CallError;
use temporal_cli_core::client::{Answer, Transport};
use temporal_cli_core::envconfig::{Change, Profile};

pub(crate) trait Backend: Transport {
    fn profiles(&self) -> Result<Vec<String>, CallError>;
    fn selected_profile(&self) -> Result<Profile, CallError>;
    fn update_profile(&self, changes: &[Change]) -> Result<(), CallError>;
    fn send(&self, request: Request) -> Answer<'_, Response>;
}

/// A request with its whole body.
pub type Request = http::Request<Vec<u8>>;

/// A response with its whole body.
pub type Response = http::Response<Vec<u8>>;
