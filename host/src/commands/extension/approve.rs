use anyhow::{Result, bail};
use temporal_extension::{Context, Problem};

use super::{Consent, Words};
use crate::commands::search;
use crate::consent::{Request, stored};
use crate::package::{Capability, Package};
use crate::policy::Situation;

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
    let (name, search) = (args.words.name()?, search()?);
    let package = Package::open(&search.component(&name)?.path, &search.settings)?;
    let (situation, approvals) = (Situation::new(cx.options()), stored::load(&name)?);

    let mut request = Request::new(&name, search.tree, &package, &situation, &approvals);
    request.everywhere = args.consent.everywhere;
    request.denied = args.deny.iter().map(|spelled| spelled.parse::<Capability>()).collect::<Result<_>>()?;
    if let Some(stray) =
        request.denied.iter().find(|denied| !package.manifest.capabilities.contains_key(denied))
    {
        let hint = format!("`temporal extension inspect {}` lists what can be denied", name.quoted());
        bail!(Problem::new(format!("`{name}` does not ask for {stray}")).hint(hint));
    }
    let asks_nothing = package.manifest.capabilities.is_empty();
    stored::add(&name, &package, request.settle(args.consent.yes || asks_nothing)?)?;
    cx.printer().line(format!("Approved `{name}`."))
}
