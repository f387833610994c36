//! The table of commands. Each built-in has a file with its `Args` and one function, `run`.

pub mod listing;

mod builtin;
mod completion;
mod config;
mod context;
mod extension;
mod help;
mod options;
#[cfg(test)]
mod reference;
mod workflow;

use std::sync::LazyLock;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches};
use temporal_cli_core::native;

pub use self::builtin::Builtin;
use self::context::Context;
use crate::lookup::{Node, Owner, Search, Tree};
use crate::run::official::table;

static GROUPS: &[(&str, &str)] = &[
    (
        "",
        "Work with Temporal, and extend it with sandboxed or native extensions.\nThis is not an official Temporal product.",
    ),
    ("completion", "Print a shell's script for Tab completion"),
    ("config", "Read and edit the profiles in temporal.toml"),
    ("extension", "Find, install, approve, watch and publish extensions"),
    ("extension index", "Add or publish the lists that extensions are found in"),
    ("workflow", "Start, inspect and steer workflows"),
    ("workflow update", "Send updates to a workflow; with no further word, the same as `execute`"),
];

/// Only a command marked `async` starts a runtime.
macro_rules! builtin {
    ($path:literal, async $($module:ident)::+) => {
        builtin!($path, $($module)::+::Args, |cx, args| native::block_on(None, $($module)::+::run(cx, args))?)
    };
    ($path:literal, $($module:ident)::+) => {
        builtin!($path, $($module)::+::Args, $($module)::+::run)
    };
    ($path:literal, $args:ty, $run:expr) => {
        Builtin {
            path: $path,
            command: <$args>::command,
            run: |cx, matches| {
                let run: fn(&Context, $args) -> Result<()> = $run;
                run(cx, <$args>::from_arg_matches(matches)?)
            },
        }
    };
}

static BUILTINS: &[Builtin] = &[
    builtin!("completion bash", completion::Args, |_, args| completion::run(completion::BASH, &args)),
    builtin!("completion fish", completion::Args, |_, args| completion::run(completion::FISH, &args)),
    builtin!("completion powershell", completion::Args, |_, args| completion::run(
        completion::POWERSHELL,
        &args
    )),
    builtin!("completion zsh", completion::Args, |_, args| completion::run(completion::ZSH, &args)),
    builtin!("config delete", config::delete),
    builtin!("config delete-profile", config::delete_profile),
    builtin!("config get", config::get),
    builtin!("config list", config::list),
    builtin!("config set", config::set),
    builtin!("extension approve", extension::approve),
    builtin!("extension build", extension::build),
    builtin!("extension index add", async extension::index::add),
    builtin!("extension index build", extension::index::build),
    builtin!("extension index list", extension::index::list),
    builtin!("extension index remove", extension::index::remove),
    builtin!("extension init", extension::init),
    builtin!("extension inspect", extension::inspect),
    builtin!("extension install", async extension::install),
    builtin!("extension keygen", extension::keygen),
    builtin!("extension link", extension::link),
    builtin!("extension list", extension::list),
    builtin!("extension lock", extension::lock),
    builtin!("extension log", extension::log),
    builtin!("extension new", extension::new),
    builtin!("extension pack", extension::pack),
    builtin!("extension push", async extension::push),
    builtin!("extension remove", extension::remove),
    builtin!("extension revoke", extension::revoke),
    builtin!("extension run", extension::run),
    builtin!("extension search", async extension::search),
    builtin!("extension sign", extension::sign),
    builtin!("extension sync", async extension::sync),
    builtin!("extension trust", extension::trust),
    builtin!("extension upgrade", async extension::upgrade),
    builtin!("help", help),
    builtin!("options", options),
    builtin!("workflow cancel", async workflow::cancel),
    builtin!("workflow count", async workflow::count),
    builtin!("workflow describe", async workflow::describe),
    builtin!("workflow execute", async workflow::execute),
    builtin!("workflow list", async workflow::list),
    builtin!("workflow query", async workflow::query),
    builtin!("workflow result", async workflow::result),
    builtin!("workflow show", async workflow::show),
    builtin!("workflow signal", async workflow::signal),
    builtin!("workflow start", async workflow::start),
    builtin!("workflow terminate", async workflow::terminate),
    builtin!("workflow update execute", async workflow::update_execute),
    builtin!("workflow update start", async workflow::update_start),
];

/// Every command that is not an extension.
pub static TREE: LazyLock<Tree> = LazyLock::new(|| {
    let listed = |owner| move |(path, _)| Node { path, owner, takes_words: false };
    let builtins = BUILTINS.iter().map(|&Builtin { path, .. }| Node {
        path,
        owner: Owner::Builtin,
        // Or else `temporal-extension-revoke-evil` would take over the command that revokes `evil`.
        takes_words: path == "help" || path.starts_with("extension "),
    });
    let (groups, official) = (GROUPS.iter().copied(), official());
    Tree(
        groups
            .map(listed(Owner::Group))
            .chain(builtins)
            .chain(official.map(listed(Owner::Official)))
            .collect(),
    )
});

/// The commands that are handed over, each with its summary.
fn official() -> impl Iterator<Item = (&'static str, &'static str)> {
    table::COMMANDS.iter().map(|&(path, _, summary)| (path, summary))
}

/// The search for extensions beside these commands.
pub fn search() -> Result<Search> {
    Search::load(&TREE)
}

/// The built-in that runs for `node`. A group may stand for one when flags follow it directly.
pub fn builtin(node: Node) -> Option<&'static Builtin> {
    let path = if node.path == "workflow update" { "workflow update execute" } else { node.path };
    BUILTINS.iter().find(|builtin| builtin.path == path)
}

pub fn summary(node: Node) -> String {
    let listed = GROUPS.iter().copied().chain(official()).find(|(path, _)| *path == node.path);
    let about = || builtin(node)?.command().get_about().map(ToString::to_string);
    listed.map(|(_, summary)| summary.to_string()).or_else(about).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::name::Name;

    #[test]
    fn only_plain_free_names_are_available() {
        let available = |text: &str| {
            Name::typed(&[text]).and_then(|name| TREE.available(name)).map(|name| name.stem()).ok()
        };
        assert_eq!(available("workflow show-diagram").unwrap(), "workflow-show_diagram");
        assert_eq!(available("注文 नमस्ते").unwrap(), "注文-नमस्ते");
        for taken in [
            "",
            "../x",
            "a.b",
            "$(x)",
            "_x",
            "a\u{200b}b",
            "workflow",
            "task_queue",
            "workflow reset",
            "extension revoke x",
        ] {
            assert_eq!(available(taken), None, "{taken}");
        }
    }

    #[test]
    fn each_built_in_that_the_official_cli_has_is_in_its_table() {
        for builtin in BUILTINS {
            let is_shared = builtin.path.starts_with("workflow ") || builtin.path.starts_with("config ");
            assert_eq!(table::find(builtin.path).is_some(), is_shared, "{}", builtin.path);
        }
    }

    #[test]
    fn near_typos_are_flagged() {
        let flagged = |text: &str| TREE.typo_warning(&Name::typed(&[text]).unwrap()).is_some();
        assert!(
            ["workflow strt", "workflow satrt", "workflw list", "wοrkflow"].map(flagged).iter().all(|&is| is)
        );
        assert!(!flagged("workflow failures") && !flagged("api"));
    }
}
