//! Help for groups of commands and lists of extensions. A command's own help comes from clap.

use std::fmt::Write;

use temporal_cli_core::text;

use super::{TREE, summary};
use crate::lookup::{Found, Node};

/// The help of the root, or of a word such as `workflow`.
pub fn group(node: Node) -> String {
    let command = format!("temporal {}", node.path);
    let command = command.trim_end();
    let commands = columns(TREE.children(node).map(|child| [child.word().to_owned(), summary(child)]));
    let mut help = format!("{}\n\nUsage: {command} <COMMAND>\n\nCommands:\n{commands}\n", summary(node));
    let _ = writeln!(
        help,
        "Run `{command} <COMMAND> --help` for a command's flags, and `temporal options` for the shared ones."
    );
    if node.depth() == 0 {
        help.push_str("Run `temporal help --all` to list extensions too.\n");
    }
    help
}

/// Lists extensions under their full words. None of them is run.
pub fn extensions(found: &[Found]) -> String {
    let rows =
        found.iter().map(|found| [found.name.to_string(), found.kind.to_string(), found.description()]);
    format!("Extensions:\n{}", if found.is_empty() { "  none\n".into() } else { columns(rows) })
}

fn columns<const N: usize>(rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = rows.map(|row| row.map(|cell| text::clean(&cell).into_owned())).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| text::width(&row[column])).max().unwrap_or(0));
    let pad = |(cell, width): (&String, usize)| format!("  {cell}{}", " ".repeat(width - text::width(cell)));
    rows.iter()
        .map(|row| row.iter().zip(widths).map(pad).collect::<String>().trim_end().to_owned() + "\n")
        .collect()
}
