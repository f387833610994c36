//! The extensions and indexes that the `extension` commands take as arguments.

use std::collections::BTreeMap;

use anyhow::Result;
use temporal_cli_core::complete::{Directive, Reply};
use temporal_cli_core::text::excerpt;

use crate::command_line::Line;
use crate::commands::search;
use crate::install;
use crate::install::index::{Catalog, Indexes, Versions};
use crate::lookup::{Found, Kind};

type Candidates = Vec<(String, String)>;

/// Adds them to the `reply` for `extension VERB`, whose further line is `rest`.
pub(super) fn add(mut reply: Reply, verb: &str, rest: &Line, typed: &str) -> Result<Reply> {
    // What follows `extension run … --` is a line of its own.
    if let Some(dashes) = rest.args().iter().position(|arg| arg == "--").filter(|_| verb == "run") {
        let words = Line::new(rest.args()[dashes + 1..].to_vec()).words();
        let named = Reply::matching(typed, present(verb, &words)?);
        return Ok(if named.candidates.is_empty() { Reply::only(Directive::FILES) } else { named });
    }
    let (words, is_first) = (rest.words(), rest.words().is_empty());
    let follows_switches =
        rest.args().iter().all(|arg| ["--yes", "-y", "--everywhere"].iter().any(|own| arg == own));
    let candidates = match verb {
        _ if typed.starts_with('-') => Vec::new(),
        "install" if follows_switches => offered(&Catalog::copies()?, typed),
        _ if rest.first_other().is_some() => Vec::new(),
        "install" | "search" if is_first => offered(&Catalog::copies()?, typed),
        "index remove" if is_first => {
            Indexes::load()?.into_iter().map(|added| (added.name, added.place.to_string())).collect()
        }
        "approve" | "inspect" | "link" | "log" | "remove" | "revoke" | "upgrade" => present(verb, &words)?,
        _ => Vec::new(),
    };
    reply.candidates.extend(Reply::matching(typed, candidates).candidates);
    Ok(reply)
}

/// The next word of each extension on this machine that `verb` can take.
fn present(verb: &str, words: &[String]) -> Result<Candidates> {
    let search = search()?;
    let fits = |found: &&Found| match verb {
        "remove" | "upgrade" => install::is_installed(&found.name, &search.settings),
        _ => found.kind == Kind::Component || verb == "inspect",
    };
    Ok(search.below(words).iter().filter(fits).filter_map(|found| word_of(found, words.len())).collect())
}

/// The word of an extension's name at `index`, as a candidate.
pub(super) fn word_of(found: &Found, index: usize) -> Option<(String, String)> {
    let word = found.name.words().get(index)?.clone();
    Some((
        word,
        if found.name.len() == index + 1 { found.description() } else { "A group of extensions".into() },
    ))
}

/// The names in the indexes, with their index where that is needed or typed. After an `@`, the versions.
fn offered(catalog: &Catalog, typed: &str) -> Candidates {
    let mut holders = BTreeMap::<_, Vec<Versions<'_>>>::new();
    catalog.extensions().for_each(|versions| holders.entry(versions.name()).or_default().push(versions));
    let mut candidates = Vec::new();
    for (name, offered) in holders {
        for versions in &offered {
            let is_qualified = typed.contains('/')
                || offered.len() > 1 && (typed.is_empty() || !name.stem().starts_with(typed));
            let spelled =
                if is_qualified { format!("{}/{}", versions.index.name, name.stem()) } else { name.stem() };
            if typed.contains('@') {
                let runnable = versions.entries.iter().filter(|entry| entry.unmet_requirement().is_none());
                candidates
                    .extend(runnable.map(|entry| (format!("{spelled}@{}", entry.version), String::new())));
            } else {
                let about = versions.representative().description.as_deref().unwrap_or_default();
                candidates.push((spelled, excerpt(about, 100)));
            }
        }
    }
    candidates.dedup_by(|a, b| a.0 == b.0);
    candidates
}
