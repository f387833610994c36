//! What the test guests share. None of them uses the SDK, so no check in it can stand in for the host's.

use std::fmt::Debug;

wit_bindgen::generate!({
    path: "../../wit",
    world: "imports",
    with: { "wasi:io/poll@0.2.12": wasip2::io::poll },
});

pub use temporal::cli::{client, envconfig, terminal};

/// The arguments after the program's name, up to the first flag.
pub fn args() -> Vec<&'static str> {
    std::env::args().skip(1).take_while(|arg| !arg.starts_with('-')).map(|arg| &*arg.leak()).collect()
}

/// Prints a success and goes on, or prints a failure and exits with status 3.
pub fn report(outcome: Result<impl Debug, impl Debug>) {
    match outcome {
        Ok(value) => println!("ok {value:?}"),
        Err(error) => {
            println!("refused {error:?}");
            wasip2::cli::exit::exit_with_code(3);
        }
    }
}

pub fn unhex(text: &str) -> Vec<u8> {
    (0..text.len()).step_by(2).map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap()).collect()
}
