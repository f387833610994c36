use std::path::PathBuf;

use temporal_cli_core::CallError;
use temporal_cli_core::native::config::{Profile, Selection, Target};
use temporal_cli_core::options::Options;

use crate::os;

/// Where a command is run and what it is aimed at. It is fixed before the guest starts.
pub struct Invocation {
    pub options: Options,
    /// A fault in the settings is kept for the guest's first client call.
    pub target: Result<Target, CallError>,
    pub directory: Option<PathBuf>,
}

impl Invocation {
    /// Where the settings lead, even if the profile that they name is yet to be made.
    pub fn server(&self) -> Option<Target> {
        let fresh = || Selection::new(&self.options).ok().filter(|own| matches!(own.stored(), Ok(None)));
        self.target.clone().ok().or_else(|| fresh()?.target_with(Profile::default()).ok())
    }

    pub fn new(options: &Options) -> Self {
        let directory = os::real_path(".".as_ref()).ok();
        Self {
            options: options.clone(),
            target: Target::resolve(options).map_err(CallError::unavailable),
            directory,
        }
    }
}
