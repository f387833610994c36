//! Rust needs no build steps but Cargo's.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use temporal_cli_core::Problem;

use super::{Project, Sources, sdk};

const TARGET: &str = "wasm32-wasip2";

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    targets: Vec<Target>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    kind: Vec<String>,
    src_path: PathBuf,
}

#[derive(Deserialize)]
struct Artifact {
    executable: PathBuf,
}

pub(super) fn sources(project: &Project) -> Result<Sources> {
    let binary = binary(project)?;
    let dir = binary.src_path.ancestors().find(|dir| dir.ends_with("src")).or(binary.src_path.parent());
    let dir = dir.context("the binary has no directory")?;
    let top = std::fs::canonicalize(&project.dir)?;
    let files = sdk::read_tree(dir)?.into_keys().filter(|name| name.ends_with(".rs"));
    let files = files.map(|name| dir.strip_prefix(&top).unwrap_or(dir).join(name)).collect();
    Ok(Sources { entry: Some(binary.name), files })
}

/// Returns the component's path.
pub(super) fn build(project: &Project) -> Result<PathBuf> {
    let name = binary(project)?.name;
    // If rustup cannot help, Cargo may still have been told to build the standard library.
    let may_lack_target = lacks_target(&project.dir) && !adds_target(&project.dir);
    let built = cargo(
        project,
        &[
            "build",
            "--release",
            "--target",
            TARGET,
            "--bin",
            &name,
            "--message-format=json-render-diagnostics",
        ],
    );
    let printed = built.map_err(|error| match may_lack_target {
        true => Problem::new(format!("this Rust cannot build for {TARGET}"))
            .hint(format!("run `rustup target add {TARGET}`"))
            .into(),
        false => error,
    })?;
    let last = printed.lines().rev().find_map(|line| serde_json::from_str(line).ok());
    last.map(|Artifact { executable }| executable).context("Cargo did not say where it put the binary")
}

/// The one that the entry names, by its name or its main file, or else the only one.
fn binary(project: &Project) -> Result<Target> {
    let Metadata { packages } =
        serde_json::from_str(&cargo(project, &["metadata", "--no-deps", "--format-version=1"])?)?;
    let (top, all) =
        (std::fs::canonicalize(&project.dir)?, packages.into_iter().flat_map(|package| package.targets));
    let is_here =
        |target: &Target| std::fs::canonicalize(&target.src_path).is_ok_and(|path| path.starts_with(&top));
    let mut binaries = Vec::from_iter(all.filter(|target| target.kind == ["bin"] && is_here(target)));
    let names = Vec::from_iter(binaries.iter().map(|target| target.name.as_str())).join(", ");
    ensure!(!binaries.is_empty(), Problem::new("the project has no binary").hint("add a src/main.rs"));
    if let Some(entry) = &project.entry {
        binaries.retain(|target| {
            target.name == *entry || target.src_path.ends_with(entry.trim_start_matches("./"))
        });
    }
    match binaries.pop() {
        Some(only) if binaries.is_empty() => Ok(only),
        _ => bail!(
            Problem::new(format!("the project's binaries are {names}"))
                .hint("choose one with `temporal extension init WORDS --entry NAME`")
        ),
    }
}

fn cargo(project: &Project, args: &[&str]) -> Result<String> {
    let mut command = Command::new("cargo");
    let output = match command
        .args(args)
        .current_dir(&project.dir)
        .stdin(Stdio::null())
        .stderr(Stdio::inherit())
        .output()
    {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            bail!(
                Problem::new("this needs Rust, and there is no `cargo` on PATH")
                    .hint("install it from https://rustup.rs")
            )
        }
        output => output.context("cannot run cargo")?,
    };
    ensure!(
        output.status.success(),
        Problem::new(format!("`cargo {}` failed", args[0])).hint("its messages are above")
    );
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

fn lacks_target(dir: &Path) -> bool {
    let asked = Command::new("rustc")
        .args(["--print", "target-libdir", "--target", TARGET])
        .current_dir(dir)
        .output();
    asked.is_ok_and(|output| !Path::new(String::from_utf8_lossy(&output.stdout).trim()).is_dir())
}

fn adds_target(dir: &Path) -> bool {
    let mut command = Command::new("rustup");
    command
        .args(["target", "add", TARGET])
        .current_dir(dir)
        .stdout(std::io::stderr())
        .status()
        .is_ok_and(|status| status.success())
}
