pub mod delete;
pub mod delete_profile;
pub mod get;
pub mod list;
pub mod set;

use clap::builder::TypedValueParser;
use temporal_cli_core::complete::suggest;
use temporal_cli_core::native::config::{KEYS, Kind};

/// Takes any key, so that the profile's own check gives the error, and offers the known ones on Tab.
fn key_parser() -> impl TypedValueParser<Value = String> {
    suggest(KEYS.iter().filter(|key| key.kind != Kind::Table || key.name == "tls").map(|key| key.name))
}
