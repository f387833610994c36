use std::fs::File;
use std::io::{self, ErrorKind, Read};

use rustix::fs::OFlags;
pub(super) use rustix::termios::Termios as Mode;
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, QueueSelector, SpecialCodeIndex};

/// It is opened anew, so that it alone does not block, and standard input still does.
pub(super) struct Device(File);

impl Device {
    pub(super) fn open() -> io::Result<Self> {
        let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Ok(Self(rustix::fs::open("/dev/tty", flags, rustix::fs::Mode::empty())?.into()))
    }

    pub(super) fn screen(&self) -> &File {
        &self.0
    }

    pub(super) fn listen(&self) -> io::Result<Mode> {
        // A job in the background stops here. Any later, it would have saved the mode of the shell's line editor.
        termios::tcdrain(&self.0)?;
        let before = termios::tcgetattr(&self.0)?;
        let mut mode = before.clone();
        mode.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::IEXTEN;
        mode.local_modes |= LocalModes::ISIG;
        mode.input_modes -= InputModes::ICRNL | InputModes::INLCR | InputModes::IXON | InputModes::ISTRIP;
        mode.special_codes[SpecialCodeIndex::VMIN] = 1;
        mode.special_codes[SpecialCodeIndex::VTIME] = 0;
        termios::tcsetattr(&self.0, OptionalActions::Now, &mode)?;
        Ok(before)
    }

    pub(super) fn release(&self, before: &Mode) {
        // `OptionalActions::Flush` would also wait for the output to drain, perhaps for ever.
        let _ = termios::tcflush(&self.0, QueueSelector::IFlush);
        let _ = termios::tcsetattr(&self.0, OptionalActions::Now, before);
    }

    pub(super) fn typed(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer) {
            Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => Ok(0),
            other => other,
        }
    }
}
