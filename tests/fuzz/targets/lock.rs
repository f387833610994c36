//! A lock file, and the rest of an entry in one.
#![no_main]

use temporal_cli::Lock;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let entry = format!("format = 1\n[[extension]]\nname = 'a'\nsha256 = '{:064}'\nsource = '{text}'", 0);
    for lock in [text, &entry].into_iter().flat_map(Lock::parse) {
        lock.extensions.iter().for_each(|locked| drop(locked.source("/".as_ref())));
        assert_eq!(Lock::parse(&lock.to_toml().unwrap()).unwrap().extensions.len(), lock.extensions.len());
    }
});
