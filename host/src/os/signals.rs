use std::{mem, ptr};

use libc::{c_int, pid_t};

/// Signals a process, or a group by its negated ID.
pub(super) fn send(target: pid_t, signal: c_int) {
    // SAFETY: `kill` touches no memory.
    unsafe { libc::kill(target, signal) };
}

pub(super) fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and a null new action only reads the current one.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Has `signal` do to us what it would without our handler. For SIGTSTP that is nothing where no shell could
/// resume us, which SIGSTOP would not heed.
pub(super) fn raise_unhandled(signal: c_int) {
    // SAFETY: all zeros is the default action, and the one that is put back is the one that was taken out.
    unsafe {
        let (default, mut ours): (libc::sigaction, libc::sigaction) = mem::zeroed();
        libc::sigaction(signal, &raw const default, &raw mut ours);
        libc::raise(signal);
        libc::sigaction(signal, &raw const ours, ptr::null_mut());
    }
}
