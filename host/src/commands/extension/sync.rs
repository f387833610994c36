use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use temporal_cli_core::Problem;
use tokio::sync::OnceCell;

use super::{Consent, Failures, with_version};
use crate::commands::{Context, search};
use crate::consent::stored;
use crate::install::index::Catalog;
use crate::install::lock::{self, Lock, Locked};
use crate::install::{self, Candidate, Installer, Receipt};
use crate::policy::Invocation;

/// Install the very files that a lock file lists
///
/// It removes nothing, and asks for each as `install` does. If a source is gone, your indexes are searched
/// for the same bytes.
#[derive(clap::Parser)]
pub struct Args {
    /// The lock file
    #[arg(default_value = lock::FILE_NAME)]
    file: PathBuf,
    #[command(flatten)]
    consent: Consent,
}

struct Job<'a> {
    installer: Installer<'a>,
    dir: &'a Path,
    copies: Catalog,
    /// Read afresh when a source first fails.
    catalog: OnceCell<Catalog>,
}

enum Found {
    Ready(Candidate),
    Unapproved(Candidate),
    Nothing,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let lock = Lock::read(&args.file)?.with_context(|| {
        Problem::new(format!("there is no file {}", args.file.display()))
            .hint("`temporal extension lock` writes one")
    })?;
    let (search, invocation, Consent { yes, everywhere }) =
        (&search()?, &Invocation::new(cx.options()), args.consent);
    let installer = Installer { search, invocation, yes, everywhere };
    let job = Job {
        installer,
        dir: &lock::dir_of(&args.file)?,
        copies: Catalog::copies()?,
        catalog: OnceCell::new(),
    };
    if lock.extensions.is_empty() {
        cx.printer().line(format!("{} lists no extension.", args.file.display()))?;
    }
    let mut failures = Failures::default();
    for locked in &lock.extensions {
        match job.sync(locked).await {
            Ok(line) => cx.printer().line(line)?,
            Err(error) => failures.report(&error.context(format!("cannot sync `{}`", locked.claim.name))),
        }
    }
    failures.finish()
}

impl Job<'_> {
    async fn sync(&self, locked: &Locked) -> Result<String> {
        let candidate = match self.adopt(locked)? {
            Found::Ready(here) => {
                return Ok(format!("{} is already installed.", with_version(&here.name, &here.package)));
            }
            Found::Unapproved(here) => here,
            Found::Nothing => self.fetch(locked).await?,
        };
        self.installer.install(&candidate)?;
        Ok(format!("Installed {}.", with_version(&candidate.name, &candidate.package)))
    }

    /// Looks for these very bytes among what is installed. If they are ready, they take the entry's range and pin.
    fn adopt(&self, locked: &Locked) -> Result<Found> {
        let (installer, claim, _lock) = (&self.installer, &locked.claim, install::lock_installed()?);
        let here = install::installed(&claim.name, &installer.search.settings);
        let Some(package) = here.filter(|package| package.sha256 == claim.sha256) else {
            return Ok(Found::Nothing);
        };
        let receipt = Receipt::load(&claim.name)?;
        let source = receipt.origin()?.map_or_else(|| locked.source(self.dir), |own| Ok(own.source))?;
        let origin = locked.origin(source, receipt.index.as_deref(), &self.copies);
        let here = installer.admit(package, origin, claim)?;
        if !installer.is_approved(&here.package, &stored::load(&here.name)?) {
            return Ok(Found::Unapproved(here));
        }
        Receipt::update(&here.name, |receipt| receipt.set_origin(here.origin.clone()))?;
        Ok(Found::Ready(here))
    }

    async fn fetch(&self, locked: &Locked) -> Result<Candidate> {
        let (claim, follows) = (&locked.claim, Receipt::load(&locked.claim.name)?.index);
        let origin = |source, known| locked.origin(source, follows.as_deref(), known);
        let fetch = |source| self.installer.fetch(origin(source, &self.copies), Some(claim));
        let error = match async { fetch(locked.source(self.dir)?).await }.await {
            Ok(candidate) => return Ok(candidate),
            Err(error) => error,
        };
        let catalog = self.catalog.get_or_init(async || Catalog::fetch(None).await.unwrap_or_default()).await;
        for mirror in catalog.holders(claim).flat_map(|versions| versions.sources_of(claim)) {
            if let Ok(candidate) = fetch(mirror.clone()).await {
                // An index that lends the bytes does not become the supplier, unless it is at that very place.
                let source = locked.source(self.dir).ok().filter(|own| !own.is_at(&mirror));
                return Ok(Candidate { origin: origin(source.unwrap_or(mirror), catalog), ..candidate });
            }
        }
        let advice =
            Problem::new("its source fails").hint("add an index that holds the same file, and sync again");
        Err(if error.is::<Problem>() { error } else { error.context(advice) })
    }
}
