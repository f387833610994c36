//! Other programs: running one in our place, or asking it a question.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use temporal_cli_core::Problem;

use super::MAX_ANSWER;
use crate::command_line::Line;
use crate::os;

/// Runs a native extension in our place. It returns only on failure.
pub fn run(program: &Path, line: &Line) -> Result<()> {
    let timeout = line.options(|flag| flag.long == "command-timeout")?.command_timeout();
    let mut command = Command::new(program);
    command.args(line.args());
    become_process(command, timeout)
}

pub(super) fn become_process(command: Command, timeout: Option<Duration>) -> Result<()> {
    let failure = Problem::new(format!("cannot run {}", command.get_program().display())).hint(
        "check that it is built for this platform, or that its #! line names an interpreter that exists",
    );
    match os::become_process(command, timeout) {
        Err(error) if error.is::<Problem>() => Err(error),
        Err(error) => Err(error).context(failure),
    }
}

/// What `command` prints within `limit`. It gets no input, and its errors are not shown.
pub fn ask(mut command: Command, limit: Duration) -> Option<String> {
    let mut child =
        os::spawn_tree(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null())).ok()?;
    let (mut output, (sender, answer)) = (child.stdout.take()?.take(MAX_ANSWER as u64), mpsc::channel());
    thread::spawn(move || {
        let mut bytes = Vec::new();
        output.read_to_end(&mut bytes).map(|_| sender.send(bytes))
    });
    let answer = answer.recv_timeout(limit);
    os::kill_tree(&mut child);
    let _ = child.wait();
    Some(String::from_utf8_lossy(&answer.ok()?).into_owned())
}
