//! The body of a preview 1 module, on its way to a component.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = temporal_cli::package::adapt::adapt(&[b"\0asm\x01\0\0\0", data].concat());
});
