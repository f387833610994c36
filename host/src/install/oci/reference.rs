use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Error, Result};

use crate::package::sha256;

/// Docker Hub's names. The last is where its API is.
pub(super) const DOCKER_HUB: [&str; 3] = ["docker.io", "index.docker.io", "registry-1.docker.io"];

/// `oci://REGISTRY/REPOSITORY[:TAG][@sha256:HEX]`
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    pub registry: String,
    pub repository: String,
    pub tag: Option<String>,
    pub digest: Option<String>,
}

impl Reference {
    /// How the registry's API names the manifest. A digest beats a tag.
    pub(super) fn version(&self) -> &str {
        self.digest.as_deref().or(self.tag.as_deref()).unwrap_or("latest")
    }

    /// The host and the repository, as the registry's API names them.
    pub(super) fn address(&self) -> (&str, String) {
        match DOCKER_HUB.contains(&self.registry.to_lowercase().as_str()) {
            true if !self.repository.contains('/') => (DOCKER_HUB[2], format!("library/{}", self.repository)),
            true => (DOCKER_HUB[2], self.repository.clone()),
            false => (&self.registry, self.repository.clone()),
        }
    }
}

pub(super) fn digest(bytes: &[u8]) -> String {
    format!("sha256:{}", sha256(bytes))
}

pub(super) fn is_digest(text: &str) -> bool {
    text.strip_prefix("sha256:")
        .is_some_and(|hex| hex.len() == 64 && hex.bytes().all(|c| matches!(c, b'0'..=b'9' | b'a'..=b'f')))
}

impl FromStr for Reference {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Each part goes into a URL, so none may hold what would change that URL's shape.
        let is_made_of = |part: &str, others: &str| {
            !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || others.contains(c))
        };
        let is_name = |part: &str| is_made_of(part, "._-") && !part.starts_with(['.', '-']);
        let parse = || {
            let (registry, rest) = text.strip_prefix("oci://")?.split_once('/')?;
            let (rest, digest) =
                rest.split_once('@').map_or((rest, None), |(rest, digest)| (rest, Some(digest)));
            let (repository, tag) =
                rest.split_once(':').map_or((rest, None), |(repository, tag)| (repository, Some(tag)));
            let is_valid = is_made_of(registry, ".-:[]")
                && repository.split('/').all(is_name)
                && !repository.contains(char::is_uppercase)
                && tag.is_none_or(is_name)
                && digest.is_none_or(is_digest);
            let (registry, repository) = (registry.to_owned(), repository.to_owned());
            is_valid.then(|| Self {
                registry,
                repository,
                tag: tag.map(Into::into),
                digest: digest.map(Into::into),
            })
        };
        parse().context(
            "write it as oci://REGISTRY/REPOSITORY, in lower case, with :TAG or @sha256:HEX if you like",
        )
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "oci://{}/{}", self.registry, self.repository)?;
        self.tag.iter().try_for_each(|tag| write!(f, ":{tag}"))?;
        self.digest.iter().try_for_each(|digest| write!(f, "@{digest}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn docker_hub_has_several_names_and_a_library() {
        for (text, host, repository) in [
            ("oci://docker.io/foo", "registry-1.docker.io", "library/foo"),
            ("oci://index.docker.io/team/foo", "registry-1.docker.io", "team/foo"),
            ("oci://registry-1.docker.io/foo", "registry-1.docker.io", "library/foo"),
            ("oci://docker.io.test/foo", "docker.io.test", "foo"),
        ] {
            assert_eq!(text.parse::<Reference>().unwrap().address(), (host, repository.to_owned()));
        }
    }

    #[test]
    fn whatever_parses_reads_back_and_stays_in_its_repository() {
        let digest = format!("@sha256:{}", "a".repeat(64));
        let pieces = ["a", "b.c", ":5000", "/", "/a", "/..", ":v1", "@", "?", "#", "%2f", &digest];
        let (mut rng, mut parsed) = (fastrand::Rng::with_seed(12), 0);
        for _ in 0..20_000 {
            let text = format!(
                "oci://r{}",
                (0..rng.u8(..5)).map(|_| rng.choice(pieces).unwrap()).collect::<String>()
            );
            if let Ok(reference) = text.parse::<Reference>() {
                assert_eq!(reference.to_string(), text);
                let path = format!("/v2/{}/manifests/{}", reference.repository, reference.version());
                assert_eq!(url::Url::parse(&format!("https://r{path}")).unwrap().path(), path);
                parsed += 1;
            }
        }
        assert!(parsed > 500, "only {parsed} were valid");
    }
}
