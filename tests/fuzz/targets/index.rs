//! An index, the entries of one, and what `install` is asked for.
#![no_main]

use temporal_cli::{Index, Wanted};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let entry = format!(r#"{{"name": "a", "sha256": "{:064}", "location": "a", "version": "1.0.0""#, 0);
    for text in [text.into(), format!(r#"{{"format": 1, "extensions": [{entry}{text}}}]}}"#)] {
        if let Ok(index) = Index::parse(text.as_bytes()) {
            assert_eq!(Index::parse(index.to_json().unwrap().as_bytes()).unwrap().entries(), index.entries());
            index.entries().iter().for_each(|entry| drop(entry.unmet_requirement()));
        }
    }
    if let Some(Ok(Wanted { name, range, .. })) = Wanted::parse(text) {
        let again = Wanted::parse(&format!("{}@{range}", name.stem())).map(Result::unwrap);
        assert!(again.is_none_or(|again| again.name == name && again.range.to_string() == range.to_string()));
    }
});
