use std::path::PathBuf;

use anyhow::{Result, bail};
use temporal_cli_core::Problem;
use temporal_cli_core::native::file;
use wasmsign2::KeyPair;

use crate::commands::Context;
use crate::package::signature::Signer;

/// Make a pair of keys for signing extensions
#[derive(clap::Parser)]
pub struct Args {
    /// Where to write the private key; the public one goes to KEY.pub
    #[arg(long, value_name = "KEY")]
    out: PathBuf,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (private, public) = (&args.out, &args.out.with_added_extension("pub"));
    if let Some(taken) = [private, public].into_iter().find(|path| path.symlink_metadata().is_ok()) {
        bail!(
            Problem::new(format!("{} exists", taken.display()))
                .hint("a lost key cannot be made again, so choose another --out")
        );
    }
    let pair = KeyPair::generate();
    file::replace(private, pair.sk.to_pem().as_bytes())?;
    file::replace_shared(public, pair.pk.to_pem().as_bytes())?;
    cx.printer().line(format!("Wrote the private key to {}. Keep it secret.", private.display()))?;
    cx.printer().line(format!("Wrote the public key {} to {}.", Signer::of(&pair.pk).key, public.display()))
}
