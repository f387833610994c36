//! The official CLI's older `--env` presets: flag values by name, in `temporal.yaml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{preset_yaml, setting};
use crate::native::{dirs, file};
use crate::options::{Flag, Options};

/// Flag values by long name.
pub type Preset = BTreeMap<String, String>;

/// The usual file of presets. It is under `~/.config` on every platform.
pub fn default_path() -> Option<PathBuf> {
    Some(dirs::home().ok()?.join(".config/temporalio/temporal.yaml"))
}

/// The selected file of presets.
pub fn path(options: &Options) -> Option<PathBuf> {
    setting(options, "env-file", "TEMPORAL_ENV_FILE").map(PathBuf::from).or_else(default_path)
}

/// Every preset of a file, which need not exist, by name.
pub fn read(path: &Path) -> Result<BTreeMap<String, Preset>> {
    let text = file::read_text_if_present(path)?.unwrap_or_default();
    preset_yaml::parse(&text).with_context(|| format!("{} is invalid", path.display()))
}

/// The selected preset. Any but `default` must exist.
pub fn selected(options: &Options) -> Result<Preset> {
    ensure!(options.value("env") != Some(""), "--env is empty; give it a value, or leave it out");
    let name = setting(options, "env", "TEMPORAL_ENV").unwrap_or_else(|| "default".into());
    let preset = path(options).map(|path| read(&path)).transpose()?.unwrap_or_default().remove(&name);
    let preset = preset.or_else(|| (name == "default").then(Preset::new));
    preset.with_context(|| {
        format!("the environment {name:?} is not found; `temporal env list` shows those that exist")
    })
}

/// `options`, with the selected preset's values for the flags that were not typed.
pub fn apply(options: &Options) -> Result<Options> {
    let mut merged = options.clone();
    for (name, value) in selected(options)? {
        if let Some(flag) = Flag::named(&name).filter(|flag| options.value(flag.long).is_none()) {
            merged.set(flag, &value).context("the --env preset is invalid")?;
        }
    }
    Ok(merged)
}
