//! Asking the user, and keeping their answers. What there is to ask is for `policy` to say.

pub mod stored;

mod meaning;
mod profile;
mod request;

pub use meaning::{meaning, own_flags};
pub use profile::to_update;
pub use request::{OneOff, Request};
