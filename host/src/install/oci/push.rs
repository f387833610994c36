//! Publishing: two blobs, and then the manifest that gives them a name.

use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use http::Method;
use indicatif::ProgressBar;
use serde_json::{Value, json};
use temporal_cli_core::api::Timestamp;
use temporal_cli_core::print::rfc3339;
use wasmparser::{Parser, Payload};

use super::manifest::{CONFIG_TYPE, LAYER_TYPE, MANIFEST_TYPE};
use super::reference::{Reference, digest, is_digest};
use super::session::Session;
use crate::install::download::{self, Request};
use crate::package::Package;

/// Uploads `package`, and returns the reference that pins it.
pub async fn push(package: Package, reference: &Reference) -> Result<Reference> {
    ensure!(reference.digest.is_none(), "push to a tag; the registry decides the digest");
    let mut session = Session::open(reference, "pull,push").await?;
    let config = config(&package)?.to_string();
    let config = upload(&mut session, CONFIG_TYPE, config.into(), ProgressBar::hidden()).await?;
    let bar = download::progress("Uploading", Some(package.bytes()?.len() as u64));
    let layer = upload(&mut session, LAYER_TYPE, package.bytes()?, bar).await?;
    let stated = [("version", package.manifest.version), ("description", package.manifest.description)];
    let annotations: serde_json::Map<_, _> = stated
        .into_iter()
        .filter_map(|(key, value)| Some((format!("org.opencontainers.image.{key}"), value?.into())))
        .collect();
    let manifest = json!({ "schemaVersion": 2, "mediaType": MANIFEST_TYPE, "config": config, "layers": [layer], "annotations": annotations });
    let (manifest, url) = (manifest.to_string(), session.url(&format!("manifests/{}", reference.version()))?);
    let digest = digest(manifest.as_bytes());
    let answer = session.send(Request::new(Method::PUT, url).body(MANIFEST_TYPE, manifest)).await?;
    let stored = answer.headers().get("docker-content-digest").and_then(|value| value.to_str().ok());
    ensure!(
        stored.is_none_or(|stored| !is_digest(stored) || stored == digest),
        "the registry stored another manifest than the one that was sent; check what the tag holds now"
    );
    Ok(Reference { digest: Some(digest), ..reference.clone() })
}

/// Uploads a blob, and returns its descriptor.
async fn upload(session: &mut Session, media_type: &str, blob: Bytes, bar: ProgressBar) -> Result<Value> {
    let (digest, size) = (digest(&blob), blob.len());
    let started = session.send(Request::new(Method::POST, session.url("blobs/uploads/")?)).await?;
    let mut url = download::location(&started).context("cannot upload where the registry says")?;
    session.secrets().add_query(&url);
    url.query_pairs_mut().append_pair("digest", &digest);
    session
        .send(Request { bar, ..Request::new(Method::PUT, url).body("application/octet-stream", blob) })
        .await?;
    Ok(json!({ "mediaType": media_type, "digest": digest, "size": size }))
}

fn config(package: &Package) -> Result<Value> {
    let (mut imports, mut exports, mut depth) = (Vec::new(), Vec::new(), 0);
    let bytes = package.bytes()?;
    for payload in Parser::new(0).parse_all(&bytes) {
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
