pub mod cancel;
pub mod count;
pub mod describe;
pub mod execute;
pub mod list;
pub mod query;
pub mod result;
pub mod show;
pub mod signal;
pub mod start;
pub mod terminate;
pub mod update_execute;
pub mod update_start;

mod batch;
mod events;
mod input;
mod outcome;
mod pending;
mod update;

use temporal_cli_core::client::Workflow;

use crate::commands::Context;

/// The flags that name one workflow.
#[derive(clap::Args)]
struct Reference {
    /// The workflow's ID
    #[arg(short, long)]
    workflow_id: String,
    /// One of its runs, instead of the latest
    #[arg(short, long)]
    run_id: Option<String>,
}

impl Reference {
    fn workflow<'a>(&self, cx: &'a Context) -> Workflow<'a> {
        cx.client().workflow(&self.workflow_id).run(self.run_id.clone().unwrap_or_default())
    }
}
