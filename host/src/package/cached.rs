//! Opening a component without reading it, by the stat cache's record of its hashes, signer, sources and manifest.

use std::path::Path;

use anyhow::{Result, bail};
use bytes::Bytes;
use temporal_cli_core::Problem;

use super::signature::Signer;
use super::{Content, Package, open_file, parse_manifest, read_bytes, read_open, sections, sha256};
use crate::settings::Limits;
use crate::stat_cache::{Stamp, StatCache};

pub(super) fn open(path: &Path, limits: &Limits) -> Result<Package> {
    let file = open_file(path)?;
    let known = StatCache::entry_for(path).zip(Stamp::of(&file));
    let package = known.as_ref().and_then(|(cached, stamp)| from_facts(&cached.get(stamp)?, path, limits));
    if let Some(package) =
        package.filter(|_| file.metadata().is_ok_and(|own| own.len() <= limits.component_size.0))
    {
        return Ok(package);
    }
    let bytes = read_open(&file, path, limits)?;
    let package = Package::parse(bytes.clone(), path.display().to_string(), limits)?;
    if let Some((cached, stamp)) = known {
        let (code, key) = (package.code_sha256()?, package.signer_key().unwrap_or_default());
        let head = format!("{}\n{code}\n{key}\n{}\n", package.sha256, package.sources.len());
        cached.put(
            &file,
            &stamp,
            &[head.as_bytes(), &package.sources, sections::manifest(&bytes)?.unwrap_or_default()].concat(),
        );
    }
    Ok(package)
}

fn from_facts(facts: &[u8], path: &Path, limits: &Limits) -> Option<Package> {
    let mut parts = facts.splitn(5, |&byte| byte == b'\n');
    let mut line = || String::from_utf8(parts.next()?.to_vec()).ok();
    let (sha256, code, key, length) = (line()?, line()?, line()?, line()?);
    let (sources, manifest) = parts.next()?.split_at_checked(length.parse().ok()?)?;
    Some(Package {
        origin: path.display().to_string(),
        sha256,
        manifest: parse_manifest(manifest, limits).ok()?,
        signer: (!key.is_empty()).then_some(Signer { key }),
        sources: Bytes::copy_from_slice(sources),
        code_sha256: code.into(),
        content: Content::Unread(path.into(), *limits),
    })
}

/// Reads it after all. The approval that was looked up is for the cached hash, and for no other bytes.
pub(super) fn read(path: &Path, expected: &str, limits: &Limits) -> Result<Bytes> {
    let bytes = read_bytes(path, limits)?;
    if sha256(&bytes) != expected {
        StatCache::entry_for(path).inspect(|cached| cached.forget());
        bail!(
            Problem::new(format!("{} changed while it was being started", path.display()))
                .hint("run it again")
        );
    }
    Ok(bytes)
}
