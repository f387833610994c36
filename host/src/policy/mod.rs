//! Every decision about what a component may do. Nothing here knows wasmtime.

mod approvals;
mod capability;
pub mod consent;
mod credentials;
mod destination;
mod environment;
mod files;
mod gate;
mod grants;
mod manifest;
mod methods;
mod net;
mod place;
mod powers;
mod protected;
mod scope;

use std::cell::LazyCell;
use std::path::PathBuf;

pub use approvals::{Approvals, Standing};
pub use capability::{Capability, Level};
pub use destination::review_update;
pub use files::{KeptFile, Mount};
pub use gate::{Doubt, Gate};
pub use grants::Grants;
pub use manifest::Manifest;
pub use net::{HostRule, Reach};
pub use powers::Powers;
pub use scope::Scope;
use temporal_extension::CallError;
use temporal_extension::native::config::Target;
use temporal_extension::options::Options;

use self::credentials::Credentials;
use crate::os;

/// Where a command is run and what it is aimed at. It is fixed before the guest starts.
pub struct Situation {
    pub options: Options,
    /// A fault in the settings is kept for the guest's first client call.
    pub target: Result<Target, CallError>,
    pub directory: Option<PathBuf>,
}

impl Situation {
    pub fn new(options: &Options) -> Self {
        let directory = os::real_path(".".as_ref()).ok();
        Self {
            options: options.clone(),
            target: Target::resolve(options).map_err(CallError::unavailable),
            directory,
        }
    }
}

/// All that one run of a guest gets.
pub struct Access {
    pub grants: Grants,
    /// Absent when nothing was granted.
    pub situation: Option<Situation>,
    pub variables: Vec<(String, String)>,
    pub mounts: Vec<Mount>,
    /// Files that stay out of reach, even where a mount holds them.
    pub kept: Vec<KeptFile>,
    /// Why each grant that is not in effect was held back.
    pub withheld: Vec<String>,
}

impl Access {
    /// Arguments, standard streams, clocks, randomness, and the terminal and locale variables.
    pub fn none() -> Self {
        Self {
            grants: Grants::default(),
            situation: None,
            variables: environment::usual(),
            mounts: Vec::new(),
            kept: Vec::new(),
            withheld: Vec::new(),
        }
    }

    pub fn new(grants: Grants, situation: Situation) -> Self {
        let mut access = Self::none();
        let credentials = LazyCell::new(|| Credentials::find(&situation));
        for capability in grants.iter() {
            if let Capability::Env(name) = capability {
                environment::grant(name, &credentials, &mut access);
            }
        }
        if grants.any(|capability| matches!(capability, Capability::Files { .. })) {
            files::grant(&grants, &situation, &credentials, &mut access);
        }
        Self { grants, situation: Some(situation), ..access }
    }
}

/// Logs one decision at the info level, and passes it on.
pub fn logged<T, E: std::fmt::Display>(interface: &str, asked: &str, decision: Result<T, E>) -> Result<T, E> {
    let asked = temporal_extension::text::truncate(asked, 200);
    match &decision {
        Ok(_) => tracing::info!(interface, asked = &*asked, "allowed"),
        Err(reason) => tracing::info!(interface, asked = &*asked, reason = reason.to_string(), "denied"),
    }
    decision
}
