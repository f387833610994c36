use std::path::PathBuf;

use temporal_extension::CallError;
use temporal_extension::native::config::Target;
use temporal_extension::options::Options;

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
