//! A native executable's console. With no host to restore the terminal, it does that itself on Ctrl-C.

use std::pin::pin;
use std::sync::{Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::{process, thread};

use anyhow::{Context, Result, ensure};
use futures_util::FutureExt;
use ratatui::layout::Size;

use super::{Report, leave};
use crate::native::{Keyboard, block_on};

const INTERRUPTED: i32 = 130;

static KEYBOARD: Mutex<Option<Keyboard>> = Mutex::new(None);

fn keyboard() -> MutexGuard<'static, Option<Keyboard>> {
    KEYBOARD.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Console {
    drawn_for: Size,
}

impl Console {
    pub(super) fn open() -> Result<Self> {
        ensure!(keyboard().is_none(), "a console is already open");
        let mut own = Keyboard::open().context("there is no terminal to draw on")?;
        static WATCH: Once = Once::new();
        WATCH.call_once(watch_interrupt);
        own.listen().context("cannot use the terminal")?;
        Ok(Self { drawn_for: keyboard().insert(own).size().into() })
    }

    pub(super) fn size(&self) -> Size {
        keyboard().as_ref().map_or(self.drawn_for, |own| own.size().into())
    }

    pub(super) async fn next(&mut self) -> Result<Report> {
        loop {
            let size = self.size();
            if std::mem::replace(&mut self.drawn_for, size) != size {
                return Ok(Report::Redraw(size));
            }
            let mut keys = [0; Keyboard::BUFFER];
            let typed = keyboard().as_mut().map_or(Ok(0), |own| own.typed(&mut keys));
            match typed.context("the terminal is gone")? {
                0 => crate::sleep(Keyboard::TICK).await,
                length => return Ok(Report::Input(keys[..length].into())),
            }
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        keyboard().take();
    }
}

/// On a thread of its own, so that Ctrl-C works whatever the program is doing. It returns once that listens.
fn watch_interrupt() {
    let (listens, is_listening) = mpsc::channel::<()>();
    thread::spawn(|| {
        block_on(None, async {
            let mut interrupt = pin!(tokio::signal::ctrl_c());
            let early = interrupt.as_mut().now_or_never();
            drop(listens);
            let arrived = match early {
                Some(arrived) => arrived,
                None => interrupt.await,
            };
            if arrived.is_ok() {
                // No frame can follow while we hold this.
                let _output = std::io::stdout().lock();
                keyboard().take();
                leave();
                process::exit(INTERRUPTED);
            }
        })
    });
    let _ = is_listening.recv();
}
