//! The user's profiles in `temporal.toml`, without their secrets.

#[doc(inline)]
pub use temporal_cli_core::envconfig::{Change, Profile};

use crate::CallError;
use crate::backend::Backend;

/// Reads and changes the selected profile. From [`Context::envconfig`](crate::Context::envconfig).
#[derive(Clone, Copy)]
pub struct EnvConfig<'a>(pub(crate) &'a dyn Backend);

impl EnvConfig<'_> {
    /// The names of all profiles, sorted. Needs `config:read`.
    pub fn profiles(self) -> Result<Vec<String>, CallError> {
        self.0.profiles()
    }

    /// The selected profile. Needs `config:read`.
    pub fn selected(self) -> Result<Profile, CallError> {
        self.0.selected_profile()
    }

    /// Makes all of the changes or none, and creates the profile if need be. Each needs
    /// `config:write:<key>`. In the sandbox, the user is asked before traffic goes somewhere new.
    ///
    /// ```no_run
    /// # use temporal_extension::{Context, Result, envconfig::Change};
    /// # fn example(cx: &Context) -> Result<()> {
    /// cx.envconfig().update(&[Change::set("api_key", "new"), Change::remove("oauth")])?;
    /// # Ok(()) }
    /// ```
    pub fn update(self, changes: &[Change]) -> Result<(), CallError> {
        self.0.update_profile(changes)
    }
}
