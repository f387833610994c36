//! The settings, a guard in them, and the values that have a syntax of ours.
#![no_main]

use temporal_cli::settings::Settings;
use temporal_cli_core::native::file::parse_toml;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let places = [
        "limits.memory",
        "limits.compile_time",
        "[[guard]]\nwrites = 'deny'\naddress",
        "[[guard]]\nwrites = 'deny'\nnamespace",
    ];
    for file in places.map(|key| format!("{key} = '{text}'")).into_iter().chain([text.into()]) {
        let _ = parse_toml::<Settings>(&file);
    }
});
