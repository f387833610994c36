//! An exported history, in any form.
#![no_main]

use temporal_extension::Problem;
use temporal_extension::history::{self, Timeline};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    match history::read(data).and_then(|export| Timeline::of(export.runs)) {
        Ok(timeline) => {
            for run in &timeline.runs {
                assert!(!run.verdict().is_empty());
                for step in &run.steps {
                    assert!([Some(step.start), step.picked_up, step.end].into_iter().flatten().is_sorted());
                    assert!((0.0..=1.0).contains(&run.fraction(run.end_of(step))));
                }
            }
        }
        Err(error) => assert!(error.downcast_ref::<Problem>().is_some(), "{error:#} has no next step"),
    }
});
