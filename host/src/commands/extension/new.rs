use std::fs;
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};
use clap::ValueHint;
use clap::builder::PossibleValuesParser;
use temporal_cli_core::Problem;

use super::Words;
use crate::commands::{Context, TREE};
use crate::name::Name;
use crate::os::shell_quote;

/// Each file of each project, as language, name and text. The SDKs are in no registry, so a project gets the copy
/// that matches this host, in `sdk/`.
const FILES: &[(&str, &str, &str)] = include!(concat!(env!("OUT_DIR"), "/projects.rs"));

/// Write a project for a new extension
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
    /// The project's language
    #[arg(long, default_value = "rust", value_parser = languages())]
    lang: String,
    /// The project's directory, which must be new or empty; temporal-NAME by default
    #[arg(long, value_hint = ValueHint::DirPath)]
    dir: Option<PathBuf>,
}

fn languages() -> PossibleValuesParser {
    FILES.chunk_by(|a, b| a.0 == b.0).map(|project| project[0].0).into()
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let name = TREE.available(Name::typed(&args.words.words)?)?;
    let dir = args.dir.unwrap_or_else(|| format!("temporal-{}", name.stem()).into());
    if fs::read_dir(&dir).is_ok_and(|mut entries| entries.next().is_some()) {
        bail!(Problem::new(format!("{} is not empty", dir.display())).hint("choose another --dir"));
    }
    let fill = |text: &str| text.replace("{{stem}}", &name.stem()).replace("{{words}}", &name.to_string());
    let mut readme = String::new();
    for &(_, file, text) in FILES.iter().filter(|(language, ..)| *language == args.lang) {
        let text = if file.starts_with("sdk/") { text.to_owned() } else { fill(text) };
        if file == "README.md" {
            readme.clone_from(&text);
        }
        let path = dir.join(file);
        let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&path, text));
        written.with_context(|| format!("cannot write {}", path.display()))?;
    }

    let printer = cx.printer();
    TREE.typo_warning(&name).inspect(|warning| temporal_cli_core::error::warn(warning));
    printer.line(format!("Wrote the project for `temporal {name}`. Next:"))?;
    printer.line(format!("  cd {}", shell_quote(&dir.to_string_lossy())))?;
    let steps = readme.lines().skip_while(|line| *line != "```sh").skip(1).take_while(|line| *line != "```");
    printer.lines(steps.map(|step| ["  ".into(), step.into()]))
}
