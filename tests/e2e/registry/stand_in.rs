//! A registry that serves one component and takes any push, with a hook for each test's own ways.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use harness::{Env, Output, Reply, Seen, Web, sha256};
use serde_json::{Value, json};

use crate::install::release;

pub const CONFIG: &str = "home/.docker/config.json";

pub fn serve(hook: impl Fn(&Seen) -> Option<Reply> + Send + Sync + 'static) -> Web {
    let component = release("1", "");
    Web::serve(None, move |seen| match seen.method.as_str() {
        _ if seen.path == "/v2/" => Reply::new(200, ""),
        _ if let Some(reply) = hook(seen) => reply,
        "POST" => Reply::new(202, "").header("location", "/upload"),
        "PUT" => Reply::new(201, ""),
        _ if seen.path.contains("/manifests/") => Reply::json(200, manifest("application/wasm", &component)),
        _ => Reply::new(200, component.clone()),
    })
}

/// A sign-in server that gives anybody the token `granted`.
pub fn issuer() -> Web {
    Web::serve(None, |_| Reply::json(200, json!({ "token": "granted" })))
}

/// Sends a request that lacks the token `granted` to the sign-in server at `url`.
pub fn demand_token(seen: &Seen, url: &str) -> Option<Reply> {
    (seen.header("authorization") != "Bearer granted")
        .then(|| challenge(&format!(r#"Bearer realm="{url}/token""#)))
}

pub fn challenge(header: &str) -> Reply {
    Reply::new(401, "").header("www-authenticate", header)
}

pub fn redirect(status: u16, location: &str) -> Reply {
    Reply::new(status, "").header("location", location)
}

pub fn manifest(layer_type: &str, layer: &[u8]) -> Value {
    json!({ "layers": [{ "mediaType": layer_type, "digest": format!("sha256:{}", sha256(layer)) }] })
}

pub fn address(web: &Web) -> String {
    format!("127.0.0.1:{}", web.port)
}

pub fn basic(login: &str) -> String {
    format!("Basic {}", STANDARD.encode(login))
}

/// Stores this entry of `auths` for the registry.
pub fn store(env: &Env, registry: &Web, entry: Value) {
    env.write(CONFIG, json!({ "auths": { address(registry): entry } }).to_string());
}

#[track_caller]
pub fn install(env: &Env, registry: &Web) -> Output {
    env.run(&format!("extension install oci://{}/foo", address(registry)))
}

#[track_caller]
pub fn push(env: &Env, registry: &Web) -> Output {
    env.write("work/a.wasm", release("1", ""))
        .run(&format!("extension push a.wasm oci://{}/foo", address(registry)))
}

/// The `Authorization` header of each request since the last look.
pub fn authorizations(web: &Web) -> Vec<String> {
    web.take().iter().map(|seen| seen.header("authorization").to_owned()).collect()
}
