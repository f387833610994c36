use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use temporal_extension::{Context, Problem};
use tokio::sync::OnceCell;

use super::{Consent, Failures, with_version};
use crate::commands::search;
use crate::install::index::Catalog;
use crate::install::lock::{self, Lock, Locked};
use crate::install::{self, Candidate, Installer, Receipt};
use crate::policy::Situation;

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

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let lock = Lock::read(&args.file)?.with_context(|| {
        Problem::new(format!("there is no file {}", args.file.display()))
            .hint("`temporal extension lock` writes one")
    })?;
    let (search, situation, Consent { yes, everywhere }) =
        (&search()?, &Situation::new(cx.options()), args.consent);
    let installer = Installer { search, situation, yes, everywhere };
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
        let (installer, claim) = (&self.installer, &locked.claim);
        let here = install::installed(&claim.name, &installer.search.settings);
        let candidate = match here.filter(|package| package.sha256 == claim.sha256) {
            Some(package) => {
                let own = Receipt::load(&claim.name)?.origin()?.map(|own| own.source);
                let origin = locked.origin(own.map_or_else(|| locked.source(self.dir), Ok)?, &self.copies);
                let Candidate { name, package, origin } = installer.admit(package, origin, Some(claim))?;
                if installer.is_approved(&name, &package)? {
                    Receipt::update(&name, |receipt| receipt.set_origin(origin))?;
                    return Ok(format!("{} is already installed.", with_version(&name, &package)));
                }
                Candidate { name, package, origin }
            }
            None => self.fetch(locked).await?,
        };
        installer.install(&candidate)?;
        Ok(format!("Installed {}.", with_version(&claim.name, &candidate.package)))
    }

    async fn fetch(&self, locked: &Locked) -> Result<Candidate> {
        let claim = &locked.claim;
        let fetch = |source, known| self.installer.fetch(locked.origin(source, known), Some(claim));
        let error = match async { fetch(locked.source(self.dir)?, &self.copies).await }.await {
            Ok(candidate) => return Ok(candidate),
            Err(error) => error,
        };
        let catalog = self.catalog.get_or_init(async || Catalog::fetch(None).await.unwrap_or_default()).await;
        for source in catalog.holders(claim).filter_map(|shelf| shelf.source_of(claim)) {
            if let Ok(candidate) = fetch(source, catalog).await {
                return Ok(candidate);
            }
        }
        let advice =
            Problem::new("its source fails").hint("add an index that holds the same file, and sync again");
        Err(if error.is::<Problem>() { error } else { error.context(advice) })
    }
}
