//! Where Temporal's files live. The config directory is the official CLI's on every platform.

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::os;

/// The user's home directory.
pub fn home() -> Result<PathBuf> {
    required(os::HOME)
}

/// For `temporal.toml` and other settings.
pub fn config() -> Result<PathBuf> {
    find(env::consts::OS, &CONFIG, required)
}

/// For what was installed and approved.
pub fn data() -> Result<PathBuf> {
    find(env::consts::OS, &DATA, required)
}

/// For what can be made again.
pub fn cache() -> Result<PathBuf> {
    find(env::consts::OS, &CACHE, required)
}

struct Place {
    xdg: (&'static str, &'static str),
    macos: &'static str,
    windows: (&'static str, &'static str),
}

const CONFIG: Place = Place {
    xdg: ("XDG_CONFIG_HOME", ".config"),
    macos: "Library/Application Support",
    windows: ("APPDATA", "temporalio"),
};
const DATA: Place = Place {
    xdg: ("XDG_DATA_HOME", ".local/share"),
    macos: "Library/Application Support",
    windows: ("LOCALAPPDATA", "temporalio"),
};
const CACHE: Place = Place {
    xdg: ("XDG_CACHE_HOME", ".cache"),
    macos: "Library/Caches",
    windows: ("LOCALAPPDATA", r"temporalio\cache"),
};

fn find(os: &str, place: &Place, variable: impl Fn(&str) -> Result<PathBuf>) -> Result<PathBuf> {
    let base = match os {
        "windows" => return Ok(variable(place.windows.0)?.join(place.windows.1)),
        "macos" => variable("HOME")?.join(place.macos),
        _ => variable(place.xdg.0).or_else(|_| variable("HOME").map(|home| home.join(place.xdg.1)))?,
    };
    Ok(base.join("temporalio"))
}

/// A relative path would let the working directory supply approvals or compiled code.
fn required(variable: &str) -> Result<PathBuf> {
    let path = env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    path.with_context(|| format!("set {variable} to an absolute path, so that Temporal's files can be found"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_config_directory_is_the_official_clis() {
        let only = |set: &'static [&str]| {
            move |name: &str| set.contains(&name).then(|| name.into()).context("unset")
        };
        let found = |os, set| find(os, &CONFIG, only(set)).unwrap();
        assert_eq!(found("linux", &["HOME"]), PathBuf::from("HOME/.config/temporalio"));
        assert_eq!(found("linux", &["HOME", "XDG_CONFIG_HOME"]), PathBuf::from("XDG_CONFIG_HOME/temporalio"));
        assert_eq!(
            found("macos", &["HOME", "XDG_CONFIG_HOME"]),
            PathBuf::from("HOME/Library/Application Support/temporalio")
        );
        assert_eq!(found("windows", &["HOME", "APPDATA"]), PathBuf::from("APPDATA/temporalio"));
    }
}
