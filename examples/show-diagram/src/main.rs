mod draw;
mod source;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use temporal_extension::anyhow::bail;
use temporal_extension::{Context, Result};

/// Draw a workflow's history as a timeline.
///
/// Without --workflow-id, it reads an exported history from FILE or standard input: the output of
/// `temporal workflow show -o json`, or a file from an SDK, the API or the web UI.
/// `-o json` prints the timeline as data.
#[derive(clap::Parser)]
struct Args {
    /// An exported history, or - for standard input.
    #[arg(conflicts_with = "workflow_id")]
    file: Option<PathBuf>,
    /// The workflow's ID.
    #[arg(short, long)]
    workflow_id: Option<String>,
    /// Begin with this run. By default the drawing ends with the latest one.
    #[arg(short, long, requires = "workflow_id")]
    run_id: Option<String>,
    /// The most runs to draw of a workflow that continued as new.
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// What to draw it as.
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Bars for the terminal.
    Text,
    /// A Gantt chart for Markdown.
    Mermaid,
    /// A picture.
    Svg,
}

async fn run(cx: &Context, args: Args) -> Result<()> {
    let timeline = match (args.workflow_id, args.file) {
        (Some(id), _) => source::download(cx.client(), &id, args.run_id, args.runs.into()).await?,
        (None, Some(file)) if file != Path::new("-") => source::open(&file)?,
        (None, None) if io::stdin().is_terminal() => bail!(source::nothing_to_draw()),
        (None, _) => source::read(io::stdin().lock())?,
    };
    let printer = cx.printer();
    match args.format {
        Format::Mermaid | Format::Svg if printer.is_json() => {
            bail!("--format and -o json do not go together; drop one")
        }
        _ if !printer.is_text() => printer.json(&timeline),
        Format::Text => draw::text::print(printer, &timeline),
        Format::Mermaid => printer.verbatim(&draw::mermaid::chart(&timeline)?),
        Format::Svg => printer.verbatim(&draw::svg::picture(&timeline)?),
    }
}

temporal_extension::main!(run);
