//! A component's file as plain data: its sections, manifest and signature. Nothing here judges or runs it.

pub mod adapt;
pub mod sections;
pub mod signature;

mod capability;
mod host_rule;
mod manifest;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use memmap2::{Mmap, MmapMut};
use temporal_extension::Problem;
use temporal_extension::native::file;

pub use self::capability::{Capability, Level};
pub use self::host_rule::HostRule;
pub use self::manifest::{Manifest, is_met_by_this_host};
use self::signature::Signer;
use crate::os;
use crate::settings::{Limits, Settings, over_limit};

/// A component in memory, with what is known of it. Everything that is checked or run comes from
/// these bytes, whatever happens to the file meanwhile.
pub struct Package {
    /// Where it came from, for messages.
    pub origin: String,
    pub bytes: Bytes,
    pub sha256: String,
    pub manifest: Manifest,
    /// Its signature has been checked.
    pub signer: Option<Signer>,
}

impl Package {
    /// Reads a component that is fit to run.
    pub fn open(path: &Path, settings: &Settings) -> Result<Self> {
        Self::read(path, &settings.limits)?.fit_to_run(settings)
    }

    /// Reads a component, whether or not this host would run it.
    pub fn read(path: &Path, limits: &Limits) -> Result<Self> {
        Self::parse(read_bytes(path, limits)?, path.display().to_string(), limits)
    }

    pub fn parse(bytes: Bytes, origin: String, limits: &Limits) -> Result<Self> {
        let parts =
            manifest_of(&bytes, limits).and_then(|manifest| Ok((manifest, signature::verify(&bytes)?)));
        let (manifest, signer) = parts.with_context(|| format!("cannot use {origin}"))?;
        Ok(Self { sha256: sha256(&bytes), origin, bytes, manifest, signer })
    }

    /// Refuses it if it is for another host version, or lacks the signer that the settings demand.
    pub fn fit_to_run(self, settings: &Settings) -> Result<Self> {
        self.manifest.check_requires().with_context(|| format!("cannot use {}", self.origin))?;
        if settings.require_trusted_signer && self.signer.as_ref().and_then(Signer::trusted_name).is_none() {
            let message = format!(
                "the settings require a trusted signer, and {} has none: {}",
                self.origin,
                self.signer_label()
            );
            bail!(
                Problem::new(message)
                    .hint("get its author's key, and run `temporal extension trust KEY.pub --name NAME`")
                    .status(crate::status::NOT_APPROVED)
            );
        }
        Ok(self)
    }

    /// What its author should mend, though it runs.
    pub fn warnings(&self) -> Vec<String> {
        Manifest::warnings(sections::manifest(&self.bytes).ok().flatten().unwrap_or_default())
    }

    pub fn signer_key(&self) -> Option<&str> {
        self.signer.as_ref().map(|signer| signer.key.as_str())
    }

    pub fn signer_label(&self) -> String {
        self.signer.as_ref().map_or("unsigned".into(), Signer::to_string)
    }
}

pub fn read_bytes(path: &Path, limits: &Limits) -> Result<Bytes> {
    let read = || {
        let (mut file, limit) = (File::open(path)?, limits.component_size.0);
        let metadata = file.metadata()?;
        if metadata.is_file() && (HUGE_PAGE / 2..=limit).contains(&metadata.len()) {
            return read_large(&mut file, metadata.len()).map(Some);
        }
        Ok(file::read_open_within(file, limit)?.map(Bytes::from))
    };
    let bytes = read().with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes.ok_or_else(|| too_large(&path.display().to_string(), limits))?)
}

const HUGE_PAGE: u64 = 2 << 20;

/// Faulting a buffer in a small page at a time takes longer than hashing what is read into it.
fn read_large(file: &mut File, length: u64) -> io::Result<Bytes> {
    let (length, page) = (usize::try_from(length).map_err(io::Error::other)?, HUGE_PAGE as usize);
    let mut memory = MmapMut::map_anon(length.next_multiple_of(page) + page)?;
    os::prefer_huge_pages(&memory);
    let start = memory.as_ptr().align_offset(page);
    file.read_exact(&mut memory[start..][..length])?;
    Ok(Bytes::from_owner(memory).slice(start..start + length))
}

pub fn too_large(origin: &str, limits: &Limits) -> Problem {
    over_limit(&format!("the size of {origin}"), "component_size", limits.component_size)
}

/// Reads just the manifest, for a list. It touches a few pages of the file, however large that is.
pub fn peek_manifest(path: &Path) -> Result<Manifest> {
    // SAFETY: if the file changes under us, the worst is a garbled description or SIGBUS. Nothing that
    // is read this way is trusted or run.
    let bytes = unsafe { Mmap::map(&File::open(path)?) }?;
    manifest_of(&bytes, &Limits::default())
}

fn manifest_of(bytes: &[u8], limits: &Limits) -> Result<Manifest> {
    parse_manifest(sections::manifest(bytes)?.unwrap_or_default(), limits)
}

pub fn parse_manifest(text: &[u8], limits: &Limits) -> Result<Manifest> {
    if text.len() > limits.manifest_size.bytes() {
        bail!(over_limit("the manifest's size", "manifest_size", limits.manifest_size));
    }
    Manifest::parse(text).map_err(|error| match error.is::<Problem>() {
        true => error,
        false => error.context(
            Problem::new("the manifest is invalid")
                .hint("its author must correct it, unless it is made for a newer temporal"),
        ),
    })
}

pub fn sha256(bytes: &[u8]) -> String {
    hex(ring::digest::digest(&ring::digest::SHA256, bytes).as_ref())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
