//! Finds the WIT files.

use std::path::Path;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Git writes the `wit` link as a plain file where it may not make links, as on Windows.
    let wit = if Path::new("wit").is_dir() { "wit" } else { "../../wit" };
    println!("cargo::rustc-env=TEMPORAL_WIT={wit}");
}
