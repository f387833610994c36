//! A key, its new value and `temporal.toml`, with a zero byte between them. The last is also read as presets.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use tempfile::TempDir;
use temporal_cli_core::envconfig::Change;
use temporal_cli_core::native::config::{Selection, Target, presets};
use temporal_cli_core::options::{Flag, Options};

static DIR: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [key, value, content] = Vec::from_iter(data.splitn(3, |&byte| byte == 0))[..] else { return };
    let (path, mut options) = (DIR.path().join("file"), Options::default());
    for (flag, file) in [("config-file", "file"), ("env-file", "absent")] {
        options.set(Flag::named(flag).unwrap(), DIR.path().join(file).to_str().unwrap()).unwrap();
    }
    let (key, value) =
        (String::from_utf8_lossy(key).into_owned(), String::from_utf8_lossy(value).into_owned());
    let change = [Change { key, value: Some(value).filter(|value| !value.is_empty()) }];
    for start in ["", "[profile.default]\n"] {
        fs::write(&path, [start.as_bytes(), content].concat()).unwrap();
        let _ = presets::read(&path);
        let (selection, mut reviewed) = (Selection::new(&options).unwrap(), None);
        let outcome = selection.update(&change, |_, after| {
            reviewed = Some(after.clone());
            Ok(())
        });
        if outcome.is_ok() {
            // The file holds what the user agreed to.
            assert!(Some(selection.stored().unwrap().unwrap_or_default()) == reviewed);
        }
        let _ = Target::resolve(&options).map(|target| (target.names(), target.holds_credential()));
    }
});
