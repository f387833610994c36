//! A component's console: the host has the terminal, and restores it.

use anyhow::Result;
use ratatui::layout::Size;
use wstd::runtime::AsyncPollable;

use super::Report;
use crate::CallError;
use crate::wasi::bindings::temporal::cli::terminal::{self, Event};

pub(super) struct Console(terminal::Console);

impl Console {
    pub(super) fn open() -> Result<Self> {
        Ok(Self(terminal::Console::open().map_err(CallError::from)?))
    }

    pub(super) fn size(&self) -> Size {
        let size = self.0.size();
        Size::new(size.columns, size.rows)
    }

    pub(super) async fn next(&mut self) -> Result<Report> {
        loop {
            match self.0.next_event() {
                Some(Event::Input(bytes)) => return Ok(Report::Input(bytes)),
                Some(Event::Redraw(size)) => return Ok(Report::Redraw(Size::new(size.columns, size.rows))),
                None => AsyncPollable::new(self.0.subscribe()).wait_for().await,
            }
        }
    }
}
