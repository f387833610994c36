use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;

use windows_sys::Win32::System::Console::{
    ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT, ENABLE_PROCESSED_INPUT, ENABLE_VIRTUAL_TERMINAL_INPUT,
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, FlushConsoleInputBuffer, GetConsoleMode,
    GetNumberOfConsoleInputEvents, INPUT_RECORD, KEY_EVENT, ReadConsoleInputW, SetConsoleMode,
};
use windows_sys::core::BOOL;

/// The input's mode.
pub(super) type Mode = u32;

pub(super) struct Device {
    input: File,
    output: File,
    /// The first half of a character that takes two key events.
    surrogate: Option<u16>,
}

impl Device {
    pub(super) fn open() -> io::Result<Self> {
        let open = |path| File::options().read(true).write(true).open(path);
        Ok(Self { input: open("CONIN$")?, output: open("CONOUT$")?, surrogate: None })
    }

    pub(super) fn screen(&self) -> &File {
        &self.output
    }

    pub(super) fn listen(&self) -> io::Result<Mode> {
        // This stays on, since the sequences that undo the drawing come after the release.
        set_mode(&self.output, mode(&self.output)? | ENABLE_VIRTUAL_TERMINAL_PROCESSING)?;
        let before = mode(&self.input)?;
        let wanted = ENABLE_PROCESSED_INPUT | ENABLE_VIRTUAL_TERMINAL_INPUT;
        set_mode(&self.input, before & !(ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT) | wanted)?;
        Ok(before)
    }

    pub(super) fn release(&self, before: &Mode) {
        // SAFETY: the handle is open for as long as `self` is borrowed.
        unsafe { FlushConsoleInputBuffer(self.input.as_raw_handle()) };
        let _ = set_mode(&self.input, *before);
    }

    /// A plain read would wait whenever the only events are such as a key's release.
    pub(super) fn typed(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (handle, mut length, mut count) = (self.input.as_raw_handle(), 0, 0);
        // SAFETY: the handle is open, and `count` outlives the call.
        checked(unsafe { GetNumberOfConsoleInputEvents(handle, &raw mut count) })?;
        for _ in (0..count).take(buffer.len() / char::MAX_LEN_UTF8) {
            let (mut record, mut read) = (INPUT_RECORD::default(), 0);
            // SAFETY: the handle is open, and there is room for the one record.
            checked(unsafe { ReadConsoleInputW(handle, &raw mut record, 1, &raw mut read) })?;
            // SAFETY: these are plain numbers, and are used only if the record is a key's.
            let (is_down, unit) =
                unsafe { (record.Event.KeyEvent.bKeyDown, record.Event.KeyEvent.uChar.UnicodeChar) };
            if u32::from(record.EventType) == KEY_EVENT && is_down != 0 && unit != 0 {
                match char::decode_utf16(self.surrogate.take().into_iter().chain([unit])).last() {
                    Some(Ok(c)) => length += c.encode_utf8(&mut buffer[length..]).len(),
                    _ => self.surrogate = Some(unit),
                }
            }
        }
        Ok(length)
    }
}

fn mode(console: &File) -> io::Result<u32> {
    let mut mode = 0;
    // SAFETY: the handle is open for as long as `console` is borrowed, and `mode` outlives the call.
    checked(unsafe { GetConsoleMode(console.as_raw_handle(), &raw mut mode) }).map(|()| mode)
}

fn set_mode(console: &File, mode: u32) -> io::Result<()> {
    // SAFETY: the handle is open for as long as `console` is borrowed.
    checked(unsafe { SetConsoleMode(console.as_raw_handle(), mode) })
}

fn checked(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
