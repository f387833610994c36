//! The back end of a native executable.
//!
//! Its public items are parts of the host that a release has offered. They stay, and no more are added.

mod backend;

pub(crate) use backend::{backend, backend_of, exit, sleep};
pub use temporal_cli_core::native::{Call, Connection, Keyboard, block_on, terminal_columns, user_name};

pub mod config {
    pub use temporal_cli_core::native::config::{
        KEYS, Key, Kind, Profile, Selection, Target, profiles_in, url_secret,
    };

    pub mod presets {
        pub use temporal_cli_core::native::config::presets::{
            Preset, apply, default_path, path, read, selected,
        };
    }
}

pub mod dirs {
    pub use temporal_cli_core::native::dirs::{cache, config, data, home};
}

pub mod file {
    pub use temporal_cli_core::native::file::{
        TEMPORARY_PREFIX, create_private_dir, follow_links, lock, lock_within, parse_toml, read_open_within,
        read_text, read_text_if_present, read_within, replace, replace_shared,
    };
}

pub mod web {
    pub use temporal_cli_core::native::web::{build, cause, client, client_for, is_loopback};
}
