//! What release 0.1.0 wrote and served, from `tests/released/0.1.0`. Every later release must take it whole.
//!
//! The files are that release's own output, and are never edited. Only what differs between machines is
//! replaced by a `{{NAME}}`: the test's directory, the host, the server and each guest's hash.

use std::fs;

use harness::{Env, Server, asking, guest, host, repository, sha256};

const DATA: &str = "home/.local/share/temporalio";

fn fixture(name: &str) -> String {
    fs::read_to_string(repository(&format!("tests/released/0.1.0/{name}"))).unwrap()
}

/// A fixture about `component`, as it would have been written in this world.
fn filled(env: &Env, name: &str, component: &[u8]) -> String {
    fixture(name)
        .replace("{{ROOT}}/", &env.text_path(""))
        .replace("{{HOST}}", host().to_str().unwrap())
        .replace("{{ADDRESS}}", &Server::shared().address)
        .replace("{{SHA256}}", &sha256(component))
}

#[test]
fn an_installed_extension_runs_with_its_settings_approval_signer_and_launcher() {
    let env = Env::connected();
    let capabilities = asking("client:read client:write client:admin config:read config:write:api_key");
    env.write("work/released.wasm", guest("released", &format!("command = 'released'\n{capabilities}")))
        .write("work/key", fixture("key"))
        .run("extension sign released.wasm --key key")
        .ok();
    let component = fs::read(env.path("work/released.wasm")).unwrap();
    env.write(&format!("{}/temporal-released.wasm", Env::INSTALLED), &component)
        .write(
            &format!("{DATA}/approvals/released.toml"),
            filled(&env, "approvals/installed.toml", &component),
        )
        .write(&format!("{DATA}/receipts/released.toml"), filled(&env, "receipt.toml", &component))
        .write("home/.config/temporalio/trusted-signers/Author.pub", fixture("key.pub"))
        .write(Env::SETTINGS, fixture("extensions.toml"))
        .write(Env::CONFIG, fixture("temporal.toml"))
        .script(
            "launchers/temporal-released",
            filled(&env, "launcher", &[]).trim_start_matches("#!/bin/sh\n"),
        );

    let expected = fixture("output.txt");
    assert_eq!(env.run("released").ok(), expected);
    assert_eq!(env.shell("../launchers/temporal-released").ok(), expected);
    assert_eq!(env.read(Env::CONFIG), fixture("temporal.toml"));
    env.run("released -n other").ends(126, "is not approved for the namespace");
    env.guest("echo", "").run("echo").ends(126, "require a trusted signer");

    env.run("extension inspect released").ends(0, "Author (trusted)").says("work/released.wasm");
    env.run("extension upgrade released").ends(0, "is pinned");
    env.run("extension remove released").ok();
    assert_eq!(env.list("launchers"), [""; 0]);
}

#[test]
fn each_approval_keeps_its_reach() {
    let env = Env::connected();
    let (other_namespace, other_directory) =
        (env.var("TEMPORAL_NAMESPACE", "other"), env.in_dir("elsewhere"));
    for (file, capabilities, statuses) in [
        ("read-and-send", "client:read net:example.com", [0, 0, 0]),
        ("read-and-send-here", "client:read net:example.com fs:read:.", [0, 0, 126]),
        ("write-here", "client:read client:write fs:write:.", [0, 126, 126]),
        ("faulty-settings", "client:read client:write", [126; 3]),
    ] {
        let component = guest("call", &asking(capabilities));
        env.write(
            &format!("{DATA}/approvals/call.toml"),
            filled(&env, &format!("approvals/{file}.toml"), &component),
        )
        .write("bin/temporal-call.wasm", component);
        assert_eq!(
            [&env, &other_namespace, &other_directory].map(|env| env.run("call").status),
            statuses,
            "{file}"
        );
    }
}

#[test]
fn approving_again_narrows_an_approval_that_names_no_server() {
    let (env, component) =
        (Env::connected(), guest("call", &asking("client:read net:example.com fs:read:.")));
    env.write(
        &format!("{DATA}/approvals/call.toml"),
        filled(&env, "approvals/read-and-send-here.toml", &component),
    )
    .write("bin/temporal-call.wasm", component)
    .run("extension approve call --yes")
    .ok();
    assert_eq!(["call", "call -n other"].map(|line| env.run(line).status), [0, 126]);
}

#[test]
fn a_signature_holds_and_its_key_makes_the_same_one() {
    let (env, header) = (Env::new(), b"\0asm\x0d\0\x01\0");
    let plain = [&header[..], b"\0\x24\x12temporal-extensionversion = '1.0.0'"].concat();
    let section = fixture("signature.hex");
    let section =
        (0..section.trim().len()).step_by(2).map(|at| u8::from_str_radix(&section[at..at + 2], 16).unwrap());
    let signed = [header, &section.collect::<Vec<_>>()[..], &plain[header.len()..]].concat();

    env.write("work/key.pub", fixture("key.pub")).run("extension trust key.pub --name Author").ok();
    env.write("work/signed.wasm", &signed).run("extension inspect signed.wasm").ends(0, "Author (trusted)");
    env.write("work/key", fixture("key"))
        .write("work/plain.wasm", plain)
        .run("extension sign plain.wasm --key key")
        .ok();
    assert_eq!(fs::read(env.path("work/plain.wasm")).unwrap(), signed);
}
