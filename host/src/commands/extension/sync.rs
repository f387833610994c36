use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use temporal_extension::{Context, Problem};
use tokio::sync::OnceCell;

use super::{Consent, Failures, with_version};
use crate::commands::search;
use crate::install::index::Catalog;
use crate::install::lock::{self, Lock, Locked};
use crate::install::{self, Candidate, Installer, Receipt, Source};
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
    /// Read when a source first fails.
    catalog: OnceCell<Option<Catalog>>,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let lock = Lock::read(&args.file)?.with_context(|| {
        Problem::new(format!("there is no file {}", args.file.display()))
            .hint("`temporal extension lock` writes one")
    })?;
    let (search, situation, Consent { yes, everywhere }) =
        (&search()?, &Situation::new(cx.options()), args.consent);
    let installer = Installer { search, situation, yes, everywhere };
    let job = Job { installer, dir: &lock::dir_of(&args.file)?, catalog: OnceCell::new() };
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
                let origin = Receipt::load(&claim.name)?.origin()?;
                let candidate = installer.admit(
                    package,
                    origin.map_or_else(|| locked.origin(self.dir), Ok)?,
                    Some(claim),
                )?;
                if installer.is_approved(&claim.name, &candidate.package)? {
                    return Ok(format!(
                        "{} is already installed.",
                        with_version(&claim.name, &candidate.package)
                    ));
                }
                candidate
            }
            None => self.fetch(locked).await?,
        };
        installer.install(&candidate)?;
        Ok(format!("Installed {}.", with_version(&claim.name, &candidate.package)))
    }

    async fn fetch(&self, locked: &Locked) -> Result<Candidate> {
        let fetch = |origin| self.installer.fetch(origin, Some(&locked.claim));
        let error = match async { fetch(locked.origin(self.dir)?).await }.await {
            Ok(candidate) => return Ok(candidate),
            Err(error) => error,
        };
        for source in self.other_sources(locked).await {
            if let Ok(candidate) = fetch(locked.origin_at(source)).await {
                return Ok(candidate);
            }
        }
        match error.is::<Problem>() {
            true => Err(error),
            false => Err(error.context(
                Problem::new("its source fails")
                    .hint("add an index that holds the same file, and sync again"),
            )),
        }
    }

    async fn other_sources(&self, locked: &Locked) -> Vec<Source> {
        let catalog = self.catalog.get_or_init(async || Catalog::fetch(None).await.ok()).await;
        catalog.iter().flat_map(|catalog| catalog.sources_of(&locked.claim.sha256)).collect()
    }
}
