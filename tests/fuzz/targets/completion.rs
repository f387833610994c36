//! An extension's answer to Tab.
#![no_main]

use temporal_cli_core::complete::{Descriptions, Reply};
use temporal_cli_core::text::is_unsafe;

libfuzzer_sys::fuzz_target!(|answer: &str| {
    let reply = Reply::parse(answer);
    let rendered = reply.render(Descriptions::Show);
    assert!(!rendered.contains(|c| is_unsafe(c) && c != '\n' && c != '\t'));
    assert_eq!(Reply::parse(&rendered).directive, reply.directive);
    assert!(rendered.lines().all(|line| line.matches('\t').count() <= 1));
});
