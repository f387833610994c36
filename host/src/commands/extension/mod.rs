pub mod approve;
pub mod inspect;
pub mod install;
pub mod keygen;
pub mod link;
pub mod list;
pub mod new;
pub mod pack;
pub mod push;
pub mod remove;
pub mod revoke;
pub mod sign;
pub mod trust;
pub mod upgrade;

mod entry;

use anyhow::Result;

use crate::name::Name;

/// The words that name an extension.
#[derive(clap::Args)]
struct Words {
    /// The extension's words, such as `workflow show-diagram`
    #[arg(required = true)]
    words: Vec<String>,
}

impl Words {
    fn name(&self) -> Result<Name> {
        Name::typed(&self.words)
    }
}

/// How an approval is given.
#[derive(clap::Args)]
struct Consent {
    /// Approve what it asks for without a prompt
    #[arg(short, long)]
    yes: bool,
    /// Approve it for every server, namespace and directory, not only the selected ones
    #[arg(long)]
    everywhere: bool,
}
