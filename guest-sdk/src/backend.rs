//! The one seam between the SDK and the outside: WIT imports, the native client, or a test's fake.

use futures_util::future::LocalBoxFuture;

use crate::CallError;
use crate::api::Encoding;
use crate::envconfig::{Change, Profile};
use crate::http::{Request, Response};

pub(crate) type Answer<'a, T> = LocalBoxFuture<'a, Result<T, CallError>>;

pub(crate) trait Backend {
    fn namespace(&self) -> Result<String, CallError>;
    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>>;
    fn profiles(&self) -> Result<Vec<String>, CallError>;
    fn selected_profile(&self) -> Result<Profile, CallError>;
    fn update_profile(&self, changes: &[Change]) -> Result<(), CallError>;
    fn send(&self, request: Request) -> Answer<'_, Response>;
}
