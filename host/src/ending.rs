//! What must still happen when the process ends in the middle of a guest's run, by whatever cause.

use std::io::{self, Write};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;
use std::{panic, thread};

use temporal_cli_core::{Problem, error};

use crate::{os, terminal};

/// How long the last words may take. They could be going to a full pipe.
const PATIENCE: Duration = Duration::from_millis(300);

type Duty = Box<dyn FnOnce(u8) + Send>;

static DUTY: Mutex<Option<Duty>> = Mutex::new(None);

/// Has `duty` done once, with the exit status: by [`finish`], or when a limit or, after [`guard_duty`], a signal
/// ends the process.
pub fn before_exit(duty: impl FnOnce(u8) + Send + 'static) {
    *DUTY.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(duty));
}

/// Watches for signals if there is a duty. That starts a thread, which is a tenth of a short run.
pub fn guard_duty() {
    if DUTY.lock().unwrap_or_else(PoisonError::into_inner).is_some() {
        watch_signals();
    }
}

/// Has the terminal restored before a signal or a panic ends the process, while it is suspended, and for each warning.
pub fn guard_terminal() {
    watch_signals();
    os::watch_suspension(|suspend| terminal::borrow(suspend));
    error::divert_warnings(|lines| terminal::borrow(|| _ = io::stderr().write_all(lines.as_bytes())));
    panic::set_hook(Box::new(|panic| {
        // This thread may hold a lock that restoring needs.
        hurry(1);
        fail(Problem::new(format!("a fault in temporal itself: {panic}")))
    }));
}

fn watch_signals() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        os::watch_signals(|status| {
            hurry(status);
            terminal::restore();
            finish(status);
        });
    });
}

/// Does the duty, if there still is one. A second caller waits until it is done.
pub fn finish(status: u8) {
    let mut duty = DUTY.lock().unwrap_or_else(PoisonError::into_inner);
    duty.take().into_iter().for_each(|duty| duty(status));
}

/// Reports `problem`, and exits with its status.
pub fn fail(problem: Problem) -> ! {
    let problem = problem.into();
    terminal::restore();
    finish(error::status(&problem));
    os::exit_now(error::report(&problem).into())
}

/// Exits with `status` in a moment, unless the process has ended by then.
pub fn hurry(status: u8) {
    thread::spawn(move || {
        thread::sleep(PATIENCE);
        os::exit_now(status.into())
    });
}
