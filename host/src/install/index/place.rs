//! Where an index is, and where the locations in it lead.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use temporal_cli_core::native::{file, web};
use temporal_cli_core::text::excerpt;
use url::Url;

use super::file::{FILE_NAME, MAX_BYTES};
use crate::install::{Source, download};
use crate::settings::Size;

#[derive(Debug, Clone)]
pub enum Place {
    File(PathBuf),
    Web(Url),
}

impl Place {
    pub(super) async fn read(&self) -> Result<Vec<u8>> {
        match self {
            Self::File(path) => file::read_within(path, MAX_BYTES)?
                .with_context(|| format!("it is larger than {}", Size(MAX_BYTES))),
            Self::Web(url) => download::document(download::get(url).await?, MAX_BYTES).await,
        }
    }

    /// The component at an entry's `location`.
    pub(super) fn locate(&self, location: &str) -> Result<Source> {
        let source = if is_remote(location) { self.beyond(location) } else { self.beside(location) };
        source.with_context(|| format!("{self} may not name {}", excerpt(location, 200)))
    }

    fn beside(&self, location: &str) -> Result<Source> {
        ensure!(
            !location.starts_with('/') && !location.contains([':', '\\']),
            "a location is a relative path, an https:// URL or an oci:// reference"
        );
        let parts = location.split('/').filter(|part| !matches!(*part, "" | "."));
        match self {
            Self::File(index) => Ok(Source::File(index.with_file_name(PathBuf::from_iter(parts)))),
            Self::Web(index) => {
                // Each part is a file's name, in which `#`, `?` and `%` mean nothing.
                let mut url = index.join(".")?;
                for part in parts {
                    let mut path = url.path_segments_mut().ok().context("it is not a path")?;
                    match part {
                        ".." => path.pop_if_empty().pop(),
                        name => path.pop_if_empty().push(name),
                    };
                }
                Ok(Source::Web(url))
            }
        }
    }

    fn beyond(&self, location: &str) -> Result<Source> {
        let (source, index) = (location.parse()?, if let Self::Web(url) = self { Some(url) } else { None });
        let url = match &source {
            Source::Web(url) => download::check_transport(url, index).map(|()| url.clone())?,
            Source::Registry(reference) => format!("https://{}", reference.registry).parse()?,
            Source::File(_) => bail!("it is a local file"),
        };
        let is_here = |url: &Url| url.host_str().is_some_and(web::is_loopback);
        ensure!(!is_here(&url) || index.is_none_or(is_here), "it is on this machine, and the index is not");
        Ok(source)
    }

    fn as_source(&self) -> Source {
        match self.clone() {
            Self::File(path) => Source::File(path),
            Self::Web(url) => Source::Web(url),
        }
    }

    /// Its spelling in the list of indexes, which keeps what [`Display`](fmt::Display) hides.
    pub fn recorded(&self) -> String {
        self.as_source().recorded()
    }
}

pub(super) fn is_remote(location: &str) -> bool {
    location.contains("://")
}

/// A folder stands for the index in it.
impl FromStr for Place {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.parse() {
            Ok(Source::File(path)) if path.is_dir() => Ok(Self::File(path.join(FILE_NAME))),
            Ok(Source::File(path)) => Ok(Self::File(path)),
            Ok(Source::Web(mut url)) => {
                if url.path().ends_with('/') {
                    url.set_path(&format!("{}{FILE_NAME}", url.path()));
                }
                Ok(Self::Web(url))
            }
            _ => Err(anyhow!("an index is a file, a folder or an https:// URL")),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_source().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn locate(index: &str, location: &str) -> Result<Source> {
        index.parse::<Place>().unwrap().locate(location)
    }

    #[test]
    fn a_relative_location_is_a_path_from_the_index() {
        for (index, location, expected) in [
            ("https://a.test/x/index.json?key=1", "f.wasm", "https://a.test/x/f.wasm"),
            ("https://me:pw@a.test/x/", "./1/a b#?%.wasm", "https://me:pw@a.test/x/1/a%20b%23%3F%25.wasm"),
            ("https://a.test/x/y/i.json", "z/../../f.wasm", "https://a.test/x/f.wasm"),
            ("https://a.test", "../../f.wasm", "https://a.test/f.wasm"),
            ("https://a.test", "oci://r.test/f:1", "oci://r.test/f:1"),
            ("/share/i.json", "1/f.wasm", "/share/1/f.wasm"),
        ] {
            assert_eq!(locate(index, location).unwrap().recorded(), expected);
        }
    }

    #[test]
    fn no_location_leads_from_a_remote_index_to_this_machine() {
        let pieces = [
            "file:",
            "http:",
            "https:",
            "oci:",
            "//",
            "/",
            "\\",
            "..",
            "C:",
            "localhost",
            "127.1",
            "[::1]",
            "b.test",
            "@",
            "f",
        ];
        let (mut rng, mut allowed) = (fastrand::Rng::with_seed(31), 0);
        for _ in 0..50_000 {
            let location: String = (0..rng.u8(1..7)).map(|_| rng.choice(pieces).unwrap()).collect();
            let url: Url = match locate("https://a.test/x/", &location) {
                Ok(Source::File(_)) => panic!("{location} is a file"),
                Ok(Source::Web(url)) => url,
                Ok(Source::Registry(reference)) => format!("https://{}", reference.registry).parse().unwrap(),
                Err(_) => continue,
            };
            assert!(url.scheme() == "https" && !web::is_loopback(url.host_str().unwrap()), "{location}");
            assert!(is_remote(&location) || url.host_str() == Some("a.test"), "{location}");
            allowed += 1;
        }
        assert!(allowed > 1000);
    }
}
