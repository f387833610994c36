use std::fs;
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};
use clap::ValueHint;
use temporal_extension::{Context, Problem};

use super::Words;
use crate::commands::TREE;
use crate::os::shell_quote;

/// Its one block of commands is also printed as the next steps.
const README: &str = include_str!("../../../templates/README.md.in");

const TEMPLATES: [(&str, &str); 5] = [
    (".gitignore", "/target\n"),
    ("Cargo.toml", include_str!("../../../templates/Cargo.toml.in")),
    ("README.md", README),
    ("extension.toml", include_str!("../../../templates/extension.toml.in")),
    ("src/main.rs", include_str!("../../../templates/main.rs.in")),
];

/// The SDK is in no registry, so each project gets the copy that matches this host.
const SDK: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sdk.rs"));

/// Write a Rust project for a new extension
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
    /// The project's directory, which must be new or empty; temporal-NAME by default
    #[arg(long, value_hint = ValueHint::DirPath)]
    dir: Option<PathBuf>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let name = TREE.available(args.words.name()?)?;
    let dir = args.dir.unwrap_or_else(|| format!("temporal-{}", name.stem()).into());
    if fs::read_dir(&dir).is_ok_and(|mut entries| entries.next().is_some()) {
        bail!(Problem::new(format!("{} is not empty", dir.display())).hint("choose another --dir"));
    }
    let fill = |text: &str| text.replace("{{stem}}", &name.stem()).replace("{{words}}", &name.to_string());
    let own = TEMPLATES.iter().map(|(file, text)| (dir.join(file), fill(text)));
    for (path, text) in
        own.chain(SDK.iter().map(|&(file, text)| (dir.join("sdk").join(file), text.to_owned())))
    {
        let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&path, text));
        written.with_context(|| format!("cannot write {}", path.display()))?;
    }

    let printer = cx.printer();
    TREE.typo_warning(&name).inspect(|warning| temporal_extension::error::warn(warning));
    printer.line(format!("Wrote the project for `temporal {name}`. Next:"))?;
    printer.line(format!("  cd {}", shell_quote(&dir.to_string_lossy())))?;
    let readme = fill(README);
    let steps = readme.lines().skip_while(|line| *line != "```sh").skip(1).take_while(|line| *line != "```");
    printer.lines(steps.map(|step| ["  ".into(), step.into()]))
}
