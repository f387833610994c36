//! Prints its environment.

fn main() {
    std::env::vars().for_each(|(name, value)| println!("{name}={value}"));
}
