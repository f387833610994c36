use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueHint;
use temporal_cli_core::Problem;

use super::Words;
use crate::commands::{Context, TREE};
use crate::name::Name;
use crate::os::shell_quote;
use crate::project::{Language, sdk};

/// Write a project for a new extension
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
    /// The project's language
    #[arg(long, default_value = "rust")]
    lang: Language,
    /// The project's directory, which must be new or empty; temporal-NAME by default
    #[arg(long, value_hint = ValueHint::DirPath)]
    dir: Option<PathBuf>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let name = TREE.available(Name::typed(&args.words.words)?)?;
    let dir = args.dir.unwrap_or_else(|| format!("temporal-{}", name.stem()).into());
    if fs::read_dir(&dir).is_ok_and(|mut entries| entries.next().is_some()) {
        bail!(Problem::new(format!("{} is not empty", dir.display())).hint("choose another --dir"));
    }
    let fill = |text: &str| text.replace("{{stem}}", &name.stem()).replace("{{words}}", &name.to_string());
    let files = BTreeMap::from_iter(sdk::template(args.lang).map(|(file, text)| (file, fill(text))));
    sdk::write_files(&dir, &files)?;
    sdk::write_copy(&dir, args.lang)?;

    let printer = cx.printer();
    TREE.typo_warning(&name).inspect(|warning| temporal_cli_core::error::warn(warning));
    printer.line(format!("Wrote the project for `temporal {name}`. Next:"))?;
    printer.line(format!("  cd {}", shell_quote(&dir.to_string_lossy())))?;
    let steps = files["README.md"]
        .lines()
        .skip_while(|line| *line != "```sh")
        .skip(1)
        .take_while(|line| *line != "```");
    printer.lines(steps.map(|step| ["  ".into(), step.into()]))
}
