use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use temporal_cli_core::Problem;
use temporal_cli_core::native::file;

use super::{Failures, counted};
use crate::commands::{Context, search};
use crate::install::lock::{self, Lock, Locked};
use crate::install::{self, Claim, Receipt};
use crate::name::Name;
use crate::package::Package;
use crate::settings::Settings;

/// Record the installed extensions in a lock file, for `sync` to install elsewhere
///
/// It holds each one's source, version, SHA-256, signer and capabilities, and no approval or password.
#[derive(clap::Parser)]
pub struct Args {
    /// The lock file
    #[arg(default_value = lock::FILE_NAME)]
    file: PathBuf,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (search, dir) = (search()?, lock::dir_of(&args.file)?);
    let earlier = Lock::read(&args.file)?.map(|lock| lock.extensions).unwrap_or_default();
    let (mut entries, mut failures) = (Vec::new(), Failures::default());
    for name in install::names(&search) {
        match entry(&name, &dir, &search.settings) {
            Ok(entry) => entries.push(entry.after(&earlier)),
            Err(error) => {
                failures.report(&error.context(format!("cannot lock `{name}`")));
                entries.extend(earlier.iter().find(|entry| entry.claim.name == name).cloned());
            }
        }
    }
    let is_dropped = |old: &&Locked| entries.iter().all(|entry| entry.claim.name != old.claim.name);
    let dropped = Vec::from_iter(earlier.iter().filter(is_dropped));
    let lock = Lock::new(entries);
    file::replace_shared(&args.file, lock.to_toml()?.as_bytes())?;
    for entry in dropped {
        cx.printer().line(format!("Dropped `{}`, which is not installed.", entry.claim.name))?;
    }
    cx.printer().line(format!(
        "Locked {} in {}.",
        counted(lock.extensions.len(), "extension"),
        args.file.display()
    ))?;
    failures.finish()
}

fn entry(name: &Name, dir: &Path, settings: &Settings) -> Result<Locked> {
    let package = Package::read(&install::installed_path(name, settings)?, &settings.limits)?;
    let origin = Receipt::load(name)?.origin()?.context(
        Problem::new("nothing says where it came from").hint("install it with `temporal extension install`"),
    )?;
    Ok(Locked::new(Claim::of(name.clone(), &package), origin, dir))
}
