//! `temporal:cli/terminal`.

use std::io::{self, IsTerminal};

use temporal_cli_core::native::Keyboard;
use temporal_cli_core::{CallError, Problem};
use wasmtime::component::Resource;
use wasmtime_wasi::p2::{DynPollable, Pollable, subscribe};

use super::bindings::temporal::cli::terminal::{self as wit, Event, Size};
use super::{Answer, Guest};
use crate::package::Capability;
use crate::policy::{Grants, logged};
use crate::terminal::raw_mode;

/// Whether the guest may have the keyboard, and whether it has.
pub(super) struct KeyboardAccess {
    allowed: Result<(), CallError>,
    is_taken: bool,
}

impl KeyboardAccess {
    pub(super) fn new(grants: &Grants) -> Self {
        Self { allowed: grants.require(Capability::Interactive, "reading keys"), is_taken: false }
    }

    fn take(&mut self) -> Result<Console, CallError> {
        self.allowed.clone()?;
        if self.is_taken {
            return Err(CallError::Invalid("a console is already open".into()));
        }
        // Unseen in a pipeline, it would take the keys that are meant for another program.
        let is_seen = io::stdout().is_terminal() || io::stderr().is_terminal();
        let keyboard = Keyboard::open().ok().filter(|_| is_seen);
        let keyboard =
            keyboard.ok_or_else(|| CallError::Unavailable("there is no terminal to draw on".into()))?;
        let size = keyboard.size();
        raw_mode::set_keyboard(Some(keyboard))
            .map_err(|error| CallError::Unavailable(format!("cannot use the terminal: {error}")))?;
        self.is_taken = true;
        Ok(Console { drawn_for: (size, raw_mode::resumptions()), waiting: None })
    }
}

/// Keys are read only while the guest asks for them, so it cannot get the answer to a question of ours.
pub struct Console {
    /// The size, and the count of resumptions, that the guest knows of.
    drawn_for: ((u16, u16), usize),
    waiting: Option<io::Result<Event>>,
}

impl Console {
    fn size(&self) -> (u16, u16) {
        raw_mode::with_keyboard(|keyboard| keyboard.size()).unwrap_or(self.drawn_for.0)
    }

    fn look(&mut self) -> Option<io::Result<Event>> {
        let now @ ((columns, rows), _) = (self.size(), raw_mode::resumptions());
        if std::mem::replace(&mut self.drawn_for, now) != now {
            return Some(Ok(Event::Redraw(Size { columns, rows })));
        }
        let mut keys = [0; Keyboard::BUFFER];
        match raw_mode::with_keyboard(|keyboard| keyboard.typed(&mut keys))? {
            Ok(0) => None,
            length => Some(length.map(|length| Event::Input(keys[..length].into()))),
        }
    }
}

#[wasmtime_wasi::async_trait]
impl Pollable for Console {
    async fn ready(&mut self) {
        loop {
            self.waiting = self.waiting.take().or_else(|| self.look());
            if self.waiting.is_some() {
                return;
            }
            tokio::time::sleep(Keyboard::TICK).await;
        }
    }
}

impl wit::Host for Guest {}

impl wit::HostConsole for Guest {
    async fn open(&mut self) -> Answer<Resource<Console>> {
        Ok(match logged("terminal", "open", self.keyboard.take()) {
            Ok(console) => Ok(self.table.push(console)?),
            Err(refusal) => {
                if matches!(refusal, CallError::Denied { .. }) {
                    self.reviewer.log().denial("console", "", &refusal.to_string());
                }
                Err(refusal.into())
            }
        })
    }

    async fn size(&mut self, console: Resource<Console>) -> wasmtime::Result<Size> {
        let (columns, rows) = self.table.get(&console)?.size();
        Ok(Size { columns, rows })
    }

    async fn subscribe(&mut self, console: Resource<Console>) -> wasmtime::Result<Resource<DynPollable>> {
        subscribe(&mut self.table, console)
    }

    async fn next_event(&mut self, console: Resource<Console>) -> wasmtime::Result<Option<Event>> {
        let console = self.table.get_mut(&console)?;
        let event = console.waiting.take().or_else(|| console.look()).transpose();
        Ok(event.map_err(|error| Problem::new(format!("the terminal is gone: {error}")))?)
    }

    async fn drop(&mut self, console: Resource<Console>) -> wasmtime::Result<()> {
        self.table.delete(console)?;
        self.keyboard.is_taken = false;
        Ok(raw_mode::set_keyboard(None)?)
    }
}
