//! A file of `schedule sync`, further keys of one, a cron string and an argument.
#![no_main]

use schedule_file::{Document, show, write};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let start = "id: a\nworkflow:\n  type: T\n  taskQueue: q\n";
    for file in [
        text.into(),
        format!("{start}{text}"),
        format!("{start}cron: '{text}'"),
        format!("{start}  input: [{text}]"),
    ] {
        for created in Document::all_in(&file).into_iter().flat_map(|document| document?.merged(None)) {
            // What is exported must be found unchanged.
            let exported = write(&show(&created.schedule));
            let again =
                Document::all_in(&exported).remove(0).unwrap().merged(Some(&created.schedule)).unwrap();
            assert_eq!(write(&show(&again.schedule)), exported);
        }
    }
});
