//! `fs:` grants: which are safe to honour, and under which paths the guest finds them.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use temporal_extension::native::config::{KEYS, Kind, Selection, presets};
use temporal_extension::native::{dirs, file};

use super::{Capability, Grants, Situation, logged};
use crate::{os, store};

/// A directory that the guest gets, under one of its names.
#[derive(Debug)]
pub struct Mount {
    pub host: PathBuf,
    pub guest: String,
    pub write: bool,
}

struct Tree {
    /// Absolute, with any links still in it.
    written: PathBuf,
    real: PathBuf,
    write: bool,
}

pub(super) fn mounts(grants: &Grants, situation: &Situation, withheld: &mut Vec<String>) -> Vec<Mount> {
    let wanted = grants.iter().filter_map(|capability| match capability {
        Capability::Files { write, dir } => Some((capability, Tree::locate(dir, *write, situation))),
        _ => None,
    });
    let wanted: Vec<_> = wanted.collect();
    if wanted.is_empty() {
        return Vec::new();
    }
    let writable: Vec<PathBuf> = wanted
        .iter()
        .flat_map(|(_, tree)| tree)
        .filter(|tree| tree.write)
        .map(|tree| tree.real.clone())
        .collect();
    let protected = protected(situation).map_err(|error| format!("{error:#}"));

    let mut trees = Vec::new();
    for (capability, tree) in wanted {
        let judged = tree.and_then(|tree| {
            // Whoever made the working directory, or the guest in an earlier run, chose where a link leads.
            let untrusted = writable
                .iter()
                .chain(situation.directory.iter().filter(|_| capability.is_tied_to_directory()));
            tree.check_links(&untrusted.collect::<Vec<_>>())?;
            tree.check_contents(protected.as_ref().map_err(|error| anyhow::anyhow!("{error}"))?)?;
            Ok(tree)
        });
        match logged("fs", &capability.to_string(), judged) {
            Ok(tree) => trees.push(tree),
            Err(reason) => withheld.push(format!("{capability} is withheld: {reason:#}")),
        }
    }

    let mut mounts: Vec<Mount> =
        trees.iter().flat_map(|tree| tree.names(situation.directory.as_deref())).collect();
    // A guest takes the longest name that fits, so a narrower grant to read must not hide one to write.
    for mount in &mut mounts {
        mount.write |= trees.iter().any(|tree| tree.write && mount.host.starts_with(&tree.real));
    }
    mounts.sort_by(|a, b| a.guest.cmp(&b.guest));
    mounts.dedup_by(|a, b| a.guest == b.guest);
    mounts
}

impl Tree {
    fn locate(dir: &str, write: bool, situation: &Situation) -> Result<Self> {
        let written = match Path::new(dir).strip_prefix("~") {
            Ok(below) => dirs::home()?.join(below),
            Err(_) if Path::new(dir).is_absolute() => dir.into(),
            Err(_) => situation.directory.as_ref().context("the working directory is gone")?.join(dir),
        };
        let real = os::real_path(&written)
            .ok()
            .filter(|real| real.is_dir())
            .context("there is no such directory")?;
        Ok(Self { written: written.components().collect(), real, write })
    }

    fn check_links(&self, untrusted: &[&PathBuf]) -> Result<()> {
        for link in links_on_the_way(&self.written) {
            ensure!(
                !untrusted.iter().any(|dir| link.starts_with(dir)),
                "{} is a link that could lead anywhere",
                link.display()
            );
        }
        Ok(())
    }

    fn check_contents(&self, protected: &[Protected]) -> Result<()> {
        for Protected { path, what, rule } in protected {
            let (holds, lies_in) = (path.starts_with(&self.real), self.real.starts_with(path));
            match rule {
                Rule::NotHeld | Rule::Untouched if holds => bail!("it holds {what} ({})", path.display()),
                Rule::NotWritten if holds && self.write => {
                    bail!("it could write into {what} ({})", path.display())
                }
                Rule::Untouched if lies_in => bail!("it lies in {what} ({})", path.display()),
                _ => {}
            }
        }
        Ok(())
    }

    /// WASI has no working directory that all guests heed, so each way to spell a path is a mount.
    fn names(&self, cwd: Option<&Path>) -> Vec<Mount> {
        let mut names =
            vec![(self.real.clone(), self.real.clone()), (self.written.clone(), self.real.clone())];
        for (steps, ancestor) in cwd.iter().flat_map(|cwd| cwd.ancestors()).enumerate() {
            let up: PathBuf = std::iter::repeat_n("..", steps).collect();
            match self.real.strip_prefix(ancestor) {
                Ok(down) => {
                    names.push((up.join(down), self.real.clone()));
                    break;
                }
                Err(_) if ancestor.starts_with(&self.real) => names.push((up, ancestor.to_owned())),
                Err(_) => {}
            }
        }
        let mount = |(guest, host): (PathBuf, PathBuf)| {
            let guest = os::guest_path(guest.components().as_path().to_str()?);
            Some(Mount { host, guest: if guest.is_empty() { ".".into() } else { guest }, write: self.write })
        };
        names.into_iter().filter_map(mount).collect()
    }
}

#[derive(Clone, Copy)]
enum Rule {
    NotHeld,
    /// Neither held nor entered.
    Untouched,
    /// It may be read.
    NotWritten,
}

struct Protected {
    path: PathBuf,
    what: &'static str,
    rule: Rule,
}

/// The places that would give a guest credentials, or a way to run code outside the sandbox.
fn protected(situation: &Situation) -> Result<Vec<Protected>> {
    let mut all = Vec::new();
    let mut add = |path: PathBuf, what, rule| {
        // A link to it could be swapped, so every link on the way is as precious as the place itself.
        let path = std::path::absolute(&path).unwrap_or(path);
        let places = links_on_the_way(&path)
            .into_iter()
            .map(|link| (link, Rule::NotWritten))
            .chain([(resolved(&path), rule)]);
        all.extend(places.map(|(path, rule)| Protected { path, what, rule }));
    };
    add(dirs::home()?, "your home directory", Rule::NotHeld);

    let selection = Selection::new(&situation.options)?;
    let default_presets = presets::path(&Default::default());
    let others =
        ["TEMPORAL_CONFIG_FILE", "TEMPORAL_ENV_FILE"].into_iter().filter_map(env::var_os).map(PathBuf::from);
    let ours = [selection.path()?, dirs::config()?.join("temporal.toml"), store::settings_file()?];
    for path in ours.into_iter().chain(presets::path(&situation.options)).chain(default_presets).chain(others)
    {
        add(path, "a Temporal config file", Rule::NotHeld);
    }
    for path in key_files(&selection, situation).context("the key files are unknown")? {
        add(path.into(), "a configured key or certificate file", Rule::NotHeld);
    }
    add(store::installed_dir()?, "the installed extensions", Rule::Untouched);
    add(store::approvals_dir()?, "the approvals", Rule::Untouched);
    add(store::cache_dir()?, "the compile cache", Rule::Untouched);
    add(store::trusted_signers_dir()?, "the trusted signers", Rule::Untouched);
    for dir in [dirs::config()?, dirs::data()?, dirs::cache()?] {
        add(dir, "Temporal's own files", Rule::Untouched);
    }
    for dir in os::SYSTEM_TREES {
        add(dir.into(), "the system's view of running programs", Rule::Untouched);
    }
    for dir in env::split_paths(&env::var_os("PATH").unwrap_or_default()).filter(|dir| dir.is_absolute()) {
        add(dir, "a PATH directory", Rule::NotWritten);
    }
    for program in
        env::current_exe().into_iter().chain(env::var_os("TEMPORAL_OFFICIAL_CLI").map(PathBuf::from))
    {
        add(program, "a temporal program", Rule::NotWritten);
    }
    Ok(all)
}

/// Those of every profile and preset, whether or not it is in use, and of the flags and variables.
fn key_files(selection: &Selection, situation: &Situation) -> Result<Vec<String>> {
    let (profiles, presets) = (selection.all()?, presets::all(&situation.options)?);
    let mut paths = Vec::new();
    for key in KEYS.iter().filter(|key| key.kind == Kind::Path) {
        let flag = key.flag.unwrap_or_default();
        paths.extend(
            profiles
                .iter()
                .filter_map(|profile| profile.get(key.name))
                .chain(situation.options.values(flag))
                .map(str::to_owned),
        );
        paths.extend(presets.values().filter_map(|preset| preset.get(flag).cloned()));
        paths.extend([key.variable, key.old_variable].into_iter().flatten().flat_map(env::var));
    }
    paths.retain(|path| !path.is_empty());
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
fn links_on_the_way(path: &Path) -> Vec<PathBuf> {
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
