//! Somewhere to install from: a path, a URL or an OCI reference.
#![no_main]

use temporal_cli::Source;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for source in ["", "oci://", "https://"].into_iter().flat_map(|scheme| format!("{scheme}{text}").parse())
    {
        // Receipts and lock files store it as text, and an upgrade must go to the same place.
        for spell in [Source::recorded, Source::to_string] {
            assert_eq!(spell(&spell(&source).parse().unwrap()), spell(&source));
        }
    }
});
