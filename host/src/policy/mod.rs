//! Every decision about what a component may do. Nothing here runs a guest, asks the user or writes a file.
//!
//! Read it in this order:
//!
//! 1. `grants`, `methods` and `effects`: what a set of capabilities allows, one action at a time.
//! 2. `powers`: the worst that the set adds up to.
//! 3. `approvals` and `scope`: whether the user's earlier answers cover this `invocation`.
//! 4. `access`: which variables and directories are safe to hand over, going by each `place`.
//! 5. `selection`: which server and namespace a program means by the ones that it names.
//! 6. `gate`, `net` and `destination`: each client call, HTTP request and change to a profile.
//!
//! What the user holds back of all that, by guards or for one run, is for `review` to decide.

pub mod effects;

mod access;
mod approvals;
mod destination;
mod gate;
mod grants;
mod invocation;
mod methods;
mod net;
mod place;
mod powers;
mod scope;
mod selection;

pub use access::{Access, BlockedFile, Mount, NamedFiles, TypedPaths, is_provided, path_parts};
pub use approvals::{Approval, ApprovalStatus, Approvals};
pub use destination::{Difference, is_routing, redirections};
pub use gate::Gate;
pub use grants::{Grants, Payloads};
pub use invocation::Invocation;
pub use methods::{is_read, level};
pub use net::Reach;
pub use powers::Powers;
pub use scope::{Scope, real_names, server_label};
pub use selection::OwnNames;

/// Logs one decision at the info level, and passes it on.
pub fn logged<T, E: std::fmt::Display>(interface: &str, asked: &str, decision: Result<T, E>) -> Result<T, E> {
    let asked = temporal_cli_core::text::truncate(asked, 200);
    match &decision {
        Ok(_) => tracing::info!(interface, asked = &*asked, "allowed"),
        Err(reason) => tracing::info!(interface, asked = &*asked, reason = reason.to_string(), "denied"),
    }
    decision
}
