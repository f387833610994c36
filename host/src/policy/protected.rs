//! The places that would give a guest credentials, or a way to run code outside the sandbox.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use temporal_extension::native::config::{self, KEYS, Kind, Selection, presets};
use temporal_extension::native::{dirs, file};
use temporal_extension::options::Options;

use crate::{os, store};

#[derive(Clone, Copy)]
enum Rule {
    NotHeld,
    /// Neither held nor entered.
    Untouched,
    /// It may be read.
    NotWritten,
}

pub(super) struct Protected(Vec<(PathBuf, &'static str, Rule)>);

impl Protected {
    pub(super) fn find(options: &Options) -> Result<Self> {
        let mut all = Self(Vec::new());
        all.add([dirs::home()?], "your home directory", Rule::NotHeld);

        // A flag that picks another file for this run leaves the usual one as precious as before.
        let variable = |name| env::var_os(name).filter(|path| !path.is_empty()).map(PathBuf::from);
        let mut profiles = vec![Selection::new(options)?.path()?, dirs::config()?.join("temporal.toml")];
        profiles.extend(variable("TEMPORAL_CONFIG_FILE"));
        let presets = [presets::path(options), presets::default_path(), variable("TEMPORAL_ENV_FILE")];
        let mut presets: Vec<PathBuf> = presets.into_iter().flatten().collect();
        // The selected file is mostly the usual one.
        profiles.dedup();
        presets.dedup();
        let keys = key_files(&profiles, &presets, options).context("the key files are unknown")?;
        all.add(
            [profiles, presets, vec![store::settings_file()?]].concat(),
            "a Temporal config file",
            Rule::NotHeld,
        );
        all.add(keys, "a configured key or certificate file", Rule::NotHeld);

        all.add([store::installed_dir()?], "the installed extensions", Rule::Untouched);
        all.add([store::approvals_dir()?], "the approvals", Rule::Untouched);
        all.add([store::cache_dir()?], "the compile cache", Rule::Untouched);
        all.add([store::trusted_signers_dir()?], "the trusted signers", Rule::Untouched);
        all.add([dirs::config()?, dirs::data()?, dirs::cache()?], "Temporal's own files", Rule::Untouched);
        all.add(os::SYSTEM_TREES, "the system's view of running programs", Rule::Untouched);

        // Our lookup skips relative entries, but the user's shell does not.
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
            // A link could be swapped, so each one on the way is as precious as the place itself.
            self.0.extend(links_on_the_way(&path).into_iter().map(|link| (link, what, Rule::NotWritten)));
            self.0.push((resolved(&path), what, rule));
        }
    }

    /// Refuses a grant of the tree at `real`, which the manifest reaches by way of `written`.
    pub(super) fn check(&self, written: &Path, real: &Path, write: bool) -> Result<()> {
        // /proc/self/cwd, for one, leads back out of /proc to wherever the host happens to be.
        let visited = [links_on_the_way(written), vec![real.to_owned()]].concat();
        for (path, what, rule) in &self.0 {
            let (holds, enters) =
                (path.starts_with(real), visited.iter().any(|place| place.starts_with(path)));
            match rule {
                Rule::NotHeld | Rule::Untouched if holds => bail!("it holds {what} ({})", path.display()),
                Rule::NotWritten if holds && write => {
                    bail!("it could write into {what} ({})", path.display())
                }
                Rule::Untouched if enters => bail!("it lies in {what} ({})", path.display()),
                _ => {}
            }
        }
        Ok(())
    }
}

/// Those of every profile and preset, whether or not it is in use, and of the flags and variables.
fn key_files(profile_files: &[PathBuf], preset_files: &[PathBuf], options: &Options) -> Result<Vec<String>> {
    let profiles =
        profile_files.iter().map(|path| config::profiles_in(path)).collect::<Result<Vec<_>>>()?.concat();
    let presets = preset_files.iter().map(|path| presets::read(path)).collect::<Result<Vec<_>>>()?;
    let mut paths = Vec::new();
    for key in KEYS.iter().filter(|key| key.kind == Kind::Path) {
        let flag = key.flag.unwrap_or_default();
        paths.extend(profiles.iter().filter_map(|profile| profile.get(key.name)).map(str::to_owned));
        paths.extend(
            presets.iter().flat_map(|file| file.values()).filter_map(|preset| preset.get(flag).cloned()),
        );
        paths.extend(options.values(flag).map(str::to_owned));
        paths.extend([key.variable, key.old_variable].into_iter().flatten().flat_map(env::var));
    }
    Ok(paths)
}

/// `path` without links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = file::follow_links(path).unwrap_or_else(|_| path.to_owned());
    let real = path
        .ancestors()
        .find_map(|existing| Some(os::real_path(existing).ok()?.join(path.strip_prefix(existing).ok()?)));
    real.map_or(path, |real| real.components().collect())
}

/// Where each link that `path` leads through really lies, those behind other links included.
pub(super) fn links_on_the_way(path: &Path) -> Vec<PathBuf> {
    let (mut links, mut queue) = (Vec::new(), vec![path.to_owned()]);
    while let Some(path) = queue.pop() {
        for link in path.ancestors() {
            if let (Ok(target), Some(dir), Some(name)) = (link.read_link(), link.parent(), link.file_name()) {
                let dir = resolved(dir);
                if !links.contains(&dir.join(name)) {
                    links.push(dir.join(name));
                    queue.push(dir.join(target));
                }
            }
        }
    }
    links
}
