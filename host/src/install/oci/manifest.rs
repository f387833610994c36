//! What we read of manifests and indexes, in OCI's spelling and in Docker's.

use serde::Deserialize;
use serde_json::Value;

use super::reference::is_digest;

pub(super) const MANIFEST_TYPE: &str = "application/vnd.oci.image.manifest.v1+json";
pub(super) const CONFIG_TYPE: &str = "application/vnd.wasm.config.v0+json";
pub(super) const LAYER_TYPE: &str = "application/wasm";
pub(super) const ACCEPTED_TYPES: &str = "application/vnd.oci.image.manifest.v1+json, \
    application/vnd.oci.image.index.v1+json, \
    application/vnd.docker.distribution.manifest.v2+json, \
    application/vnd.docker.distribution.manifest.list.v2+json";

/// A manifest, which has layers, or an index, which has manifests.
#[derive(Deserialize)]
pub(super) struct Manifest {
    layers: Option<Vec<Descriptor>>,
    manifests: Option<Vec<Descriptor>>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Descriptor {
    media_type: String,
    digest: String,
    pub size: Option<u64>,
    artifact_type: Option<String>,
    platform: Value,
    annotations: Value,
}

/// How likely an entry of an index is to be a component, best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Component,
    Wasm,
    Unlabelled,
    /// WASI 0.1 has core modules, which the user is better told about than not.
    Module,
    OtherArtifact,
}

impl Manifest {
    pub(super) fn is_index(&self) -> bool {
        self.manifests.is_some()
    }

    /// Its one Wasm layer. Tools from before the CNCF's layout each had a type that ends in `+wasm`.
    pub(super) fn wasm_layer(&self) -> Option<&Descriptor> {
        let only = |is_wanted: fn(&str) -> bool| {
            let mut layers = self.layers.iter().flatten().filter(|layer| is_wanted(&layer.media_type));
            layers.next().filter(|_| layers.next().is_none())
        };
        only(|kind| kind == LAYER_TYPE).or_else(|| only(|kind| kind == LAYER_TYPE || kind.ends_with("+wasm")))
    }

    /// The entries that may lead to a component, best first. Among equals the index's order holds.
    pub(super) fn candidates(self) -> Vec<Descriptor> {
        let mut entries = self.manifests.unwrap_or_default();
        entries.retain(|entry| entry.fit().is_some());
        entries.sort_by_key(Descriptor::fit);
        entries
    }
}

impl Descriptor {
    /// Its digest, if that is one that we can check and put in a URL.
    pub(super) fn sha256(&self) -> Option<&str> {
        is_digest(&self.digest).then_some(&self.digest)
    }

    fn fit(&self) -> Option<Fit> {
        let is_manifest =
            self.media_type.is_empty() || ACCEPTED_TYPES.split(", ").any(|kind| kind == self.media_type);
        if !is_manifest || self.annotations["vnd.docker.reference.type"] == "attestation-manifest" {
            return None;
        }
        let [os, architecture] =
            ["os", "architecture"].map(|key| self.platform[key].as_str().unwrap_or_default());
        Some(match (os, architecture, self.artifact_type.as_deref()) {
            ("wasip2", ..) => Fit::Component,
            ("wasip1", ..) => Fit::Module,
            (_, "wasm" | "wasm32", _) => Fit::Wasm,
            (.., Some(kind)) if kind.contains("wasm") => Fit::Wasm,
            ("" | "unknown", "" | "unknown", None) => Fit::Unlabelled,
            ("" | "unknown", "" | "unknown", Some(_)) => Fit::OtherArtifact,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn in_any_order_the_component_is_first_and_images_and_attestations_are_absent() {
        let mut entries = [
            json!({ "digest": "0", "platform": { "os": "wasip2", "architecture": "wasm" } }),
            json!({ "digest": "1", "artifactType": CONFIG_TYPE, "annotations": null }),
            json!({ "digest": "2", "mediaType": "application/vnd.oci.image.index.v1+json" }),
            json!({ "digest": "3", "platform": { "os": "wasip1", "architecture": "wasm" } }),
            json!({ "digest": "4", "artifactType": "application/spdx+json", "platform": 7 }),
            json!({ "platform": { "os": "linux", "architecture": "amd64" } }),
            json!({ "annotations": { "vnd.docker.reference.type": "attestation-manifest" } }),
            json!({ "mediaType": "application/xml" }),
        ];
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            rng.shuffle(&mut entries);
            let index: Manifest = serde_json::from_value(json!({ "manifests": entries })).unwrap();
            let order: Vec<_> = index.candidates().into_iter().map(|entry| entry.digest).collect();
            assert_eq!(order, ["0", "1", "2", "3", "4"]);
        }
    }
}
