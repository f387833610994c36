//! Lists the templates and SDKs that `temporal extension new` makes projects of, and tunes the link.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    if loader_reads_packed_relocations() {
        // Otherwise every start reads over a megabyte of them.
        println!("cargo::rustc-link-arg-bins=-Wl,-z,pack-relative-relocs");
    }
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("..");
    for watched in ["host/templates", "core", "guest-sdk", "wit", "LICENSE"] {
        println!("cargo::rerun-if-changed=../{watched}");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let mut rows = Vec::new();
    for template in fs::read_dir(root.join("host/templates"))?.flatten().filter(|entry| entry.path().is_dir())
    {
        let language = template.file_name().display().to_string();
        for (name, path) in project(&root, &language, &out)? {
            rows.push(format!("({language:?}, {name:?}, include_str!({path:?})),"));
        }
    }
    rows.sort();
    fs::write(out.join("projects.rs"), format!("&[{}]", rows.concat()))
}

/// glibc does from 2.36 on, as the loader or linked in. Only a build for this very machine can ask which it has.
fn loader_reads_packed_relocations() -> bool {
    let is_native = env::var("TARGET")
        .is_ok_and(|target| target.ends_with("-linux-gnu") && env::var("HOST") == Ok(target));
    let minor_version = || {
        let answer = Command::new("getconf").arg("GNU_LIBC_VERSION").output().ok()?.stdout;
        String::from_utf8(answer).ok()?.trim().strip_prefix("glibc 2.")?.parse::<u32>().ok()
    };
    is_native && minor_version().is_some_and(|minor| minor >= 36)
}

/// Where each file of a new project comes from, by its name there.
fn project(root: &Path, language: &str, out: &Path) -> io::Result<BTreeMap<String, PathBuf>> {
    let mut files = BTreeMap::new();
    for (name, path) in list(&root.join("host/templates").join(language))? {
        let name = name.strip_suffix(".in").unwrap_or(&name);
        files.insert(if name == "gitignore" { ".gitignore" } else { name }.to_owned(), path);
    }
    for (name, path) in list(&root.join("guest-sdk").join(language))? {
        // Rust's tests are modules, which the crate cannot be formatted without. Its `wit` is a link, which a
        // checkout on Windows makes a file of.
        if name != "wit" && (language == "rust" || !is_test(&name)) {
            files.insert(format!("sdk/{name}"), path);
        }
    }
    let shared: &[&str] = if language == "rust" { &["wit", "core"] } else { &["wit"] };
    for dir in shared {
        files.extend(
            list(&root.join(dir))?.into_iter().map(|(name, path)| (format!("sdk/{dir}/{name}"), path)),
        );
    }
    // In a project, `core` lies inside the SDK's folder.
    if let Some(manifest) = files.get_mut("sdk/Cargo.toml") {
        let moved = fs::read_to_string(&manifest)?.replace(r#"path = "../../core""#, r#"path = "core""#);
        *manifest = out.join("sdk.toml");
        fs::write(manifest, moved)?;
    }
    files.insert("sdk/LICENSE".to_owned(), root.join("LICENSE"));
    Ok(files)
}

fn is_test(name: &str) -> bool {
    name.ends_with("_test.go") || name.split('/').any(|part| matches!(part, "test" | "tests" | "testdata"))
}

/// The files under a directory, by their names relative to it, without what is hidden or what tools leave there.
fn list(dir: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(dir)? {
        let entry = entry?;
        let (name, path) = (entry.file_name().display().to_string(), entry.path());
        if name.starts_with('.') || matches!(name.as_str(), "__pycache__" | "node_modules" | "target") {
            continue;
        }
        if path.is_dir() {
            files.extend(list(&path)?.into_iter().map(|(inner, path)| (format!("{name}/{inner}"), path)));
        } else {
            files.push((name, path));
        }
    }
    Ok(files)
}
