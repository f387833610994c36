use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Error, Result, bail};
use bytes::Bytes;
use temporal_cli_core::Problem;
use url::Url;

use super::oci::Reference;
use super::{download, oci};
use crate::name::Name;
use crate::os;
use crate::package::{Package, read_bytes};
use crate::settings::{Limits, Settings};

/// Somewhere to install from.
#[derive(Debug, Clone)]
pub enum Source {
    File(PathBuf),
    Web(Url),
    Registry(Reference),
}

/// A component's bytes.
pub struct Fetched {
    pub bytes: Bytes,
    /// Where its URL redirected to.
    pub redirects: Vec<Source>,
}

impl Source {
    /// Where the hash is known, a registry is asked for those bytes even if the tag has moved on.
    pub async fn fetch(&self, limits: &Limits, sha256: Option<&str>) -> Result<Fetched> {
        let direct = |bytes| Fetched { bytes, redirects: Vec::new() };
        let downloaded = match self {
            Self::File(path) => return read_bytes(path, limits).map(direct),
            Self::Web(url) => from_the_web(url, limits).await,
            Self::Registry(reference) => {
                oci::pull(reference, limits, sha256).await.map(Bytes::from).map(direct)
            }
        };
        downloaded.with_context(|| format!("cannot download {self}"))
    }

    /// Whether an argument names a source, and not an extension's word.
    pub fn is_meant_by(arg: &str) -> bool {
        arg.ends_with(".wasm") || arg.contains(std::path::is_separator)
    }

    /// The command that `package` says it is, or else the one that its file, or one that it leads to, is named for.
    pub fn name_of(
        &self,
        package: &Package,
        redirects: &[Self],
        settings: &Settings,
    ) -> Result<Option<Name>> {
        let mut stems = [self]
            .into_iter()
            .chain(redirects)
            .flat_map(|own| own.file_name()?.strip_prefix(&settings.prefix));
        match &package.manifest.command {
            Some(command) => Name::typed(&[command]).map(Some),
            None => Ok(stems.find_map(|stem| Name::from_stem(stem.trim_end_matches(".wasm")))),
        }
    }

    /// [`Source::name_of`], where there must be one.
    pub(super) fn required_name(
        &self,
        package: &Package,
        redirects: &[Self],
        settings: &Settings,
    ) -> Result<Name> {
        self.name_of(package, redirects, settings)?.with_context(|| {
            Problem::new(format!("{self} does not say which command it is")).hint(format!(
                "its manifest needs `command`, or the file must be named {}WORDS.wasm",
                settings.prefix
            ))
        })
    }

    fn file_name(&self) -> Option<&str> {
        match self {
            Self::File(path) => path.file_name()?.to_str(),
            Self::Web(url) => url.path_segments()?.next_back(),
            Self::Registry(reference) => reference.repository.rsplit('/').next(),
        }
    }

    /// Whether both are one place, whatever the password, the query or the way to the folder.
    pub fn is_at(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File(one), Self::File(other)) => real(one) == real(other),
            _ => self.to_string() == other.to_string(),
        }
    }

    /// Its spelling in a receipt, which keeps what [`Display`](fmt::Display) hides.
    pub fn recorded(&self) -> String {
        match self {
            Self::Web(url) => url.to_string(),
            _ => self.to_string(),
        }
    }
}

/// `path` with no `..` and no link in its folder, if that exists.
pub(super) fn real(path: &Path) -> PathBuf {
    let resolved = || Some(os::real_path(path.parent()?).ok()?.join(path.file_name()?));
    resolved().unwrap_or_else(|| path.into())
}

async fn from_the_web(url: &Url, limits: &Limits) -> Result<Fetched> {
    let (response, route) = download::get(url).await?;
    let bytes = download::component(response, limits).await?;
    if !bytes.starts_with(b"\0asm") {
        return Err(route.stranger(&bytes, "WebAssembly"));
    }
    Ok(Fetched { bytes: bytes.into(), redirects: route.redirects.into_iter().map(Source::Web).collect() })
}

impl FromStr for Source {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once("://").map(|(scheme, _)| scheme.to_lowercase()).as_deref() {
            None => Ok(Self::File(
                std::path::absolute(text).context("name a file, an https:// URL or an oci:// reference")?,
            )),
            Some("oci") => text.parse().map(Self::Registry),
            Some("https" | "http") => Ok(Self::Web(text.parse().context("that is not a valid URL")?)),
            Some(scheme @ ("s3" | "gs" | "az")) => {
                bail!(
                    "cannot install from {scheme}://; name the file by its https:// URL, a signed one if it is private"
                )
            }
            Some(scheme) => {
                bail!("cannot install from {scheme}://; name a file, an https:// URL or an oci:// reference")
            }
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            // A password or a signed query is a secret.
            Self::Web(url) => write!(f, "{}{}", url.origin().ascii_serialization(), url.path()),
            Self::Registry(reference) => reference.fmt(f),
        }
    }
}
