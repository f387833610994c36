//! Lists the SDK's files, which `temporal extension new` copies into new projects, and tunes the link.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    if loader_reads_packed_relocations() {
        // Otherwise every start reads over a megabyte of them.
        println!("cargo::rustc-link-arg-bins=-Wl,-z,pack-relative-relocs");
    }
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("..");
    let mut files = Vec::new();
    let parts = [
        ("guest-sdk/rust/Cargo.toml", "Cargo.toml"),
        ("guest-sdk/rust/build.rs", "build.rs"),
        ("guest-sdk/rust/src", "src"),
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

/// glibc does from 2.36 on. Only a build for this very machine can ask which it has.
fn loader_reads_packed_relocations() -> bool {
    let is_native = env::var("TARGET")
        .is_ok_and(|target| target.ends_with("-linux-gnu") && env::var("HOST") == Ok(target));
    let minor_version = || {
        let answer = Command::new("getconf").arg("GNU_LIBC_VERSION").output().ok()?.stdout;
        String::from_utf8(answer).ok()?.trim().strip_prefix("glibc 2.")?.parse::<u32>().ok()
    };
    is_native && minor_version().is_some_and(|minor| minor >= 36)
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
