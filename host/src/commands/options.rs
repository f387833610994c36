use anyhow::Result;
use temporal_cli_core::native::config::KEYS;
use temporal_cli_core::options::{COMMON_FLAGS, CONNECTION_FLAGS, Flag, Takes};
use temporal_cli_core::print::write_stdout;

use crate::commands::Context;

/// List the common and connection flags, which every command and extension takes
#[derive(clap::Parser)]
pub struct Args {}

pub fn run(_: &Context, _: Args) -> Result<()> {
    let mut text = String::from(
        "These flags may stand anywhere on the line. A flag beats its variable, which beats its key in the profile.\n",
    );
    for (title, flags) in [("Common options", COMMON_FLAGS), ("Connection options", CONNECTION_FLAGS)] {
        text += &format!("\n{title}:\n");
        for [flag, help, variable, key] in flags.iter().map(row) {
            let others: Vec<_> = [("variable", variable), ("key", key)]
                .into_iter()
                .filter(|(_, name)| !name.is_empty())
                .collect();
            let others: String = others.iter().map(|(kind, name)| format!(" [{kind}: {name}]")).collect();
            text += &format!("  {flag}\n      {help}{others}\n");
        }
    }
    write_stdout(&text)
}

/// A flag's spelling, help, variable and profile key.
pub(super) fn row(flag: &Flag) -> [String; 4] {
    let value = match flag.takes {
        Takes::Switch => String::new(),
        Takes::Path => " FILE".into(),
        Takes::Duration => " DURATION".into(),
        Takes::Pairs => " KEY=VALUE".into(),
        Takes::OneOf(words) => format!(" {}", words.join("|")),
        _ => " TEXT".into(),
    };
    let (variable, key) = match flag.long {
        "config-file" => ("TEMPORAL_CONFIG_FILE", ""),
        "env" => ("TEMPORAL_ENV", ""),
        "env-file" => ("TEMPORAL_ENV_FILE", ""),
        "grpc-meta" => ("TEMPORAL_GRPC_META_<KEY>", "grpc_meta.<key>"),
        "profile" => ("TEMPORAL_PROFILE", ""),
        "tls" => ("TEMPORAL_TLS", "tls"),
        long => KEYS
            .iter()
            .find(|key| key.flag == Some(long))
            .map_or(("", ""), |key| (key.variable.unwrap_or_default(), key.name)),
    };
    let short = flag.short.map(|short| format!("-{short}, ")).unwrap_or_default();
    [format!("{short}--{}{value}", flag.long), flag.help.into(), variable.into(), key.into()]
}
