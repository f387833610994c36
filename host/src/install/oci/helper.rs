//! Asking one of Docker's credential helpers.

use std::env;
use std::io::Write;
use std::path::{self, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use crate::install::download::Secrets;
use crate::os;

/// How a helper says that it works, but has nothing for this server.
const NOT_FOUND: &str = "credentials not found in native keychain";

/// The user and secret that the helper `name` keeps for `server`.
pub(super) fn get(name: &str, server: &str) -> Result<Option<(String, String)>> {
    let program = format!("docker-credential-{name}");
    ensure!(
        !name.contains(path::is_separator),
        "Docker's config names the helper {program}, which is a path"
    );
    let path = find(&program).with_context(|| {
        format!("{program} is not on PATH; install it, or take it out of Docker's config.json")
    })?;
    let output = run(path, server).with_context(|| format!("cannot run {program}"))?;
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let answer: Value = serde_json::from_str(stdout.trim_start_matches('\u{feff}')).unwrap_or_default();
    let field =
        |name: &str| answer.as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case(name))?.1.as_str();

    if output.status.success() {
        // What it printed is not quoted, because that may be the secret itself.
        ensure!(answer.is_object(), "{program} did not answer with a JSON object");
        let login = |secret: &str| (field("Username").unwrap_or_default().to_owned(), secret.to_owned());
        return Ok(field("Secret").filter(|secret| !secret.is_empty()).map(login));
    }
    if stdout.trim() == NOT_FOUND {
        return Ok(None);
    }
    let mut secrets = Secrets::default();
    secrets.add(field("Secret").unwrap_or_default());
    // The protocol puts errors on standard output, and many helpers put them on standard error.
    let lines =
        stdout.lines().chain(stderr.lines()).filter(|line| !line.to_lowercase().contains("\"secret\""));
    let words = secrets.quote(&lines.collect::<Vec<_>>().join("\n"));
    bail!("{program} failed ({}){}{words}", output.status, if words.is_empty() { "" } else { ": " })
}

/// Like Docker, it takes nothing from the working directory, and on Windows it finds scripts too.
fn find(program: &str) -> Option<PathBuf> {
    let (path, names) = (env::var_os("PATH")?, os::native_names(program));
    let dirs = env::split_paths(&path).filter(|dir| dir.is_absolute());
    let mut files = dirs.flat_map(|dir| names.iter().map(move |name| dir.join(name)));
    files.find(|file| file.is_file() && os::is_executable(file))
}

fn run(program: PathBuf, server: &str) -> Result<Output> {
    let mut command = Command::new(program);
    let mut child =
        command.arg("get").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    // One that exits without reading has still answered.
    let _ = child.stdin.take().map(|mut stdin| stdin.write_all(server.as_bytes()));
    Ok(child.wait_with_output()?)
}
