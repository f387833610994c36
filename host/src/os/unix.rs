use std::convert::Infallible;
use std::ffi::CString;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::Result;

pub use super::mounts::Mounts;
use super::{shell_quote, signals, supervise};

pub const NOT_IN_FILE_NAMES: &str = "/";

/// The terminal's input and output.
pub const TERMINAL: (&str, &str) = ("/dev/tty", "/dev/tty");

/// The file names that a native program called `stem` may have.
pub fn native_names(stem: &str) -> Vec<String> {
    vec![stem.to_owned()]
}

/// The reverse of [`native_names`].
pub fn native_stem(file_name: &str) -> Option<&str> {
    Some(file_name)
}

pub fn is_executable(path: &Path) -> bool {
    // SAFETY: the pointer is to a C string that lives through the call.
    CString::new(path.as_os_str().as_bytes())
        .is_ok_and(|path| unsafe { libc::access(path.as_ptr(), libc::X_OK) } == 0)
}

/// Whether this user owns it and nobody else can change it.
pub fn is_private(metadata: &Metadata) -> bool {
    // SAFETY: `geteuid` takes nothing and cannot fail.
    metadata.uid() == unsafe { libc::geteuid() } && metadata.mode() & 0o022 == 0
}

/// An absolute path without links.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path)
}

/// What tells an open file from every other.
pub fn identity(file: &File) -> io::Result<(u64, u64)> {
    file.metadata().map(|own| (own.dev(), own.ino()))
}

/// When anything about the file last changed, its other times included.
pub fn changed(file: &File) -> io::Result<SystemTime> {
    let own = file.metadata()?;
    Ok(UNIX_EPOCH
        + Duration::new(own.ctime().try_into().unwrap_or(0), own.ctime_nsec().try_into().unwrap_or(0)))
}

/// Waits until the file's content is on the disk.
pub fn flush(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// Keeps a static glibc to the sources of names that it has built in. For any other that the system lists, it
/// would load that system's plug-in, and with it a second C library of another version.
pub fn prepare_name_lookup() {
    #[cfg(all(target_os = "linux", target_env = "gnu", target_feature = "crt-static"))]
    for (database, sources) in [(c"hosts", c"files dns"), (c"passwd", c"files")] {
        unsafe extern "C" {
            fn __nss_configure_lookup(
                database: *const libc::c_char,
                sources: *const libc::c_char,
            ) -> libc::c_int;
        }
        // SAFETY: both are C strings, as <nss.h> asks.
        unsafe { __nss_configure_lookup(database.as_ptr(), sources.as_ptr()) };
    }
}

/// Whether `path` is a file that may have hard links.
pub fn may_have_other_names(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.nlink() > 1)
}

/// Whether the system limits this process to less address space than wasmtime likes to reserve.
pub fn is_address_space_tight() -> bool {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` outlives the call.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
    limit.rlim_cur < 1 << 40
}

/// How much of this process's memory is resident and backed by no file, where Linux tells. It allocates nothing.
pub fn resident_bytes() -> Option<usize> {
    let mut buffer = [0; 128];
    let length = File::open("/proc/self/statm").ok()?.read(&mut buffer).ok()?;
    let mut pages = str::from_utf8(&buffer[..length]).ok()?.split(' ').skip(1).map(str::parse::<usize>);
    let (resident, of_files) = (pages.next()?.ok()?, pages.next()?.ok()?);
    // SAFETY: `sysconf` touches no memory.
    let page = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
    resident.checked_sub(of_files)?.checked_mul(page)
}

/// A path as a guest spells it.
pub fn guest_path(path: &str) -> String {
    path.to_owned()
}

/// Whether these are one name in a path, whatever the file system.
pub fn is_same_name(a: &str, b: &str) -> bool {
    a == b
}

/// What stands behind a root that holds nothing.
pub fn stand_in_root() -> Option<File> {
    File::open("/dev/null").ok()
}

/// Becomes `command`, so that its signals, terminal and exit status are simply ours. Only a timeout
/// needs a second process.
pub fn become_process(mut command: Command, timeout: Option<Duration>) -> Result<Infallible> {
    match timeout {
        Some(timeout) => supervise::run(command, timeout),
        None => Err(command.exec().into()),
    }
}

/// Starts `command` so that [`kill_tree`] reaches its children too.
pub fn spawn_tree(command: &mut Command) -> io::Result<Child> {
    command.process_group(0).spawn()
}

/// Starts `command` so that it outlives us, and Ctrl-C does not reach it.
pub fn spawn_apart(command: &mut Command) -> io::Result<Child> {
    spawn_tree(command)
}

pub fn kill_tree(child: &mut Child) {
    signals::send(-child.id().cast_signed(), libc::SIGKILL);
}

/// Makes Ctrl-C call `stop`, unless our parent had us ignore it.
///
/// # Safety
///
/// `stop` must be async-signal-safe.
pub unsafe fn on_interrupt(stop: fn() -> !) {
    if !signals::is_ignored(libc::SIGINT) {
        let handler = move || {
            if !IS_WATCHED.load(Ordering::Relaxed) {
                stop()
            }
        };
        // SAFETY: the caller vouches for `stop`, and an atomic load is async-signal-safe.
        let _ = unsafe { signal_hook::low_level::register(libc::SIGINT, handler) };
    }
}

static IS_WATCHED: AtomicBool = AtomicBool::new(false);

/// From now on a signal that ends the process first calls `handler`, on a thread where any code may run,
/// with the status that a shell will show.
pub fn watch_signals(handler: fn(u8)) {
    let ending = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT].into_iter();
    let Ok(mut arriving) =
        signal_hook::iterator::Signals::new(ending.filter(|&one| !signals::is_ignored(one)))
    else {
        return;
    };
    IS_WATCHED.store(true, Ordering::Relaxed);
    std::thread::spawn(move || {
        let Some(signal) = arriving.forever().next() else { return };
        handler(128 + signal as u8);
        if signal != libc::SIGINT {
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
        exit_now(128 + signal)
    });
}

/// From now on Ctrl-Z calls `around`, with a function that returns once the process is in the foreground again.
pub fn watch_suspension(around: fn(&dyn Fn())) {
    let suspend = || {
        signals::raise_unhandled(libc::SIGTSTP);
        // SAFETY: these calls touch no memory.
        let is_behind = |terminal: &File| unsafe {
            ![-1, libc::getpgrp()].contains(&libc::tcgetpgrp(terminal.as_raw_fd()))
        };
        // After `bg`, or on the way to a `kill`, the terminal is still the shell's.
        while File::open(TERMINAL.0).is_ok_and(|terminal| is_behind(&terminal)) {
            std::thread::sleep(Duration::from_millis(50));
        }
    };
    if !signals::is_ignored(libc::SIGTSTP)
        && let Ok(mut arriving) = signal_hook::iterator::Signals::new([libc::SIGTSTP])
    {
        std::thread::spawn(move || arriving.forever().for_each(|_| around(&suspend)));
    }
}

/// Options for a file that only this user can read.
pub fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.mode(0o600);
    options
}

/// Whether reading `terminal` would return at once.
pub fn has_input(terminal: &File) -> bool {
    // Not `poll`, which macOS lacks for terminals.
    // SAFETY: all zeros is an empty set and no wait, the descriptor is one of the process's first few, and
    // each pointer outlives the call.
    unsafe {
        let (mut set, mut no_wait, fd) = (std::mem::zeroed(), std::mem::zeroed(), terminal.as_raw_fd());
        libc::FD_SET(fd, &raw mut set);
        libc::select(fd + 1, &raw mut set, std::ptr::null_mut(), std::ptr::null_mut(), &raw mut no_wait) > 0
    }
}

/// Exits without flushing anything, which could block.
pub fn exit_now(status: i32) -> ! {
    signal_hook::low_level::exit(status)
}

pub fn discard_input(terminal: &File) {
    // SAFETY: the descriptor is open for as long as `terminal` is borrowed.
    unsafe { libc::tcflush(terminal.as_raw_fd(), libc::TCIFLUSH) };
}

/// Asks for `memory` to be backed by huge pages, where the system has them.
pub fn prefer_huge_pages(#[allow(unused, reason = "only Linux takes the hint")] memory: &memmap2::MmapMut) {
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
}

/// Standard output or error, without Rust's lock and line buffer.
pub fn unbuffered(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// The file name and text of a script that runs `command` with its own arguments added.
pub fn script(stem: &str, comment: &str, command: &[&str]) -> Result<(String, String)> {
    let command: Vec<String> = command.iter().map(|word| shell_quote(word)).collect();
    Ok((stem.to_owned(), format!("#!/bin/sh\n# {comment}\nexec {} \"$@\"\n", command.join(" "))))
}

pub fn make_executable(path: &Path) -> io::Result<()> {
    fs::set_permissions(path, fs::Permissions::from_mode(0o755))
}
