//! Reads, writes or links a file.

use std::fs;

use test_guests::{args, report};
use wasip2::filesystem::preopens::get_directories;

fn main() {
    match args()[..] {
        ["read" | "__complete", path] => report(fs::read_to_string(path)),
        ["write", path] => report(fs::write(path, "written")),
        ["remove", path] => report(fs::remove_file(path)),
        ["rename", from, to] => report(fs::rename(from, to)),
        ["hard-link", from, to] => report(fs::hard_link(from, to)),
        ["symlink", target, name] => {
            report(get_directories().iter().find(|(_, path)| path == ".").unwrap().0.symlink_at(target, name))
        }
        _ => panic!("unknown arguments"),
    }
}
