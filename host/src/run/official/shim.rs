//! The `PATH` that the official CLI gets. It runs extensions itself, outside our rules, so it must find none.

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};
use temporal_cli_core::Problem;

/// A binary gets an empty one. A script, such as a version manager's shim, gets the directories that hold no extension.
pub(super) fn path_for(program: &Path) -> Result<OsString> {
    let mut start = [0; 128];
    let length = File::open(program).and_then(|mut file| file.read(&mut start)).unwrap_or_default();
    let Some(line) =
        start[..length].strip_prefix(b"#!").and_then(|rest| rest.split(|&byte| byte == b'\n').next())
    else {
        return Ok(OsString::new());
    };
    let path = env::var_os("PATH").unwrap_or_default();
    let dirs =
        Vec::from_iter(env::split_paths(&path).filter(|dir| dir.is_absolute() && !holds_extension(dir)));

    let line = String::from_utf8_lossy(line);
    let mut words = line.split_whitespace();
    let interpreter = words
        .next()
        .filter(|first| first.ends_with("/env"))
        .and(words.find(|word| !word.contains(['-', '='])));
    if let Some(name) = interpreter {
        let problem = format!(
            "{} is a script that needs `{name}`, which is in no directory of PATH that is free of extensions",
            program.display()
        );
        let hint = "the official CLI must not find extensions; set TEMPORAL_OFFICIAL_CLI to the real binary";
        ensure!(dirs.iter().any(|dir| dir.join(name).is_file()), Problem::new(problem).hint(hint));
    }
    Ok(env::join_paths(dirs)?)
}

fn holds_extension(dir: &Path) -> bool {
    let is_one = |entry: fs::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b"temporal-");
    fs::read_dir(dir).map_or(true, |entries| entries.flatten().any(is_one))
}
