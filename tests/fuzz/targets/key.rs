//! A public or a private key in a file, ours or OpenSSH's.
#![no_main]

use std::io::Write;

use temporal_cli::package::key;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let _ = key::read_public(file.path());
    // A file can ask for any number of rounds, so none is decrypted.
    let _ = key::read_secret(file.path(), || Err(std::fmt::Error.into()));
});
