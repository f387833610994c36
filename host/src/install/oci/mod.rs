//! Components in OCI registries, in the CNCF's Wasm artifact layout: a config blob and one layer.

mod challenge;
mod credentials;
mod helper;
mod manifest;
mod pull;
mod push;
mod reference;
mod session;
mod token;

pub(super) use self::pull::pull;
pub use self::push::push;
pub use self::reference::Reference;
