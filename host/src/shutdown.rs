//! What must still happen when the process ends in the middle of a guest's run, by whatever cause.

use std::io::{self, Write};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;
use std::{panic, thread};

use temporal_cli_core::{Problem, error};

use crate::{os, terminal};

/// How long the hook and the last message may take. They could be writing to a full pipe.
const GRACE: Duration = Duration::from_millis(300);

type Hook = Box<dyn FnOnce(u8) + Send>;

static HOOK: Mutex<Option<Hook>> = Mutex::new(None);

/// Has `hook` run once, with the exit status: by [`finish`], or when a limit or, after [`run_hook_on_signal`], a signal
/// ends the process.
pub fn before_exit(hook: impl FnOnce(u8) + Send + 'static) {
    *HOOK.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(hook));
}

/// Watches for signals if there is a hook. That starts a thread, which is a tenth of a short run.
pub fn run_hook_on_signal() {
    if HOOK.lock().unwrap_or_else(PoisonError::into_inner).is_some() {
        watch_signals();
    }
}

/// Has the terminal restored before a signal or a panic ends the process, while it is suspended, and for each warning.
pub fn restore_terminal_on_exit() {
    watch_signals();
    os::watch_suspension(|suspend| terminal::while_restored(suspend));
    error::divert_warnings(|lines| terminal::while_restored(|| _ = io::stderr().write_all(lines.as_bytes())));
    panic::set_hook(Box::new(|panic| {
        // This thread may hold a lock that restoring needs.
        exit_soon(1);
        fail(Problem::new(format!("a fault in temporal itself: {panic}")))
    }));
}

fn watch_signals() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        os::watch_signals(|status| {
            exit_soon(status);
            terminal::restore();
            finish(status);
        });
    });
}

/// Runs the hook, if there still is one. A second caller waits until it is done.
pub fn finish(status: u8) {
    let mut hook = HOOK.lock().unwrap_or_else(PoisonError::into_inner);
    hook.take().into_iter().for_each(|hook| hook(status));
}

/// Reports `problem`, and exits with its status.
pub fn fail(problem: Problem) -> ! {
    let problem = problem.into();
    terminal::restore();
    finish(error::status(&problem));
    os::exit_now(error::report(&problem).into())
}

/// Exits with `status` in a moment, unless the process has ended by then.
pub fn exit_soon(status: u8) {
    thread::spawn(move || {
        thread::sleep(GRACE);
        os::exit_now(status.into())
    });
}
