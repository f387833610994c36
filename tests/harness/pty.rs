use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::Output;

const ERASE_LINE: &str = "\r\x1b[2K";

/// A command on a pseudo-terminal.
pub struct Pty {
    keyboard: File,
    child: Option<(Child, JoinHandle<()>)>,
    screen: Arc<Mutex<Vec<u8>>>,
    /// How much of the screen earlier expectations have used up.
    seen: usize,
}

impl Pty {
    /// `command` must start a session, so that this can become its controlling terminal.
    pub(crate) fn spawn(mut command: Command) -> Self {
        let (keyboard, device) = open();
        command.stdin(device.try_clone().unwrap()).stdout(device.try_clone().unwrap()).stderr(device);
        // SAFETY: between fork and exec, this makes one system call.
        unsafe {
            command.pre_exec(|| {
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let child = command.spawn().unwrap();
        drop(command);

        let screen = Arc::new(Mutex::new(Vec::new()));
        let (mut source, sink) = (keyboard.try_clone().unwrap(), screen.clone());
        let reader = thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = source.read(&mut buffer) {
                sink.lock().unwrap().extend(&buffer[..length]);
            }
        });
        Self { keyboard, child: Some((child, reader)), screen, seen: 0 }
    }

    /// Waits for `text` to appear, after whatever was last waited for.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Self {
        self.expect_within(text, crate::TIMEOUT / 3)
    }

    /// Like [`Pty::expect`], for text that comes after a large component is compiled.
    #[track_caller]
    pub fn expect_after_compiling(&mut self, text: &str) -> &mut Self {
        self.expect_within(text, crate::TIMEOUT * 5)
    }

    #[track_caller]
    fn expect_within(&mut self, text: &str, time_limit: Duration) -> &mut Self {
        let start = Instant::now();
        loop {
            let is_over = self.child.as_ref().unwrap().1.is_finished() || start.elapsed() > time_limit;
            let screen = self.screen.lock().unwrap().clone();
            if let Some(at) =
                screen[self.seen..].windows(text.len()).position(|window| window == text.as_bytes())
            {
                self.seen += at + text.len();
                return self;
            }
            assert!(!is_over, "expected {text:?} in {:?}", String::from_utf8_lossy(&screen[self.seen..]));
            thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// All that the terminal has got so far.
    pub fn received(&self) -> String {
        String::from_utf8_lossy(&self.screen.lock().unwrap()).replace("\r\n", "\n")
    }

    /// Waits for the end. What the terminal got is in `stdout`, less a compile's progress that was erased again.
    #[track_caller]
    pub fn finish(&mut self) -> Output {
        let (child, reader) = self.child.take().unwrap();
        let output = Output::of(child);
        reader.join().unwrap();
        // Whether any was shown depends on the cache, and on how busy the machine is.
        let without_progress = |piece: &str| {
            let start = piece.rfind('\n').map_or(0, |end| end + 1);
            let is_progress = piece[start..].contains("Compiling, this once") && piece.ends_with(ERASE_LINE);
            piece[..if is_progress { start } else { piece.len() }].to_owned()
        };
        Output {
            stdout: self.received().split_inclusive(ERASE_LINE).map(without_progress).collect(),
            ..output
        }
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if let Some((mut child, _)) = self.child.take() {
            let _ = (child.kill(), child.wait());
        }
    }
}

/// Both ends are close-on-exec from the start, so that no other test's child holds them open.
fn open() -> (File, File) {
    static PTSNAME: Mutex<()> = Mutex::new(());
    let _one_at_a_time = PTSNAME.lock().unwrap();
    let size = libc::winsize { ws_row: 50, ws_col: 120, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the descriptor is checked and then owned by the file, `size` outlives its call, and the
    // lock guards the buffer that `ptsname` returns.
    let (keyboard, name) = unsafe {
        let fd = libc::posix_openpt(libc::O_RDWR | libc::O_NOCTTY | libc::O_CLOEXEC);
        assert!(fd >= 0 && libc::grantpt(fd) == 0 && libc::unlockpt(fd) == 0);
        libc::ioctl(fd, libc::TIOCSWINSZ, &raw const size);
        (File::from_raw_fd(fd), std::ffi::CStr::from_ptr(libc::ptsname(fd)).to_str().unwrap().to_owned())
    };
    (keyboard, File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(name).unwrap())
}
