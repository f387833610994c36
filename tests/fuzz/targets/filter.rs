//! A guest's output. The first byte picks the filter and the length of its writes.
#![no_main]

use temporal_cli::sandbox::filter::{Filter, Passes};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&length, output)) = data.split_first() else { return };
    let passes = if length < 128 { Passes::Colour } else { Passes::Drawing };
    let (mut whole, mut split) = (Filter::new(passes), Filter::new(passes));
    let mut pieces: Vec<String> =
        output.chunks(usize::from(length) % 9 + 1).map(|write| split.push(write)).collect();
    pieces.push(split.finish());
    assert!(pieces.iter().all(|piece| passes.all_of(piece)));
    assert_eq!(pieces.concat(), whole.push(output) + &whole.finish());
});
