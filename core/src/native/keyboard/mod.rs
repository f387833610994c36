//! The terminal's keys as they are typed.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod os;

use std::io;
use std::time::Duration;

/// The controlling terminal, whatever standard input is. Ctrl-C keeps its meaning throughout.
///
/// Only [`Keyboard::open`] allocates. Dropping it releases the keys.
pub struct Keyboard {
    device: os::Device,
    /// How the terminal was, while it is not so.
    before: Option<os::Mode>,
}

impl Keyboard {
    /// How often to look for keys and a new size. Nothing can wait for both on every platform.
    pub const TICK: Duration = Duration::from_millis(10);
    /// The size of the buffer for [`Keyboard::typed`].
    pub const BUFFER: usize = 4096;

    /// Fails if there is no terminal. It changes nothing yet.
    pub fn open() -> io::Result<Self> {
        Ok(Self { device: os::Device::open()?, before: None })
    }

    /// Stops the terminal from echoing keys and collecting lines.
    pub fn listen(&mut self) -> io::Result<()> {
        if self.before.is_none() {
            self.before = Some(self.device.listen()?);
        }
        Ok(())
    }

    /// Undoes [`Keyboard::listen`], and drops what was not read, so that no shell takes it for a command.
    pub fn release(&mut self) {
        if let Some(before) = self.before.take() {
            self.device.release(&before);
        }
    }

    /// Reads what has been typed, without waiting. A terminal that is gone is an error.
    pub fn typed(&mut self, buffer: &mut [u8; Self::BUFFER]) -> io::Result<usize> {
        self.device.typed(buffer)
    }

    /// The window's columns and rows. A terminal that does not know is taken to have 80 by 24.
    pub fn size(&self) -> (u16, u16) {
        let size = terminal_size::terminal_size_of(self.device.screen());
        size.map_or((80, 24), |(width, height)| (width.0, height.0))
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        self.release();
    }
}
