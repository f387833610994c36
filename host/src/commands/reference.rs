//! Generates `docs/reference/commands.md` from the commands' own help, and keeps it current.

use std::fmt::Write;

use temporal_cli_core::options::{COMMON_FLAGS, CONNECTION_FLAGS};

use super::{BUILTINS, TREE, options, summary};
use crate::lookup::{Node, Owner};

fn reference() -> String {
    let mut text = String::from(
        "# Command reference\n\nGenerated from the commands' help. To refresh it, run `UPDATE_REFERENCE=1 scripts/test reference`.\n",
    );
    for builtin in BUILTINS {
        let mut command = builtin.command().disable_help_flag(true).term_width(110);
        command.clone().debug_assert();
        let help = command
            .render_long_help()
            .to_string()
            .replace("\n\n      -", "\n      -")
            .replace("\n\n  -", "\n  -");
        let help: Vec<&str> = help.lines().map(str::trim_end).collect();
        write!(text, "\n## temporal {}\n\n```text\n{}\n```\n", builtin.path, help.join("\n")).unwrap();
    }
    for (title, flags) in [("Common flags", COMMON_FLAGS), ("Connection flags", CONNECTION_FLAGS)] {
        write!(
            text,
            "\n## {title}\n\n| flag | meaning | variable | profile key |\n| --- | --- | --- | --- |\n"
        )
        .unwrap();
        for [flag, help, variable, key] in flags.iter().map(options::row) {
            let code =
                |text: String| if text.is_empty() { text } else { format!("`{}`", text.replace('|', "\\|")) };
            writeln!(text, "| {} | {help} | {} | {} |", code(flag), code(variable), code(key)).unwrap();
        }
    }
    let is_topmost = |node: &Node| matches!(node.owner, Owner::Official) && !summary(*node).is_empty();
    let handed: Vec<String> = TREE
        .0
        .iter()
        .copied()
        .filter(is_topmost)
        .map(|node| format!("- `{}`: {}\n", node.path, summary(node)))
        .collect();
    text + "\n## Handed to the official CLI\n\n" + &handed.concat()
}

#[test]
fn the_reference_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/reference/commands.md");
    if std::env::var_os("UPDATE_REFERENCE").is_some() {
        std::fs::write(path, reference()).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == reference(),
        "run UPDATE_REFERENCE=1 scripts/test reference"
    );
}
