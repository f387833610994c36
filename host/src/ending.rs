//! What must still happen when the process ends in the middle of a guest's run, by whatever cause.

use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use temporal_extension::{Problem, error};

use crate::{os, terminal};

/// How long the last words may take. They could be going to a full pipe.
const PATIENCE: Duration = Duration::from_millis(300);

type Duty = Box<dyn FnOnce(u8) + Send>;

static DUTY: Mutex<Option<Duty>> = Mutex::new(None);

/// Has `duty` done once, with the exit status: by [`finish`], or when a signal or a limit ends the process.
pub fn before_exit(duty: impl FnOnce(u8) + Send + 'static) {
    *DUTY.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(duty));
    os::watch_signals(|status| {
        hurry(status);
        terminal::reset_colour();
        finish(status);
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
    terminal::reset_colour();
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
