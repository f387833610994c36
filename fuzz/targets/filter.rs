//! A guest's output. The first byte is the length of its writes.
#![no_main]

use temporal_cli::sandbox::filter::{Filter, is_harmless};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&length, output)) = data.split_first() else { return };
    let (mut whole, mut split) = (Filter::default(), Filter::default());
    let mut pieces: Vec<String> =
        output.chunks(usize::from(length) % 9 + 1).map(|write| split.push(write)).collect();
    pieces.push(split.finish());
    assert!(pieces.iter().all(|piece| is_harmless(piece)));
    assert_eq!(pieces.concat(), whole.push(output) + &whole.finish());
});
