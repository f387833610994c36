//! Copies standard input to standard output.

use std::io::{self, Read, Write};

fn main() -> io::Result<()> {
    let (mut buffer, mut output) = (vec![0; 64 << 10], io::stdout().lock());
    loop {
        match io::stdin().read(&mut buffer)? {
            0 => return output.flush(),
            length => output.write_all(&buffer[..length])?,
        }
    }
}
