//! Runs a native extension under `--command-timeout`, and stands in for it as closely as a parent can.

use std::convert::Infallible;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Result, bail};
use libc::{SIGALRM, SIGCHLD, SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGWINCH, c_int};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithOrigin;
use signal_hook::low_level::siginfo::Origin;
use temporal_cli_core::Problem;

use super::signals::{is_ignored, send};

const GRACE: Duration = Duration::from_secs(2);
const FORWARDED: [c_int; 8] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH];

pub(super) fn run(mut command: Command, timeout: Duration) -> Result<Infallible> {
    // To use a terminal, the child must stay in our process group, where the terminal's signals reach
    // it directly. Otherwise it gets a group of its own, so that every signal comes through us, once.
    let shares_group = fs::File::open("/dev/tty").is_ok();
    if !shares_group {
        command.process_group(0);
    }
    die_with_parent(&mut command);

    let mut signals = SignalsInfo::<WithOrigin>::new(
        FORWARDED.into_iter().filter(|&signal| !is_ignored(signal)).chain([SIGCHLD]),
    )?;
    let mut child = command.spawn()?;
    let target = if shares_group { child.id().cast_signed() } else { -child.id().cast_signed() };
    let (sender, received) = mpsc::channel();
    thread::spawn(move || signals.forever().try_for_each(|origin| sender.send(origin)));

    let mut wait = |limit: Duration| -> Result<Option<ExitStatus>> {
        let start = Instant::now();
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(Some(status));
            }
            let Ok(origin) = received.recv_timeout(limit.saturating_sub(start.elapsed())) else {
                return Ok(None);
            };
            if origin.signal != SIGCHLD && !(shares_group && reached_the_group(&origin)) {
                send(target, origin.signal);
            }
        }
    };
    if let Some(status) = wait(timeout)? {
        end_like(status);
    }
    send(target, SIGTERM);
    // Its own group may hold children that outlast it.
    if wait(GRACE)?.is_none() || !shares_group {
        send(target, SIGKILL);
        wait(GRACE)?;
    }
    bail!(Problem::timed_out(timeout))
}

/// The terminal signals a whole group, except that a hang-up goes to the session's leader alone.
fn reached_the_group(origin: &Origin) -> bool {
    // SAFETY: `getsid(0)` asks about this process, and touches no memory.
    let leads_session = unsafe { libc::getsid(0) } == std::process::id().cast_signed();
    origin.process.is_none_or(|sender| sender.pid == 0) && !(origin.signal == SIGHUP && leads_session)
}

fn end_like(status: ExitStatus) -> ! {
    if let Some(signal) = status.signal() {
        let no_core = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `no_core` outlives its call, and the process is ending, so it needs no handler.
        unsafe {
            libc::setrlimit(libc::RLIMIT_CORE, &raw const no_core);
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    signal_hook::low_level::exit(status.code().unwrap_or(1))
}

#[cfg(target_os = "linux")]
fn die_with_parent(command: &mut Command) {
    // SAFETY: between fork and exec, this makes one system call and allocates nothing.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, SIGKILL);
            Ok(())
        })
    };
}

/// Other systems have no way to ask for it, so there SIGKILL leaves the child behind.
#[cfg(not(target_os = "linux"))]
fn die_with_parent(_: &mut Command) {}
