//! What a terminal sends to a full-screen extension. The first byte picks the length of the reads.
#![no_main]

// The SDK keeps this to itself.
#[path = "../../../guest-sdk/rust/src/screen/keys.rs"]
mod keys;

use terminput::{Event, KeyCode};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&length, sent)) = data.split_first() else { return };
    let (mut keys, mut last) = (keys::Keys::default(), None);
    // Whatever came before, keys are read again once any paste has ended.
    for read in sent.chunks(usize::from(length) + 1).chain([&[b'x'; 32][..], b"\x1b[201~", &[b'x'; 33]]) {
        keys.push(read);
        last = std::iter::from_fn(|| keys.next()).last();
    }
    assert_eq!(last, Some(Event::Key(KeyCode::Char('x').into())));
});
