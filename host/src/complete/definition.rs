//! Completion from a command's clap definition, with live values from the user's profiles and server.

use temporal_cli_core::CallError;
use temporal_cli_core::client::Client;
use temporal_cli_core::complete::{self, Live, Reply};
use temporal_cli_core::native::config::Selection;
use temporal_cli_core::native::{self, Caller, LazyConnection};

/// Completes the last of `words`.
pub(super) fn answer(command: clap::Command, words: &[String]) -> Reply {
    complete::answer(command, words, |live| {
        let connection = LazyConnection::new(Caller::Extension, &live.options);
        let profiles =
            || Selection::new(&live.options).and_then(|own| own.names()).map_err(CallError::unavailable);
        native::block_on(Some(Live::TIMEOUT), live.fetch(Client::new(&connection), profiles))?
    })
}
