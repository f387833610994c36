pub mod approve;
pub mod build;
pub mod index;
pub mod init;
pub mod inspect;
pub mod install;
pub mod keygen;
pub mod link;
pub mod list;
pub mod lock;
pub mod log;
pub mod new;
pub mod pack;
pub mod push;
pub mod remove;
pub mod revoke;
pub mod run;
pub mod search;
pub mod sign;
pub mod sync;
pub mod trust;
pub mod upgrade;

mod entry;

use anyhow::{Error, Result, bail};
use temporal_cli_core::{Problem, error};

use crate::lookup::Search;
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
    fn name(&self, search: &Search) -> Result<Name> {
        Name::meant(&self.words, |name| search.has(name))
    }
}

/// [`Words::name`], for a command that faulty settings must not stand in the way of.
fn name_if_found(words: &[String], search: &Result<Search>) -> Result<Name> {
    Name::meant(words, |name| search.as_ref().is_ok_and(|search| search.has(name)))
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

/// The failures of a command that goes on to the next extension.
#[derive(Default)]
struct Failures {
    status: u8,
}

impl Failures {
    fn report(&mut self, error: &Error) {
        self.status = error::report(error);
    }

    /// Fails with the status of the last one.
    fn finish(self) -> Result<()> {
        if self.status == 0 { Ok(()) } else { bail!(Problem::silent(self.status)) }
    }
}

/// "`temporal foo` 1.2"
fn with_version(name: &Name, package: &Package) -> String {
    let version = package.manifest.version.as_ref().map(|version| format!(" {version}"));
    format!("`temporal {name}`{}", version.unwrap_or_default())
}

/// "1 version", "2 versions"
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
