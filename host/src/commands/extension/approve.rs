use anyhow::Result;

use super::{Consent, Words};
use crate::commands::{Context, search};
use crate::consent::{Request, stored};
use crate::package::Package;
use crate::policy::Invocation;
use crate::run::compile;

/// Approve what a sandboxed extension asks for
///
/// The approval is for this very file. If it can change things on the server, or read there and
/// send data out, that holds for the address and namespace that are selected now. A grant of `.` holds
/// for this directory.
#[derive(clap::Parser)]
pub struct Args {
    #[command(flatten)]
    words: Words,
    #[command(flatten)]
    consent: Consent,
    /// Hold back one of the capabilities that it asks for; repeat it for several
    #[arg(long, value_name = "CAPABILITY")]
    deny: Vec<String>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let search = search()?;
    let name = args.words.name(&search)?;
    let path = search.component(&name)?.path;
    let package = Package::open(&path, &search.settings)?;
    let (invocation, approvals) = (Invocation::new(cx.options()), stored::load(&name)?);

    let mut request = Request::new(&name, search.tree, &package, &invocation, &approvals);
    request.everywhere = args.consent.everywhere;
    request.denied = super::denials(&name, &package, &args.deny)?;
    let asks_nothing = package.manifest.capabilities.is_empty();
    stored::add(&name, &package, request.resolve(args.consent.yes || asks_nothing)?)?;
    cx.printer().line(format!("Approved `{name}`."))?;
    compile::ahead_of_tab(&path, &package);
    Ok(())
}
