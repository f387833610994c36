//! Reads, writes or links a file.

use std::fs;

use test_guests::{args, report};
use wasip2::filesystem::preopens::get_directories;
use wasip2::filesystem::types::{Descriptor, DescriptorFlags, OpenFlags, PathFlags};

fn main() {
    match args()[..] {
        ["read" | "__complete", path] => report(fs::read_to_string(path)),
        // Each `_` stands for a slash, so that the path is named nowhere on the line.
        ["guess", path, ..] => report(fs::read_to_string(path.replace('_', "/"))),
        ["assign", pair] => report(fs::read_to_string(pair.rsplit('=').next().unwrap())),
        ["each", ref paths @ ..] => {
            report(paths.iter().map(fs::read_to_string).collect::<Result<String, _>>())
        }
        ["size", path] => report(fs::metadata(path).map(|file| file.len())),
        ["replace", path] => report(
            fs::write("new", "replaced").and(fs::rename("new", path)).and_then(|()| fs::read_to_string(path)),
        ),
        ["explore", _] => report(Ok::<_, ()>(get_directories().iter().map(explore).collect::<Vec<_>>())),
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

/// Which of the calls that need no path of a named file succeed on a directory.
fn explore((dir, _): &(Descriptor, String)) -> [bool; 6] {
    let open = |path| {
        dir.open_at(PathFlags::SYMLINK_FOLLOW, path, OpenFlags::empty(), DescriptorFlags::READ).is_ok()
    };
    [
        dir.read_directory().is_ok(),
        open("."),
        open(".."),
        dir.stat_at(PathFlags::empty(), "neighbour").is_ok(),
        dir.readlink_at("link").is_ok(),
        dir.create_directory_at("made").is_ok(),
    ]
}
