//! Full-screen programs, with [`ratatui`]. This needs the feature `ratatui`, and a component needs the
//! capability `terminal:interactive`. The host restores the terminal after a component, however that ends. A native
//! executable does so itself, but only when it returns, panics or gets Ctrl-C.
//!
//! ```no_run
//! use temporal_extension::screen::{Event, KeyCode, Screen};
//!
//! # async fn run() -> temporal_extension::Result<()> {
//! let mut screen = Screen::open()?;
//! loop {
//!     screen.draw(|frame| frame.render_widget("Press q to leave.", frame.area()))?;
//!     if matches!(screen.next().await?, Event::Key(key) if key.code == KeyCode::Char('q')) {
//!         return Ok(());
//!     }
//! }
//! # }
//! ```

mod ansi;
#[cfg_attr(target_os = "wasi", path = "wasi.rs")]
#[cfg_attr(not(target_os = "wasi"), path = "native.rs")]
mod console;
mod keys;

use std::io::{self, IsTerminal, Write};
use std::panic;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};

use anyhow::{Result, ensure};
pub use ratatui;
use ratatui::layout::Size;
use ratatui::{Frame, Terminal};
pub use terminput::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind, ScrollDirection,
};

use self::ansi::Ansi;
use self::console::Console;
use self::keys::Keys;
use crate::Problem;

/// The alternate screen, and marks around pasted text.
const ENTER: &str = "\x1b[?1049h\x1b[?2004h";
const MOUSE: &str = "\x1b[?1002h\x1b[?1006h";
const LEAVE: &str = "\x1b[?1006l\x1b[?1002l\x1b[?2004l\x1b[?1049l\x1b[?25h";

static IS_ENTERED: AtomicBool = AtomicBool::new(false);

/// What a console reports.
enum Report {
    Input(Vec<u8>),
    Redraw(Size),
}

/// The whole terminal, until this is dropped.
pub struct Screen {
    terminal: Terminal<Ansi<io::Stdout>>,
    console: Console,
    keys: Keys,
}

impl Screen {
    /// Switches to the alternate screen. Standard output must be a terminal; standard input need not be.
    pub fn open() -> Result<Self> {
        ensure!(
            io::stdout().is_terminal() && !temporal_cli_core::print::is_dumb_terminal(),
            Problem::new("this command needs a terminal to draw on")
                .hint("run it without a pipe or a redirection")
        );
        let console = Console::open()?;
        leave_on_panic();
        crate::error::divert_warnings(hold_warning);
        IS_ENTERED.store(true, Ordering::Relaxed);
        send(ENTER)?;
        let mut screen = Self {
            terminal: Terminal::new(Ansi::new(io::stdout(), console.size()))?,
            console,
            keys: Keys::default(),
        };
        screen.start_afresh(screen.console.size())?;
        Ok(screen)
    }

    /// Asks for [`Event::Mouse`]. The user then needs Shift to select text.
    pub fn report_mouse(&mut self) -> Result<()> {
        Ok(send(MOUSE)?)
    }

    /// Draws a frame. Only what differs from the last one is sent.
    pub fn draw(&mut self, render: impl FnOnce(&mut Frame<'_>)) -> Result<()> {
        self.terminal.draw(render)?;
        Ok(())
    }

    /// Waits for an event while other futures go on. No event is lost if this future is dropped.
    ///
    /// Draw after [`Event::Resize`], even if the size is the same: the host may have asked a question there.
    pub async fn next(&mut self) -> Result<Event> {
        loop {
            if let Some(event) = self.keys.next() {
                return Ok(event);
            }
            match self.console.next().await? {
                Report::Input(bytes) => self.keys.push(&bytes),
                Report::Redraw(size) => {
                    self.start_afresh(size)?;
                    return Ok(Event::Resize { rows: size.height.into(), cols: size.width.into() });
                }
            }
        }
    }

    fn start_afresh(&mut self, size: Size) -> io::Result<()> {
        self.terminal.backend_mut().size = size;
        self.terminal.resize(size.into())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        leave();
    }
}

fn send(sequences: &str) -> io::Result<()> {
    io::stdout().write_all(sequences.as_bytes()).and_then(|()| io::stdout().flush())
}

fn leave() {
    if IS_ENTERED.swap(false, Ordering::Relaxed) {
        let _ = send(LEAVE);
        hold_warning("");
    }
}

/// A warning would garble the screen, so it waits until that is left.
fn hold_warning(lines: &str) {
    static HELD: Mutex<String> = Mutex::new(String::new());
    let mut held = HELD.lock().unwrap_or_else(PoisonError::into_inner);
    if !held.ends_with(lines) {
        held.push_str(lines);
    }
    if !IS_ENTERED.load(Ordering::Relaxed) {
        let _ = io::stderr().write_all(std::mem::take(&mut *held).as_bytes());
    }
}

/// On the alternate screen a panic's message would vanish with it.
fn leave_on_panic() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            leave();
            report(panic);
        }));
    });
}
