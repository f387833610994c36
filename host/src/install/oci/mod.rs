//! Components in OCI registries, in the CNCF's Wasm artifact layout: a config blob and one layer.

mod reference;
mod session;

use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use http::header::{ACCEPT, CONTENT_LENGTH, CONTENT_TYPE, LOCATION};
pub use reference::Reference;
use reqwest::Method;
use serde_json::{Value, json};
use temporal_extension::api::Timestamp;
use temporal_extension::print::rfc3339;
use wasmparser::{Parser, Payload};

use self::session::Session;
use super::download;
use crate::package::{Package, sha256, too_large};
use crate::settings::Limits;

const MANIFEST_TYPE: &str = "application/vnd.oci.image.manifest.v1+json";
const CONFIG_TYPE: &str = "application/vnd.wasm.config.v0+json";
const LAYER_TYPE: &str = "application/wasm";

fn digest(bytes: &[u8]) -> String {
    format!("sha256:{}", sha256(bytes))
}

pub(super) async fn pull(reference: &Reference, limits: &Limits) -> Result<Vec<u8>> {
    let mut session = Session::open(reference, "pull").await?;
    let url = session.url(&format!("manifests/{}", reference.version()))?;
    let manifest = download::document(
        session.send(Method::GET, &url, |request| request.header(ACCEPT, MANIFEST_TYPE)).await?,
    )
    .await?;
    let is_pinned_one = reference.digest.as_ref().is_none_or(|pinned| *pinned == digest(&manifest));
    ensure!(is_pinned_one, "the registry sent a manifest that does not have this digest");

    let manifest: Value =
        serde_json::from_slice(&manifest).context("the registry's answer is not an OCI manifest")?;
    let layers = manifest["layers"].as_array().into_iter().flatten();
    let [layer] = layers.filter(|layer| layer["mediaType"] == LAYER_TYPE).collect::<Vec<_>>()[..] else {
        anyhow::bail!("it is not a Wasm artifact: it must have one layer of type {LAYER_TYPE}");
    };
    ensure!(
        layer["size"].as_u64().is_none_or(|size| size <= limits.component_size.0),
        too_large("the download", limits)
    );
    let expected = layer["digest"]
        .as_str()
        .filter(|text| reference::is_digest(text))
        .context("its layer has no SHA-256 digest")?;
    let url = session.url(&format!("blobs/{expected}"))?;
    let bytes =
        download::component(session.send(Method::GET, &url, |request| request).await?, limits).await?;
    ensure!(digest(&bytes) == expected, "the registry sent a layer that does not have its digest; try again");
    Ok(bytes)
}

/// Uploads `package`, and returns the reference that pins it.
pub async fn push(package: Package, reference: &Reference) -> Result<Reference> {
    ensure!(reference.digest.is_none(), "push to a tag; the registry decides the digest");
    let mut session = Session::open(reference, "pull,push").await?;
    let config = config(&package)?.to_string();
    let config = upload(&mut session, CONFIG_TYPE, config.into()).await?;
    let layer = upload(&mut session, LAYER_TYPE, package.bytes).await?;
    let stated = [("version", package.manifest.version), ("description", package.manifest.description)];
    let annotations: serde_json::Map<_, _> = stated
        .into_iter()
        .filter_map(|(key, value)| Some((format!("org.opencontainers.image.{key}"), value?.into())))
        .collect();
    let manifest = json!({ "schemaVersion": 2, "mediaType": MANIFEST_TYPE, "config": config, "layers": [layer], "annotations": annotations });
    let (manifest, url) = (manifest.to_string(), session.url(&format!("manifests/{}", reference.version()))?);
    session
        .send(Method::PUT, &url, |request| request.header(CONTENT_TYPE, MANIFEST_TYPE).body(manifest.clone()))
        .await?;
    Ok(Reference { digest: Some(digest(manifest.as_bytes())), ..reference.clone() })
}

/// Uploads a blob, and returns its descriptor.
async fn upload(session: &mut Session<'_>, media_type: &str, blob: Bytes) -> Result<Value> {
    let (digest, url) = (digest(&blob), session.url("blobs/uploads/")?);
    let started = session.send(Method::POST, &url, |request| request.header(CONTENT_LENGTH, 0)).await?;
    let location = started.headers().get(LOCATION).and_then(|location| location.to_str().ok());
    let mut url = session.url(location.context("the registry does not say where to upload")?)?;
    url.query_pairs_mut().append_pair("digest", &digest);
    session
        .send(Method::PUT, &url, |request| {
            request.header(CONTENT_TYPE, "application/octet-stream").body(blob.clone())
        })
        .await?;
    Ok(json!({ "mediaType": media_type, "digest": digest, "size": blob.len() }))
}

fn config(package: &Package) -> Result<Value> {
    let (mut imports, mut exports, mut depth) = (Vec::new(), Vec::new(), 0);
    for payload in Parser::new(0).parse_all(&package.bytes) {
        match payload? {
            Payload::Version { .. } => depth += 1,
            Payload::End(_) => depth -= 1,
            Payload::ComponentImportSection(section) if depth == 1 => {
                imports.extend(section.into_iter().flatten().map(|import| import.name.name))
            }
            Payload::ComponentExportSection(section) if depth == 1 => {
                exports.extend(section.into_iter().flatten().map(|export| export.name.name))
            }
            _ => {}
        }
    }
    Ok(json!({
        "created": rfc3339(&Timestamp::from(SystemTime::now())),
        "architecture": "wasm",
        "os": "wasip2",
        "layerDigests": [format!("sha256:{}", package.sha256)],
        "component": { "imports": imports, "exports": exports },
    }))
}
