use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use temporal_cli_core::Problem;
use temporal_cli_core::native::file;

use crate::commands::Context;
use crate::package::key;
use crate::package::signature::Signer;
use crate::store;

/// Trust a signer's public key, so that prompts show a name for it
///
/// Trust approves nothing by itself. To withdraw it, remove the file that this command names.
#[derive(clap::Parser)]
pub struct Args {
    /// The public key, from `keygen` or `ssh-keygen -t ed25519`
    #[arg(value_name = "KEY.pub")]
    key: PathBuf,
    /// The name to show for it
    #[arg(long)]
    name: String,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (name, key) = (args.name.trim(), key::read_public(&args.key)?);
    let is_plain = name.len() <= 100
        && name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || " -_.,@+&'".contains(c));
    ensure!(is_plain, "{name:?} cannot be a signer's name; use up to 100 letters, digits, spaces and dashes");
    let path = store::trusted_signers_dir()?.join(format!("{name}.pub"));
    let _lock = file::lock(&path)?;
    if key::read_public(&path).is_ok_and(|trusted| Signer::of(&trusted) != Signer::of(&key)) {
        bail!(
            Problem::new(format!("another key is trusted as {name:?}"))
                .hint(format!("choose another name, or remove {}", path.display()))
        );
    }
    file::replace(&path, key.to_pem().as_bytes())?;
    cx.printer().line(format!("Trusted the key {} as {name:?}, in {}.", Signer::of(&key).key, path.display()))
}
