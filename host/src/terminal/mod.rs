//! The user's terminal, for questions that no pipe or guest may answer.

pub mod modes;
pub mod raw_mode;
pub mod waiting;

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use temporal_cli_core::text;

use crate::{os, status};

const RESET: &[u8] = b"\x1b[0m";

/// A terminal that a guest has written to, and may have left black on black.
static COLOURED: OnceLock<File> = OnceLock::new();

/// Ends any sequence that is under way, and then resets the modes, margins, character set and colours
/// by which text could be hidden.
const FULL_RESET: &str =
    "\x18\x1b\\\x1b[?2026l\x1b[!p\x0f\x1b(B\x1b[?7h\x1b]104\x07\x1b]110\x07\x1b]111\x07\x1b[0m\x1b[999B";

static IS_UNFILTERED: AtomicBool = AtomicBool::new(false);

/// Notes that a guest's output reaches the terminal unfiltered, and so may have left it in any state.
pub fn note_unfiltered() {
    IS_UNFILTERED.store(true, Ordering::Relaxed);
}

/// Whether a person is likely to see standard error.
pub fn is_watching() -> bool {
    io::stderr().is_terminal()
}

/// Notes that a guest has sent escape sequences to this terminal.
pub fn note_colour(terminal: &File) {
    if COLOURED.get().is_none()
        && let Ok(terminal) = terminal.try_clone()
    {
        let _ = COLOURED.set(terminal);
    }
}

/// Leaves the terminal as the guest found it. The guest cannot draw again.
pub fn restore() {
    waiting::erase();
    raw_mode::pause();
    reset_colour();
}

/// Has the terminal as the guest found it while `work` runs.
pub fn while_restored<T>(work: impl FnOnce() -> T) -> T {
    restore();
    let outcome = work();
    raw_mode::resume();
    outcome
}

/// Prints our own lines on standard error, after a guest has run.
pub fn show(lines: &[String]) {
    let start = if is_watching() { reset_sequence() } else { String::new() };
    let _ = writeln!(io::stderr(), "{start}{}", lines.join("\n"));
}

/// What must come before our own lines, for nothing that a guest has left to hide or alter them.
fn reset_sequence() -> String {
    let is_unfiltered = IS_UNFILTERED.load(Ordering::Relaxed);
    // A guest that can move the cursor could have left text where they will stand.
    let erase = if is_unfiltered || raw_mode::is_drawn_on() { "\r\n\x1b[J" } else { "" };
    format!("{}{erase}", if is_unfiltered { FULL_RESET } else { "" })
}

/// Undoes a guest's colours. It takes no lock, so a signal handler may call it.
fn reset_colour() {
    if let Some(mut terminal) = COLOURED.get() {
        let _ = terminal.write_all(RESET);
    }
}

/// Makes Ctrl-C leave the terminal as it was, and exit with status 130.
pub fn exit_on_interrupt() {
    fn stop() -> ! {
        reset_colour();
        os::exit_now(status::INTERRUPTED.into())
    }
    // SAFETY: `stop` calls only `write` and `_exit`.
    unsafe { os::on_interrupt(stop) };
}

pub struct Terminal {
    input: File,
    output: File,
}

impl Terminal {
    /// The controlling terminal, whatever standard input and output are.
    pub fn open() -> Option<Self> {
        let open = |path| File::options().read(true).write(true).open(path).ok();
        Some(Self { input: open(os::TERMINAL.0)?, output: open(os::TERMINAL.1)? })
    }

    /// Shows `lines` and `question`, and returns the answer in lower case.
    pub fn ask(&mut self, lines: &[String], question: &str) -> Result<String> {
        let shown: String = lines.iter().map(|line| format!("{}\n", text::clean(line))).collect();
        let mut answer = Vec::new();
        while_restored(|| {
            // What was typed before the question appeared is no answer to it.
            os::discard_input(&self.input);
            write!(self.output, "{}\n{shown}{question} ", reset_sequence())?;
            BufReader::new(&self.input).read_until(b'\n', &mut answer)
        })
        .context("cannot use the terminal")?;
        Ok(String::from_utf8_lossy(&answer).trim().to_lowercase())
    }
}
