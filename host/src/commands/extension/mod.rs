pub mod approve;
pub mod inspect;
pub mod install;
pub mod keygen;
pub mod link;
pub mod list;
pub mod log;
pub mod new;
pub mod pack;
pub mod push;
pub mod remove;
pub mod revoke;
pub mod run;
pub mod sign;
pub mod trust;
pub mod upgrade;

mod entry;

use anyhow::{Result, bail};
use temporal_extension::Problem;

use crate::name::Name;
use crate::package::{Capability, Package};
use crate::policy::Grants;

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

/// The values of `--deny`. A misspelt one must not pass for a denial.
fn denials(name: &Name, package: &Package, spelled: &[String]) -> Result<Grants> {
    let denied: Grants =
        spelled.iter().map(|spelled| spelled.parse::<Capability>()).collect::<Result<_>>()?;
    if let Some(stray) = denied.iter().find(|denied| !package.manifest.capabilities.contains_key(denied)) {
        let hint = format!("it asks for: {}", Grants::requested_by(&package.manifest).listed());
        bail!(Problem::new(format!("`{name}` does not ask for {stray}")).hint(hint));
    }
    Ok(denied)
}
