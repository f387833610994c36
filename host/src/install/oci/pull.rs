//! From a tag or a digest, through any indexes, to the component. Each step is checked against its digest.

use anyhow::{Context, Result, anyhow, bail, ensure};
use http::Method;
use http::header::ACCEPT;

use super::manifest::{ACCEPTED_TYPES, Descriptor, LAYER_TYPE, Manifest};
use super::reference::{Reference, digest};
use super::session::Session;
use crate::install::download::{self, Request};
use crate::package::too_large;
use crate::settings::Limits;

/// The size that the distribution spec asks clients to accept.
const MAX_MANIFEST_SIZE: u64 = 4 << 20;
/// This bounds an index's depth and its breadth alike.
const MAX_MANIFESTS: usize = 16;

/// A component is one layer, so one whose `sha256` is known can be fetched by that, wherever the tag has gone.
pub async fn pull(reference: &Reference, limits: &Limits, sha256: Option<&str>) -> Result<Vec<u8>> {
    let mut session = Session::open(reference, "pull").await?;
    let tagged = find_layer(&mut session, reference).await;
    if let Some(wanted) = sha256.map(|hex| format!("sha256:{hex}"))
        && !tagged.as_ref().is_ok_and(|layer| layer.sha256() == Some(&wanted))
        && let Ok(bytes) = blob(&mut session, &wanted, limits).await
    {
        return Ok(bytes);
    }
    let layer = tagged?;
    ensure!(layer.size.is_none_or(|size| size <= limits.component_size.0), too_large("the download", limits));
    blob(&mut session, layer.sha256().context("its layer has no SHA-256 digest")?, limits).await
}

async fn blob(session: &mut Session, expected: &str, limits: &Limits) -> Result<Vec<u8>> {
    let response =
        session.send(Request::new(Method::GET, session.url(&format!("blobs/{expected}"))?)).await?;
    let bytes = download::component(response, limits).await?;
    ensure!(digest(&bytes) == expected, "the registry sent a layer that does not have its digest; try again");
    Ok(bytes)
}

/// Passes over an index's entry only for what it is. One that cannot be fetched ends the search, because
/// the next would be another component than the one that was meant.
async fn find_layer(session: &mut Session, reference: &Reference) -> Result<Descriptor> {
    let mut manifest = fetch(session, reference.version(), reference.digest.as_deref()).await?;
    let (is_index, mut waiting) = (manifest.is_index(), Vec::new());
    for _ in 0..MAX_MANIFESTS {
        if let Some(layer) = manifest.wasm_layer() {
            return Ok(layer.clone());
        }
        waiting.extend(manifest.candidates().into_iter().rev());
        let entry = match waiting.pop() {
            Some(entry) => entry,
            None if is_index => bail!("it is not a Wasm artifact: it is an index that lists none"),
            None => bail!("it is not a Wasm artifact: it must have one layer of type {LAYER_TYPE}"),
        };
        let pinned = entry.sha256().context("an entry of its index has no SHA-256 digest")?;
        let fetched = fetch(session, pinned, Some(pinned)).await;
        manifest = fetched.with_context(|| format!("its index lists {pinned}"))?;
    }
    bail!("its index leads through more than {MAX_MANIFESTS} manifests; name the artifact with @sha256:HEX")
}

async fn fetch(session: &mut Session, version: &str, pinned: Option<&str>) -> Result<Manifest> {
    let request = Request::new(Method::GET, session.url(&format!("manifests/{version}"))?);
    let response = session.send(request.header(ACCEPT, ACCEPTED_TYPES)).await?;
    let bytes = download::document(response, MAX_MANIFEST_SIZE).await?;
    let is_pinned_one = pinned.is_none_or(|pinned| pinned == digest(&bytes));
    ensure!(is_pinned_one, "the registry sent a manifest that does not have this digest");
    serde_json::from_slice(&bytes)
        .map_err(|error| anyhow!(session.secrets().quote(&error.to_string())))
        .context("the registry's answer is not an OCI manifest; check the registry's name")
}
