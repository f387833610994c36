//! The terminal while an interactive guest has it. Any thread can pause that: to ask, to suspend or to end.

use std::fs::File;
use std::io::{self, Write};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use temporal_cli_core::native::Keyboard;

use super::modes::Modes;
use crate::os;

/// How many threads have paused the guest. It is outside the locks, so that a guest that draws without pause cannot
/// keep them waiting.
static PAUSES: AtomicUsize = AtomicUsize::new(0);
static RESUMPTIONS: AtomicUsize = AtomicUsize::new(0);
static RESUMED: Condvar = Condvar::new();
static IS_DRAWN_ON: AtomicBool = AtomicBool::new(false);

/// It has a lock of its own, so that keys echo again even if drawing is stuck on a terminal that is not read.
static KEYBOARD: Mutex<Option<Keyboard>> = Mutex::new(None);
static SCREEN: Mutex<Screen> = Mutex::new(Screen { output: None, modes: Modes::USUAL, is_undone: false });

struct Screen {
    output: Option<Arc<File>>,
    modes: Modes,
    is_undone: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits until the terminal is the guest's.
fn screen() -> MutexGuard<'static, Screen> {
    RESUMED.wait_while(lock(&SCREEN), |_| PAUSES.load(SeqCst) > 0).unwrap_or_else(PoisonError::into_inner)
}

/// Writes a guest's `bytes`, whose whole sequences are those in `shown`.
pub fn draw(output: &Arc<File>, bytes: &[u8], shown: &str) -> io::Result<()> {
    IS_DRAWN_ON.store(true, SeqCst);
    let mut screen = screen();
    screen.output.get_or_insert_with(|| output.clone());
    screen.modes.follow(shown);
    (&**output).write_all(bytes)
}

pub(super) fn is_drawn_on() -> bool {
    IS_DRAWN_ON.load(SeqCst)
}

/// Has keys arrive as they are typed, or with `None` as they did before.
pub fn set_keyboard(keyboard: Option<Keyboard>) -> io::Result<()> {
    loop {
        drop(screen());
        let mut current = lock(&KEYBOARD);
        if PAUSES.load(SeqCst) == 0 {
            *current = keyboard;
            return current.as_mut().map_or(Ok(()), Keyboard::listen);
        }
    }
}

/// Uses the keyboard, if the guest has it now. `work` must not allocate.
pub fn with_keyboard<T>(work: impl FnOnce(&mut Keyboard) -> T) -> Option<T> {
    lock(&KEYBOARD).as_mut().filter(|_| PAUSES.load(SeqCst) == 0).map(work)
}

/// It changes whenever others have used the screen.
pub fn resumptions() -> usize {
    RESUMPTIONS.load(SeqCst)
}

/// Undoes what the guest has changed, and holds back its output until [`resume`].
pub(super) fn pause() {
    PAUSES.fetch_add(1, SeqCst);
    lock(&KEYBOARD).iter_mut().for_each(Keyboard::release);
    let screen = &mut *lock(&SCREEN);
    if let Some(output) = screen.output.as_deref().filter(|_| !screen.is_undone) {
        let _ = screen.modes.undo(output);
        if screen.modes.reports_mouse() {
            os::discard_input(output);
        }
        screen.is_undone = true;
    }
}

pub(super) fn resume() {
    let (screen, mut keyboard) = (&mut *lock(&SCREEN), lock(&KEYBOARD));
    if PAUSES.fetch_sub(1, SeqCst) == 1 {
        keyboard.iter_mut().for_each(|keyboard| _ = keyboard.listen());
        screen.output.as_deref().inspect(|output| _ = screen.modes.redo(*output));
        screen.is_undone = false;
        RESUMPTIONS.fetch_add(1, SeqCst);
        RESUMED.notify_all();
    }
}
