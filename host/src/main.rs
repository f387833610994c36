use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: temporal_cli::Allocator = temporal_cli::Allocator;

fn main() -> ExitCode {
    match temporal_cli::run(std::env::args_os().skip(1).collect()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => temporal_cli_core::error::report(&error).into(),
    }
}
