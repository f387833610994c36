//! All of the user's indexes together, and finding an extension in them.

use std::time::Duration;

use anyhow::{Context, Error, Result, bail};
use futures_util::future::join_all;
use temporal_cli_core::{Problem, error, print};

use super::added::{Added, Indexes};
use super::file::{Entry, Index};
use super::wanted::Wanted;
use crate::install::{Claim, Origin, Range, Source};
use crate::name::Name;

#[derive(Default)]
pub struct Catalog {
    read: Vec<(Added, Index)>,
    /// The errors of the indexes that could not be read, and have no copy.
    pub failed: Vec<Error>,
}

/// The versions of one extension in one index, newest first. There is at least one.
#[derive(Clone, Copy)]
pub struct Versions<'a> {
    pub index: &'a Added,
    pub entries: &'a [Entry],
}

/// A version that was chosen.
pub struct Offer {
    pub claim: Claim,
    pub origin: Origin,
    /// Where else it may be, if it is not at the origin's source.
    pub others: Vec<Source>,
}

impl Catalog {
    /// Reads every index, or `only` one. Where one is out of reach its last copy stands in, with a warning.
    pub async fn fetch(only: Option<&str>) -> Result<Self> {
        let (mut catalog, mut added) = (Self::default(), selected(only)?);
        let outcomes = join_all(added.iter_mut().map(Added::fetch)).await;
        for (added, outcome) in added.into_iter().zip(outcomes) {
            match outcome.map_err(|error| (added.copy(), error)) {
                Ok(index) => catalog.read.push((added, index)),
                Err((Some((copy, age)), error)) => {
                    let age = print::duration(Duration::from_secs(age.as_secs().max(1)));
                    error::warn(format!("{error:#}\nUsing its last copy, which is {age} old."));
                    catalog.read.push((added, copy));
                }
                Err((None, error)) => catalog.failed.push(error),
            }
        }
        Ok(catalog)
    }

    /// One index as it is now.
    pub(super) async fn current(index: &str) -> Result<Self> {
        let mut added = selected(Some(index))?.remove(0);
        let index = added.fetch().await?;
        Ok(Self { read: vec![(added, index)], failed: Vec::new() })
    }

    /// The last copies alone, which needs no network.
    pub fn copies() -> Result<Self> {
        let with_copy = |added: Added| added.copy().map(|(index, _)| (added, index));
        Ok(Self { read: Indexes::load()?.into_iter().filter_map(with_copy).collect(), failed: Vec::new() })
    }

    pub fn extensions(&self) -> impl Iterator<Item = Versions<'_>> {
        let offered = self.read.iter();
        offered
            .flat_map(|(index, content)| content.extensions().map(move |entries| Versions { index, entries }))
    }

    /// The one index that holds `name`. One that could not be read might hold it too.
    pub fn versions_of(&self, name: &Name) -> Result<Versions<'_>> {
        let (stem, found) =
            (name.stem(), Vec::from_iter(self.extensions().filter(|versions| versions.name() == name)));
        let choice = || {
            let qualified =
                Vec::from_iter(found.iter().map(|versions| format!("{}/{stem}", versions.index.name)));
            format!("say which you mean: {}", qualified.join(" or "))
        };
        match (&found[..], self.failed.first()) {
            ([versions], None) => Ok(*versions),
            ([], None) => bail!(self.absent(name)),
            ([], Some(error)) => bail!("{error:#}"),
            ([_], Some(error)) => {
                bail!(Problem::new(format!("another index may hold `{stem}` too: {error:#}")).hint(choice()))
            }
            _ => bail!(Problem::new(format!("several indexes hold `{stem}`")).hint(choice())),
        }
    }

    fn absent(&self, name: &Name) -> Problem {
        let stem = name.stem();
        let plain = |text: &str| text.replace('_', "-").to_lowercase();
        let distance = |other: &String| match (plain(other), plain(&stem)) {
            (other, typed) if other.ends_with(&typed) => usize::from(other != typed),
            (other, typed) => strsim::osa_distance(&other, &typed),
        };
        let nearest = self.extensions().map(|versions| versions.name().stem()).min_by_key(distance);
        let hint = match nearest.filter(|near| distance(near) <= 2) {
            Some(near) => format!("did you mean `{near}`? `temporal extension install {near}` installs it"),
            None => "`temporal extension search` lists what there is".into(),
        };
        match &self.read[..] {
            [(only, _)] => {
                Problem::new(format!("the index `{}` does not hold `{stem}`", only.name)).hint(hint)
            }
            _ => Problem::new(format!("no index holds `{stem}`")).hint(hint),
        }
    }

    /// The indexes that list these very bytes under this name.
    pub fn holders<'a>(&'a self, claim: &'a Claim) -> impl Iterator<Item = Versions<'a>> {
        self.extensions()
            .filter(|versions| *versions.name() == claim.name && !versions.sources_of(claim).is_empty())
    }
}

pub(super) fn selected(only: Option<&str>) -> Result<Vec<Added>> {
    let mut added = Indexes::load()?;
    added.retain(|added| only.is_none_or(|only| only == added.name));
    match only {
        _ if !added.is_empty() => Ok(added),
        Some(only) => bail!(Indexes::unknown(only)),
        None => bail!(
            Problem::new("you have added no index")
                .hint("add one with `temporal extension index add NAME URL`")
        ),
    }
}

impl Wanted {
    /// The newest version that is wanted and that this host can run.
    pub async fn find(&self) -> Result<Offer> {
        let catalog = Catalog::fetch(self.index.as_deref()).await?;
        let versions = catalog.versions_of(&self.name)?;
        versions.offer(versions.best(&self.range).with_context(|| versions.lacks(&self.range))?, &self.range)
    }
}

impl<'a> Versions<'a> {
    pub fn name(self) -> &'a Name {
        &self.entries[0].claim.name
    }

    /// The newest version in `range` that this host can run.
    pub fn best(self, range: &Range) -> Option<&'a Entry> {
        let fitting = || {
            self.entries.iter().filter(|own| range.holds(&own.version) && own.unmet_requirement().is_none())
        };
        // `1.0.0` also holds `1.0.0+9`, but only for want of the very one.
        fitting().find(|entry| *range == Range::Exact(entry.version.clone())).or_else(|| fitting().next())
    }

    /// Where it may have these very bytes.
    pub fn sources_of(self, claim: &Claim) -> Vec<Source> {
        let entry = self.entries.iter().find(|entry| entry.claim.sha256 == claim.sha256);
        entry.and_then(|entry| self.locate(entry).ok()).unwrap_or_default()
    }

    /// Whether it has these bytes at `source`, whatever the password and the query.
    pub fn supplies(self, claim: &Claim, source: &Source) -> bool {
        self.sources_of(claim).iter().any(|own| own.is_at(source))
    }

    fn locate(self, entry: &Entry) -> Result<Vec<Source>> {
        self.index.place.locate(&entry.location, &self.index.redirects)
    }

    /// The version to show for them all.
    pub fn representative(self) -> &'a Entry {
        self.best(&Range::Any).unwrap_or(&self.entries[0])
    }

    pub fn offer(self, entry: &Entry, range: &Range) -> Result<Offer> {
        let mut others = self.locate(entry)?;
        let source = others.remove(0);
        let origin =
            Origin { index: Some(self.index.name.clone()), range: Some(range.clone()), ..source.into() };
        Ok(Offer { claim: entry.claim.clone(), origin, others })
    }

    fn lacks(self, range: &Range) -> Problem {
        let (stem, index) = (self.name().stem(), &self.index.name);
        let versions = Vec::from_iter(self.entries.iter().take(10).map(|entry| entry.version.to_string()));
        let hint = format!("its newest are {}; name one as {stem}@VERSION", versions.join(", "));
        let newest = self.entries.iter().find(|entry| range.holds(&entry.version));
        match newest.and_then(|entry| Some((&entry.version, entry.unmet_requirement()?))) {
            Some((version, need)) => {
                Problem::new(format!("`{stem}` {version} needs {need}")).hint("upgrade temporal").hint(hint)
            }
            None if *range == Range::Any => {
                Problem::new(format!("`{stem}` has only pre-releases")).hint(hint)
            }
            None => {
                Problem::new(format!("the index `{index}` has no version {range} of `{stem}`")).hint(hint)
            }
        }
    }
}
