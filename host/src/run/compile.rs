//! Compiles a component in a process of its own, which goes on when Tab can wait no longer.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use anyhow::Result;

use crate::os;
use crate::package::Package;
use crate::sandbox::Program;
use crate::settings::Settings;

/// The hidden command, which takes the component's path.
pub const COMMAND: &str = "__compile";

/// The rest of Tab's time is for running it.
const TAB_TIMEOUT: Duration = Duration::from_millis(1400);
const APPROVAL_TIMEOUT: Duration = Duration::from_secs(30);
/// A compile that cannot finish is not begun at every Tab.
const TAB_PAUSE: Duration = Duration::from_secs(600);

/// Does the hidden command's work.
pub fn run(path: &Path) -> Result<()> {
    let settings = Settings::load()?;
    let package = Package::open(path, &settings)?;
    let _mark = Program::attempt(&package)?.hold()?;
    Program::load(&package, &settings.limits).map(drop)
}

/// The program, unless it is still being compiled, or cannot be.
pub fn for_tab(path: &Path, package: &Package, settings: &Settings) -> Result<Option<Program>> {
    // Without a cache there is nothing to wait for, and a small one still compiles in time.
    within(TAB_TIMEOUT, TAB_PAUSE, path, package)
        .or_else(|_| Program::prepare(package, &settings.limits).map(Some))
}

/// Gets a component ready for its first Tab. Whatever fails here, its first run reports.
pub fn ahead_of_tab(path: &Path, package: &Package) {
    if package.manifest.completion {
        let _waiting = Program::waiting(package);
        let _ = within(APPROVAL_TIMEOUT, Duration::ZERO, path, package);
    }
}

fn within(time_limit: Duration, pause: Duration, path: &Path, package: &Package) -> Result<Option<Program>> {
    if let Some(program) = Program::cached(package)? {
        return Ok(Some(program));
    }
    let attempt = Program::attempt(package)?;
    let mut command = Command::new(env::current_exe()?);
    // A shell reads Tab's answer until all who hold the pipe have closed it.
    command.arg(COMMAND).arg(path).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let mut compiler = attempt.claim(pause)?.then(|| os::spawn_apart(&mut command)).transpose()?;
    let mut is_under_way = || match &mut compiler {
        Some(own) => matches!(own.try_wait(), Ok(None)),
        None => attempt.is_under_way(),
    };
    while attempt.began_within(time_limit) && is_under_way() {
        thread::sleep(Duration::from_millis(10));
    }
    Program::cached(package)
}
