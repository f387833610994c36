//! Tags that name an index, and artifacts that other tools pushed.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::net::TcpStream;

use harness::{Env, Reply, Web, sha256};
use serde_json::{Value, json};

use super::registry;
use super::stand_in::*;
use crate::install::{release, runs_version};

const MANIFEST: &str = "application/vnd.oci.image.manifest.v1+json";
const INDEX: &str = "application/vnd.oci.image.index.v1+json";
const LIST: &str = "application/vnd.docker.distribution.manifest.list.v2+json";

fn digest(manifest: &Value) -> String {
    format!("sha256:{}", sha256(manifest.to_string().as_bytes()))
}

fn index_of(entries: &[&Value]) -> Value {
    json!({ "manifests": entries.iter().map(|entry| json!({ "digest": digest(entry) })).collect::<Vec<_>>() })
}

/// Serves `top` as the tag, and each of the others under its digest.
fn holding(top: Value, others: impl IntoIterator<Item = (String, Value)>) -> Web {
    let manifests: HashMap<_, _> = others.into_iter().chain([("latest".into(), top)]).collect();
    serve(move |seen| {
        let found = manifests.get(seen.path.split_once("/manifests/")?.1);
        Some(found.map_or_else(|| Reply::new(404, "it was deleted"), |found| Reply::json(200, found.clone())))
    })
}

#[test]
fn the_wasm_artifact_of_an_index_or_a_list_is_installed() {
    let env = Env::new();
    let (_registry, address) = registry(&env, "");
    let entry = |version, os, architecture| {
        env.write("work/a.wasm", release(version, ""));
        let pushed = env.run(&format!("extension push a.wasm oci://{address}/foo -o json")).json();
        let platform = json!({ "os": os, "architecture": architecture });
        json!({ "mediaType": MANIFEST, "digest": pushed["digest"], "size": 1, "platform": platform })
    };
    let mut attestation = entry("2", "unknown", "unknown");
    attestation["annotations"] = json!({ "vnd.docker.reference.type": "attestation-manifest" });
    let entries = [attestation, entry("3", "linux", "amd64"), entry("1", "wasip2", "wasm")];
    let publish = |kind, entries: &[Value]| {
        let index = json!({ "schemaVersion": 2, "mediaType": kind, "manifests": entries });
        let (body, mut answer) = (index.to_string(), String::new());
        let mut socket = TcpStream::connect(&address).unwrap();
        let head = format!("host: {address}\r\ncontent-type: {kind}\r\ncontent-length: {}", body.len());
        write!(socket, "PUT /v2/foo/manifests/all HTTP/1.0\r\n{head}\r\n\r\n{body}").unwrap();
        socket.read_to_string(&mut answer).unwrap();
        assert!(answer.contains("201 Created"), "{answer}");
        digest(&index)
    };
    for kind in [INDEX, LIST] {
        let pinned = publish(kind, &entries);
        for version in [":all".to_owned(), format!("@{pinned}")] {
            env.run(&format!("extension install oci://{address}/foo{version}")).ok();
            runs_version(&env, "1");
        }
        publish(kind, &entries[..2]);
        env.run(&format!("extension install oci://{address}/foo:all")).ends(1, "an index that lists none");
    }
}

#[test]
fn nested_indexes_are_bounded_and_checked_at_each_level() {
    let env = Env::new();
    let (wasm, other) = (manifest("application/wasm", &release("1", "")), manifest("text/plain", b""));
    let inner = index_of(&[&other, &wasm]);
    let all = [&wasm, &other, &inner].map(|manifest| (digest(manifest), manifest.clone()));
    install(&env, &holding(index_of(&[&inner]), all.clone())).ok();

    for (swapped, _) in all.clone() {
        let lying = all.clone().into_iter().chain([(swapped, index_of(&[&wasm]))]);
        install(&env, &holding(index_of(&[&inner]), lying)).ends(1, "does not have this digest");
    }
    install(&env, &holding(index_of(&[&json!("absent"), &wasm]), all.clone())).ends(1, "it was deleted");
    install(&env, &holding(json!({ "manifests": [{ "digest": "../../x" }] }), [])).ends(1, "no SHA-256");
    install(&env, &holding(index_of(&[&other; 50]), all)).ends(1, "more than 16 manifests");

    let chain: Vec<_> =
        std::iter::successors(Some(wasm), |below| Some(index_of(&[below]))).take(50).collect();
    let deep = holding(chain[49].clone(), chain.iter().map(|link| (digest(link), link.clone())));
    install(&env, &deep).ends(1, "more than 16 manifests");
}

#[test]
fn older_layer_types_are_installed() {
    let env = Env::new();
    for kind in [
        "application/vnd.wasm.content.layer.v1+wasm",
        "application/vnd.module.wasm.content.layer.v1+wasm",
        "application/vnd.bytecodealliance.wasm.component.layer.v0+wasm",
    ] {
        install(&env, &holding(manifest(kind, &release("1", "")), [])).ends(0, "Installed");
    }
}

#[test]
fn a_locked_file_is_fetched_by_its_digest_after_its_tag_has_moved() {
    let (env, colleague) = (Env::new(), Env::new());
    let (_registry, address) = registry(&env, "");
    let push = |version| {
        env.write("work/a.wasm", release(version, ""))
            .run(&format!("extension push a.wasm oci://{address}/foo:stable"))
            .ok();
    };
    push("1");
    env.run(&format!("extension install oci://{address}/foo:stable")).ok();
    env.run("extension lock a.lock").ok();
    push("2");
    colleague.write("work/a.lock", env.read("work/a.lock")).run("extension sync a.lock").ok();
    runs_version(&colleague, "1");
    colleague.run("extension upgrade --all").ok();
    runs_version(&colleague, "2");
}
