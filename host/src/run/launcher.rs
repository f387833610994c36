//! Launchers: native `temporal-NAME` scripts through which the official CLI runs our components.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use temporal_cli_core::Problem;
use temporal_cli_core::complete::Descriptions;
use temporal_cli_core::native::file;

use crate::lookup::{LAUNCHER_MARK, Search, is_launcher};
use crate::name::Name;
use crate::os;

/// A launcher runs `temporal __launch 'WORDS' ARGUMENTS…`. Launchers on disk depend on this.
pub const COMMAND: &str = "__launch";

/// Writes the launcher for `name` into `dir`.
pub fn create(name: &Name, dir: &Path) -> Result<PathBuf> {
    let host = std::env::current_exe()?;
    let host = host.to_str().context("the path of this program is not valid UTF-8")?;
    // The official CLI knows no other prefix.
    let (file_name, script) =
        os::script(&format!("temporal-{}", name.stem()), LAUNCHER_MARK, &[host, COMMAND, &name.to_string()])?;
    let path = std::path::absolute(dir)?.join(file_name);
    if path.symlink_metadata().is_ok() && !is_launcher(&path) {
        bail!(
            Problem::new(format!("{} exists, and is not a launcher", path.display()))
                .hint("remove it, or choose another --dir")
        );
    }
    file::replace(&path, script.as_bytes())?;
    os::make_executable(&path)?;
    Ok(path)
}

/// The line that a launcher's call stands for. The official CLI puts `help` or `__complete…` first.
pub fn command_line(args: &[OsString], search: &Search) -> Result<Vec<OsString>> {
    let (words, rest) = args
        .split_first()
        .context("the launcher is damaged; make it again with `temporal extension link`")?;
    let name = Name::typed(&[words.to_string_lossy()])?;
    search.component(&name)?;
    let is_request =
        |first: &OsString| first == "help" || first.to_str().and_then(Descriptions::requested_by).is_some();
    let (request, rest) = rest.split_at(rest.first().is_some_and(is_request).into());
    Ok(request
        .iter()
        .cloned()
        .chain(name.words().iter().map(Into::into))
        .chain(rest.iter().cloned())
        .collect())
}
