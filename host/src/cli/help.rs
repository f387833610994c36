//! Help for groups of commands and lists of extensions. A command's own help comes from clap.

use std::ffi::OsString;
use std::fmt::Write;

use temporal_extension::text;

use super::Line;
use crate::lookup::Found;
use crate::lookup::tree::Node;

/// Turns `help a b` into `a b --help`, and `--help --all` into `help --all`.
pub fn topic(line: &Line) -> Option<Line> {
    let is_all =
        |arg: &OsString| arg == "-a" || arg == "--all" || arg.to_string_lossy().starts_with("--all=");
    let (words, lists_all) = (line.words(), line.args().iter().any(is_all));
    if words.is_empty() && lists_all && line.asks_for_help() {
        return Some(Line::new(vec!["help".into(), "--all".into()]));
    }
    // `help --all` and `help --help` are for the command `help` itself.
    if words.first()? != "help" || lists_all || line.asks_for_help() && words.len() == 1 {
        return None;
    }
    let mut args = line.without_words(1).args().to_vec();
    args.insert(args.iter().position(|arg| arg == "--").unwrap_or(args.len()), "--help".into());
    Some(Line::new(args))
}

/// The help of the root, or of a word such as `workflow`.
pub fn group(node: Node) -> String {
    let command = format!("temporal {}", node.path);
    let command = command.trim_end();
    let commands = columns(node.children().map(|child| [child.word().to_owned(), child.summary()]));
    let mut help = format!("{}\n\nUsage: {command} <COMMAND>\n\nCommands:\n{commands}\n", node.summary());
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
