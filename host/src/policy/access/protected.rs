//! The places that would give a guest credentials, or a way to run code outside the sandbox.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use temporal_cli_core::native::dirs;

use super::credentials::Credentials;
use crate::os::Mounts;
use crate::policy::place::{Place, links_on_the_way};
use crate::store;

#[derive(Clone, Copy)]
enum Rule {
    NotHeld,
    /// Neither held nor entered.
    Untouched,
    /// It may be read.
    NotWritten,
}

pub(super) struct Protected<'a> {
    mounts: &'a Mounts,
    places: Vec<(Place, &'static str, Rule)>,
}

impl<'a> Protected<'a> {
    pub(super) fn find(credentials: &Credentials, mounts: &'a Mounts) -> Result<Self> {
        let mut all = Self { mounts, places: Vec::new() };
        all.add([dirs::home()?], "your home directory", Rule::NotHeld);
        all.add(&credentials.config_files, "a Temporal config file", Rule::NotHeld);
        all.add([store::settings_file()?, store::indexes_file()?], "a Temporal config file", Rule::NotHeld);
        all.add(credentials.key_files()?, "a configured key or certificate file", Rule::NotHeld);

        all.add([store::installed_dir()?], "the installed extensions", Rule::Untouched);
        all.add([store::approvals_dir()?], "the approvals", Rule::Untouched);
        all.add([store::log_dir()?], "the activity log", Rule::Untouched);
        all.add([store::cache_dir()?, store::stat_cache_dir()?], "the compile cache", Rule::Untouched);
        all.add([store::trusted_signers_dir()?], "the trusted signers", Rule::Untouched);
        all.add([dirs::config()?, dirs::data()?, dirs::cache()?], "Temporal's own files", Rule::Untouched);
        all.add(mounts.system_trees(), "the system's view of running programs", Rule::Untouched);

        // Our lookup skips relative entries, but the user's shell does not.
        let variable = |name| env::var_os(name).filter(|path| !path.is_empty()).map(PathBuf::from);
        let path = variable("PATH").into_iter().flat_map(|path| env::split_paths(&path).collect::<Vec<_>>());
        all.add(path.map(|dir| Path::new(".").join(dir)), "a PATH directory", Rule::NotWritten);
        all.add(
            env::current_exe().into_iter().chain(variable("TEMPORAL_OFFICIAL_CLI")),
            "a temporal program",
            Rule::NotWritten,
        );
        Ok(all)
    }

    fn add(&mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>, what: &'static str, rule: Rule) {
        for path in paths.into_iter().flat_map(std::path::absolute) {
            let path: PathBuf = path.components().collect();
            // A link could be swapped, so each one on the way is as precious as the place itself.
            for link in links_on_the_way(&path) {
                self.places.push((Place::of_link(&link, self.mounts), what, Rule::NotWritten));
            }
            self.places.push((Place::at(&path, self.mounts), what, rule));
        }
    }

    /// Refuses a grant of `tree`, which the manifest reaches by way of `links`.
    pub(super) fn check(&self, tree: &Place, links: &[Place], write: bool) -> Result<()> {
        for (place, what, rule) in &self.places {
            // /proc/self/cwd, for one, leads back out of /proc to wherever the host happens to be.
            let enters = links.iter().chain([tree]).any(|visited| place.holds(visited));
            let (holds, path) = (tree.holds(place), place.path.display());
            match rule {
                Rule::NotHeld if holds && tree.path.is_file() => bail!("it is {what} ({path})"),
                Rule::NotHeld | Rule::Untouched if holds => bail!("it holds {what} ({path})"),
                Rule::NotWritten if holds && write => bail!("it could write into {what} ({path})"),
                Rule::Untouched if enters => bail!("it lies in {what} ({path})"),
                _ => {}
            }
        }
        Ok(())
    }
}
