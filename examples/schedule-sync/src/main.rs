mod apply;
mod export;
mod files;
mod plan;
mod report;
mod server;

use std::path::PathBuf;

use clap::ValueHint;
use temporal_extension::anyhow::ensure;
use temporal_extension::{Context, Problem, Result};

use crate::plan::{Action, Plan};

/// The exit status of `diff` if `apply` would change something.
const DIFFERS: u8 = 2;

/// Keep schedules as YAML files, under version control.
#[derive(clap::Parser)]
enum Command {
    /// Write the schedules as YAML.
    Export(export::Args),
    /// Show what `apply` would change, and when those schedules would fire. The exit status is 2 if there is anything, and 0 if not.
    Diff(Selection),
    /// Create and update the schedules that differ from the files.
    ///
    /// Fields that a file does not state are kept unless you give --exact. A pause that someone else set is
    /// always kept. Every file is checked before the first write.
    Apply(Selection),
}

#[derive(clap::Args)]
struct Selection {
    /// YAML or JSON files, folders of them, or - for standard input.
    #[arg(required = true, value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// Touch only the schedules whose IDs begin so.
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    prefix: Option<String>,
    /// Delete the schedules within --prefix that no file has.
    #[arg(long, requires = "prefix")]
    prune: bool,
    /// Take each file as the whole truth, and remove from its schedule what it does not state.
    #[arg(long)]
    exact: bool,
}

async fn run(cx: &Context, command: Command) -> Result<()> {
    let plan = async |Selection { paths, prefix, prune, exact }| {
        Plan::make(cx.client(), files::load(&paths)?, prefix.as_deref(), prune, exact)
            .await
            .inspect(report::warnings)
    };
    match command {
        Command::Export(args) => export::run(cx, args).await,
        Command::Apply(selection) => apply::run(cx, plan(selection).await?).await,
        Command::Diff(selection) => {
            let plan = plan(selection).await?;
            report::plan(cx.printer(), &plan)?;
            let any = |wanted: fn(Action) -> bool| plan.steps.iter().any(|step| wanted(step.action));
            ensure!(!any(|action| action == Action::Unknown), report::cannot_compare());
            ensure!(!any(Action::writes), Problem::silent(DIFFERS));
            Ok(())
        }
    }
}

temporal_extension::main!(run);
