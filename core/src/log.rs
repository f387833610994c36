use std::io;

use tracing::Level;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::SubscriberExt;

use crate::options::Options;

/// These crates log whole requests at the debug level, credentials included.
const SILENCED: [&str; 8] = ["h2", "hyper", "tonic", "tower", "rustls", "reqwest", "wasmtime", "cranelift"];

/// Sends `tracing` events to standard error, as `--log-level` and `--log-format` say.
/// `main!` calls this.
pub fn init_logging(options: &Options) {
    let Some(level) = options.value("log-level").and_then(|level| level.parse::<Level>().ok()) else {
        return;
    };
    let filter =
        Targets::new().with_default(level).with_targets(SILENCED.map(|name| (name, LevelFilter::OFF)));
    let format = tracing_subscriber::fmt().with_max_level(level).with_target(false).with_writer(io::stderr);
    // This fails only if the extension has set a subscriber of its own, which then stays.
    let _ = match options.value("log-format") {
        Some("json") => {
            tracing::subscriber::set_global_default(format.json().flatten_event(true).finish().with(filter))
        }
        _ => tracing::subscriber::set_global_default(format.finish().with(filter)),
    };
}
