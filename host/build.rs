//! Lists the SDK's files, which `temporal extension new` copies into new projects.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("..");
    let mut files = Vec::new();
    let parts = [
        ("guest-sdk/Cargo.toml", "Cargo.toml"),
        ("guest-sdk/build.rs", "build.rs"),
        ("guest-sdk/src", "src"),
        ("wit", "wit"),
        ("LICENSE", "LICENSE"),
    ];
    for (source, name) in parts {
        println!("cargo::rerun-if-changed=../{source}");
        list(&root.join(source), name, &mut files)?;
    }
    files.sort();
    fs::write(
        PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("sdk.rs"),
        format!("&[{}]", files.concat()),
    )
}

fn list(path: &Path, name: &str, files: &mut Vec<String>) -> io::Result<()> {
    if path.is_file() {
        files.push(format!("({name:?}, include_str!({path:?})),"));
        return Ok(());
    }
    let visible =
        fs::read_dir(path)?.flatten().filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    visible
        .into_iter()
        .try_for_each(|entry| list(&entry.path(), &format!("{name}/{}", entry.file_name().display()), files))
}
