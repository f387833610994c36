//! Writes each argument, which is hexadecimal, in a write of its own. `e:` in front means standard error.

use test_guests::{args, unhex};
use wasip2::cli::{stderr, stdout};

fn main() {
    for arg in args() {
        let (stream, hex) = arg
            .strip_prefix("e:")
            .map_or_else(|| (stdout::get_stdout(), arg), |hex| (stderr::get_stderr(), hex));
        stream.blocking_write_and_flush(&unhex(hex)).unwrap();
    }
}
