use anyhow::Result;
use temporal_cli_core::print::write_stdout;

pub const BASH: &str = include_str!("../../completions/temporal.bash");
pub const FISH: &str = include_str!("../../completions/temporal.fish");
pub const POWERSHELL: &str = include_str!("../../completions/temporal.ps1");
pub const ZSH: &str = include_str!("../../completions/temporal.zsh");

/// Print this shell's script; its first lines say how to load it
#[derive(clap::Parser)]
pub struct Args {
    /// Offer bare values, without their descriptions
    #[arg(long)]
    no_descriptions: bool,
}

pub fn run(script: &str, args: &Args) -> Result<()> {
    if !args.no_descriptions {
        return write_stdout(script);
    }
    write_stdout(
        &script.replace(" __complete ", " __completeNoDesc ").replace("'__complete'", "'__completeNoDesc'"),
    )
}
