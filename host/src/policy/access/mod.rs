//! From grants to the variables and directories that a guest really gets, here and now.

mod checker;
mod credentials;
mod environment;
mod files;
mod named;
mod protected;
mod secrets;
mod tree;
mod typed;

use std::cell::LazyCell;
use std::path::Path;

pub use self::checker::BlockedFile;
use self::credentials::Credentials;
pub use self::environment::is_provided;
pub use self::named::NamedFiles;
pub use self::tree::Mount;
pub use self::typed::{TypedPaths, path_parts};
use super::{Grants, Invocation, OwnNames};
use crate::command_line::Line;
use crate::package::Capability;

/// All that one run of a guest gets.
pub struct Access {
    pub grants: Grants,
    /// Absent when nothing was granted.
    pub invocation: Option<Invocation>,
    pub variables: Vec<(String, String)>,
    pub mounts: Vec<Mount>,
    pub named: NamedFiles,
    pub typed: TypedPaths,
    pub own_names: OwnNames,
    /// Files that stay out of reach, even where a mount holds them.
    pub blocked: Vec<BlockedFile>,
    /// Each grant that is not in effect, and why it was held back.
    pub withheld: Vec<(Capability, String)>,
}

impl Access {
    /// Arguments, standard streams, clocks, randomness, and the terminal and locale variables.
    pub fn none() -> Self {
        Self {
            grants: Grants::default(),
            invocation: None,
            variables: environment::usual(),
            mounts: Vec::new(),
            named: NamedFiles::default(),
            typed: TypedPaths::default(),
            own_names: OwnNames::default(),
            blocked: Vec::new(),
            withheld: Vec::new(),
        }
    }

    pub fn new(grants: Grants, invocation: Invocation, line: &Line) -> Self {
        Self::part_of(&grants, grants.clone(), invocation, line)
    }

    /// Adds the variables that a program which knows nothing of us expects.
    pub fn make_ordinary(&mut self) {
        environment::make_ordinary(self);
    }

    /// Makes every tree read-only, for a dry run.
    pub fn make_read_only(&mut self) {
        self.mounts.iter_mut().for_each(|mount| mount.write = false);
    }

    /// What [`Access::new`] gives, less everything that changes or sends.
    pub fn to_read(approved: &Grants, invocation: Invocation, line: &Line) -> Self {
        Self::part_of(approved, approved.reads(), invocation, line)
    }

    fn part_of(approved: &Grants, grants: Grants, invocation: Invocation, line: &Line) -> Self {
        let (mut access, names) = (Self::none(), &line.names());
        let credentials = LazyCell::new(|| Credentials::find(&invocation.options));
        for capability in grants.iter() {
            if let Capability::Env(name) = capability {
                environment::grant(name, &credentials.secrets, &mut access);
            }
        }
        let variables = access.variables.iter().filter(|(name, _)| !environment::selects(name));
        access.own_names =
            OwnNames::new(variables.map(|(name, value)| (&**name, &**value)).chain(line.own_values()));
        let is_named = |name: &&str| grants.has(&Capability::NamedFiles) && Path::new(name).is_file();
        let named: Vec<&str> = names.iter().copied().filter(is_named).collect();
        if !named.is_empty() || grants.any(|capability| matches!(capability, Capability::Files { .. })) {
            files::grant(approved, &grants, &named, &invocation, &credentials, &mut access);
        }
        if let Some(cwd) = invocation.directory.as_deref().filter(|_| !access.mounts.is_empty()) {
            // Of two names that fit alike, C's library takes the later.
            access.mounts.extend(typed::twins(&access.mounts, names));
            access.typed = TypedPaths::new(names, cwd);
        }
        Self { grants, invocation: Some(invocation), ..access }
    }
}
