//! Publishing to and installing from a real OCI registry, and stand-ins for what that one does not do.

mod docker_config;
mod indexes;
mod origins;
mod refusals;
mod stand_in;
mod tokens;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use harness::{Daemon, Env, Pki, Reply, Web, eventually, free_port, sha256, tool};
use serde_json::{Value, json};

use crate::index::{edit, publish};
use crate::install::{release, runs_version};

/// `user` with the password `hunter2`.
const HTPASSWD: &str = "user:$2y$04$kUud8xVQ84mTdnyooDJeI.9R3S7clFTavcbA9Es2N8UWQxQhRZWaK";

/// Starts Debian's `docker-registry`, and returns its host and port.
fn registry(env: &Env, more_settings: &str) -> (Daemon, String) {
    let address = format!("127.0.0.1:{}", free_port());
    let storage = format!("storage:\n  filesystem:\n    rootdirectory: {}", env.text_path("registry"));
    env.write("work/htpasswd", HTPASSWD).write("work/registry.yml", format!("version: 0.1\nlog:\n  accesslog:\n    disabled: true\n{storage}\nhttp:\n  addr: {address}\n{more_settings}"));
    let daemon = Daemon::start(env, tool("docker-registry"), "serve registry.yml");
    eventually("the registry", || std::net::TcpStream::connect(&address).is_ok());
    (daemon, address)
}

fn sign_in(env: &Env, address: &str, password: &str) {
    env.write(
        "home/.docker/config.json",
        json!({ "auths": { address: { "auth": STANDARD.encode(format!("user:{password}")) } } }).to_string(),
    );
}

#[test]
fn push_install_upgrade_and_pin() {
    let env = Env::new();
    let (_registry, address) = registry(&env, "");
    let reference = format!("oci://{address}/team/foo:stable");
    let push = |version| {
        env.write("work/a.wasm", release(version, ""))
            .run(&format!("extension push a.wasm {reference} -o json"))
            .json()
    };
    let first = push("1");
    env.run(&format!("extension install {reference}")).ok();
    push("2");
    env.run("extension upgrade foo bar").ends(0, "1 -> 2");
    runs_version(&env, "2");

    env.run(&format!("extension install {}", first["reference"].as_str().unwrap())).ok();
    env.run("extension upgrade --all").ends(0, "up to date");
    env.run(&format!("extension install oci://{address}/team/foo:missing")).ends(1, "404");
    env.run(&format!("extension install oci://{address}/Team")).ends(1, "lower case");
    runs_version(&env, "1");

    let blob = |digest: &Value| -> Value {
        let hex = &digest.as_str().unwrap()["sha256:".len()..];
        serde_json::from_str(
            &env.read(&format!("registry/docker/registry/v2/blobs/sha256/{}/{hex}/data", &hex[..2])),
        )
        .unwrap()
    };
    let manifest = blob(&first["digest"]);
    let config = blob(&manifest["config"]["digest"]);
    assert_eq!(
        [&manifest["config"]["mediaType"], &manifest["layers"][0]["mediaType"]],
        ["application/vnd.wasm.config.v0+json", "application/wasm"]
    );
    assert_eq!(
        [&config["os"], &config["layerDigests"][0]],
        [&json!("wasip2"), &manifest["layers"][0]["digest"]]
    );
    assert!(config["component"]["exports"][0].as_str().unwrap().starts_with("wasi:cli/run@"));
}

#[test]
fn an_index_and_its_lock_file_can_lead_to_a_registry() {
    let (env, other) = (Env::new(), Env::new());
    let (_registry, address) = registry(&env, "");
    let reference = format!("oci://{address}/team/foo:stable");
    publish(&env, "site", "foo bar", "1.0.0", "");
    env.run(&format!("extension push '../site/1.0.0/foo bar.wasm' {reference}")).ok();
    edit(&env, "site", |index| index["extensions"][0]["location"] = json!(reference));
    std::fs::remove_dir_all(env.path("site/1.0.0")).unwrap();
    env.run("extension index add team ../site").ok();
    env.run("extension install foo-bar").ok();
    env.run("extension lock").ok();
    let sync = format!("extension sync {}", env.text_path("work/temporal-extensions.lock"));
    other.run(&sync).ok();
    runs_version(&other, "1.0.0");

    env.write("work/a.wasm", release("1.0.0", "terminal"))
        .run(&format!("extension push a.wasm {reference}"))
        .ok();
    // The tag has moved, and the bytes that were listed are fetched by their digest.
    for (env, line) in [(&env, "extension install foo-bar"), (&Env::new(), &sync)] {
        env.run(line).ends(0, "Installed").never_says("terminal");
    }
}

#[test]
fn a_private_registry_takes_dockers_stored_credentials() {
    let env = Env::new();
    let (_registry, address) = registry(&env, "auth:\n  htpasswd:\n    realm: test\n    path: htpasswd\n");
    let (push, install) = (
        format!("extension push a.wasm oci://{address}/foo"),
        format!("extension install oci://{address}/foo"),
    );
    env.write("work/a.wasm", release("1", "")).run(&push).ends(1, "docker login");
    sign_in(&env, &address, "hunter2");
    env.run(&push).ok();
    sign_in(&env, &address, "wrong");
    env.run(&install).ends(1, "refused access");

    env.write("home/.docker/config.json", r#"{"credsStore":"test"}"#).script(
        "bin/docker-credential-test",
        r#"cat >/dev/null; echo '{"Username":"user","Secret":"hunter2"}'"#,
    );
    env.run(&install).ok();
    runs_version(&env, "1");
}

/// A stand-in, for token sign-in over TLS and for a registry that lies.
#[test]
fn tokens_are_fetched_and_digests_are_checked() {
    let env = Env::new();
    let (tls, component) = (Pki::new(&env, "pki").server("127.0.0.1"), release("1", ""));
    let issuer = Web::serve(Some(tls.clone()), |seen| {
        match seen.header("authorization") == format!("Basic {}", STANDARD.encode("user:hunter2")) {
            true => Reply::json(200, json!({ "token": "granted" })),
            false => Reply::new(401, ""),
        }
    });
    let (challenge, good) =
        (format!(r#"Bearer realm="{}/token",service="test""#, issuer.url), sha256(&component));
    let web = Web::serve(Some(tls), move |seen| {
        let layer = |kind: &str, hash: &str| {
            Reply::json(200, json!({ "layers": [{ "mediaType": kind, "digest": format!("sha256:{hash}") }] }))
        };
        match seen.path.rsplit('/').next().unwrap() {
            _ if seen.header("authorization") != "Bearer granted" => {
                Reply::new(401, "").header("www-authenticate", &challenge)
            }
            _ if seen.path.contains("/blobs/") => Reply::new(200, component.clone()),
            "swapped" => layer("application/wasm", &"0".repeat(64)),
            "image" => layer("application/vnd.oci.image.layer.v1.tar", &good),
            _ => layer("application/wasm", &good),
        }
    });
    let (env, address) =
        (env.var("SSL_CERT_FILE", env.path("pki/ca.pem")), format!("127.0.0.1:{}", web.port));
    let install = |version: &str| env.run(&format!("extension install oci://{address}/foo{version}"));
    install("").ends(1, "docker login");
    sign_in(&env, &address, "hunter2");
    install("").ok();
    assert_eq!(issuer.take()[1].path, "/token?service=test&scope=repository%3Afoo%3Apull");
    install(":swapped").ends(1, "does not have its digest");
    install(":image").ends(1, "not a Wasm artifact");
    install(&format!("@sha256:{}", "0".repeat(64))).ends(1, "does not have this digest");
}

#[test]
fn a_push_shows_its_progress_on_a_terminal_only() {
    let env = Env::new();
    let (_registry, address) = registry(&env, "");
    let push = format!("extension push a.wasm oci://{address}/foo");
    env.write("work/a.wasm", release("1", "")).run(&push).ends(0, "Pushed").never_says("Uploading");
    env.terminal(&format!("temporal {push}")).finish().ends(0, "Uploading").says("Pushed");
}
