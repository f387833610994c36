//! Putting a component in place, and taking it away.
//!
//! Everything is checked and compiled first, and the file is swapped last, in one step. The old
//! version's approvals go only after that. Wherever this is killed, one whole version still runs.

pub mod oci;

mod download;
mod receipt;
mod source;

use std::fs::{self, File};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use temporal_extension::native::file::{self, TEMPORARY_PREFIX};
use temporal_extension::{Problem, error};

pub use self::receipt::Receipt;
pub use self::source::Source;
use crate::consent::{Request, stored};
use crate::lookup::{Search, is_launcher};
use crate::name::Name;
use crate::package::{Package, sha256};
use crate::policy::Situation;
use crate::sandbox::{Program, cache};
use crate::settings::Settings;
use crate::status::NOT_APPROVED;
use crate::store;

/// One install or upgrade.
pub struct Installer<'a> {
    pub search: &'a Search,
    pub situation: &'a Situation,
    /// Approve without asking.
    pub yes: bool,
    pub everywhere: bool,
}

/// A component that was fetched and is fit to install.
pub struct Candidate {
    pub name: Name,
    pub package: Package,
    source: Source,
    pin: Option<String>,
}

pub fn installed_path(name: &Name, settings: &Settings) -> Result<PathBuf> {
    Ok(store::installed_dir()?.join(format!("{}{}.wasm", settings.prefix, name.stem())))
}

/// What is installed under `name`, if it can be read.
pub fn installed(name: &Name, settings: &Settings) -> Option<Package> {
    Package::read(&installed_path(name, settings).ok()?, &settings.limits).ok()
}

pub fn not_installed(name: &Name) -> Problem {
    Problem::new(format!("`{name}` is not installed"))
        .hint("`temporal extension list` shows where each extension comes from")
}

impl Installer<'_> {
    pub async fn fetch(&self, source: Source, pin: Option<String>) -> Result<Candidate> {
        let settings = &self.search.settings;
        let bytes = source.fetch(&settings.limits).await?;
        if let Some(pin) = pin.as_ref().filter(|pin| **pin != sha256(&bytes)) {
            let message = format!("{source} has the SHA-256 {}, not {pin}", sha256(&bytes));
            bail!(Problem::new(message).hint("check the hash and the source with the extension's author"));
        }
        let package = Package::parse(bytes, source.to_string(), &settings.limits)?.fit_to_run(settings)?;
        let name = source.name_of(&package, settings)?.with_context(|| {
            Problem::new(format!("{source} does not say which command it is")).hint(format!(
                "its manifest needs `command`, or the file must be named {}WORDS.wasm",
                settings.prefix
            ))
        })?;
        Ok(Candidate { name: self.search.tree.available(name)?, package, source, pin })
    }

    pub fn install(&self, Candidate { name, package, source, pin }: &Candidate) -> Result<()> {
        let settings = &self.search.settings;
        let program = Program::compile(package, &settings.limits)?;
        let path = installed_path(name, settings)?;
        let _lock = lock()?;

        let (old, approvals) = (installed(name, settings), stored::load(name)?);
        let mut request = Request::new(name, self.search.tree, package, self.situation, &approvals);
        request.everywhere = self.everywhere;
        let receipt = Receipt::load(name)?;
        request.known_signer = receipt.signer.or(request.known_signer);
        if request.changes_signer() && self.yes {
            let message = format!(
                "`{name}` is no longer signed by the key that signed it before; now: {}",
                package.signer_label()
            );
            let hint = "if its author confirms that, run this at a terminal without --yes, or remove the extension first";
            bail!(Problem::new(message).hint(hint).status(NOT_APPROVED));
        }
        if let Some(earlier) = receipt.source.filter(|earlier| *earlier != source.recorded()) {
            error::warn(format!("this replaces `{name}`, which came from {}", earlier.parse::<Source>()?));
        }
        let mut fresh = old.as_ref().map(|old| approvals.inherited(old, package)).unwrap_or_default();
        let is_settled = package.manifest.capabilities.is_empty()
            || !self.everywhere && (!fresh.is_empty() || approvals.grants(package, self.situation).is_some());
        if request.changes_signer() || !is_settled {
            fresh.push(request.settle(self.yes)?);
        }

        program.cache(package, &settings.limits);
        stored::update(name, |approvals| fresh.into_iter().for_each(|approval| approvals.add(approval)))?;
        Receipt::update(name, |receipt| {
            (receipt.source, receipt.sha256) = (Some(source.recorded()), pin.clone());
            receipt.signer = package.signer_key().map(str::to_owned);
        })?;
        file::replace(&path, &package.bytes)?;
        stored::update(name, |approvals| approvals.keep_only(package))?;
        if let Some(old) = old.filter(|old| old.sha256 != package.sha256) {
            let _ = cache::forget(&old.sha256);
        }

        self.search.tree.typo_warning(name).inspect(|warning| error::warn(warning));
        if let Some(first) = self.search.find(name).ok().flatten().filter(|first| first.path != path) {
            error::warn(format!(
                "{} is on PATH and shadows it; remove that file to use this one",
                first.path.display()
            ));
        }
        Ok(())
    }
}

/// Removes an installed extension with its approvals, compiled code and launchers. For one that
/// was only linked, it leaves the file and returns false.
pub fn remove(name: &Name, settings: &Settings) -> Result<bool> {
    let (path, _lock) = (installed_path(name, settings)?, lock()?);
    // Damaged records must not stand in the way of removing them.
    let receipt = Receipt::load(name).unwrap_or_default();
    let mut hashes: Vec<String> =
        stored::load(name).unwrap_or_default().all.into_iter().map(|approval| approval.sha256).collect();
    hashes.extend(fs::read(&path).map(|bytes| sha256(&bytes)));
    let was_installed = store::remove(&path)? || receipt.source.is_some();
    if !was_installed && receipt.launchers.is_empty() {
        bail!(not_installed(name));
    }
    stored::revoke(name)?;
    hashes.iter().try_for_each(|hash| cache::forget(hash))?;
    receipt
        .launchers
        .iter()
        .filter(|path| is_launcher(path))
        .try_for_each(|path| store::remove(path).map(drop))?;
    store::remove(&store::receipt_file(name)?).map(|_| was_installed)
}

/// Takes the turn to change the installed extensions, and clears away what a killed install left.
fn lock() -> Result<File> {
    let dir = store::installed_dir()?;
    let lock = file::lock(&dir.join("install"))?;
    let files = fs::read_dir(&dir)?.flatten();
    for leftover in files.filter(|file| file.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX)) {
        store::remove(&leftover.path())?;
    }
    Ok(lock)
}
