//! A native executable's console. Ctrl-C is an error, so that the screen is dropped on the way out.

use anyhow::{Context, Result, bail};
use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use ratatui::layout::Size;

use super::Report;
use crate::Problem;
use crate::native::Keyboard;

const INTERRUPTED: u8 = 130;

pub(super) struct Console {
    keyboard: Keyboard,
    drawn_for: Size,
    interrupt: LocalBoxFuture<'static, std::io::Result<()>>,
}

impl Console {
    pub(super) fn open() -> Result<Self> {
        let mut keyboard = Keyboard::open().context("there is no terminal to draw on")?;
        let mut interrupt = tokio::signal::ctrl_c().boxed_local();
        // It listens from its first poll on.
        (&mut interrupt).now_or_never().transpose()?;
        keyboard.listen().context("cannot use the terminal")?;
        Ok(Self { drawn_for: keyboard.size().into(), keyboard, interrupt })
    }

    pub(super) fn size(&self) -> Size {
        self.keyboard.size().into()
    }

    pub(super) async fn next(&mut self) -> Result<Report> {
        loop {
            let size = self.size();
            if std::mem::replace(&mut self.drawn_for, size) != size {
                return Ok(Report::Redraw(size));
            }
            let mut keys = [0; Keyboard::BUFFER];
            if let length @ 1.. = self.keyboard.typed(&mut keys).context("the terminal is gone")? {
                return Ok(Report::Input(keys[..length].into()));
            }
            if tokio::time::timeout(Keyboard::TICK, &mut self.interrupt).await.is_ok() {
                self.interrupt = tokio::signal::ctrl_c().boxed_local();
                bail!(Problem::silent(INTERRUPTED));
            }
        }
    }
}
