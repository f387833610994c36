//! Prints its arguments, one on each line.

fn main() {
    std::env::args().skip(1).for_each(|arg| println!("{arg}"));
}
