//! Release 0.1.0.

use std::fs;

use harness::{Env, asking, guest};

use super::{DATA, Release};

pub(super) const RELEASE: Release = Release("0.1.0");

#[test]
fn an_installed_extension_runs_with_its_settings_approval_signer_and_launcher() {
    let env = Env::connected();
    let capabilities = asking("client:read client:write client:admin config:read config:write:api_key");
    env.write("work/released.wasm", guest("released", &format!("command = 'released'\n{capabilities}")))
        .write("work/key", RELEASE.file("key"))
        .run("extension sign released.wasm --key key")
        .ok();
    let component = fs::read(env.path("work/released.wasm")).unwrap();
    env.write(&format!("{}/temporal-released.wasm", Env::INSTALLED), &component)
        .write(
            &format!("{DATA}/approvals/released.toml"),
            RELEASE.filled(&env, "approvals/installed.toml", &component),
        )
        .write(&format!("{DATA}/receipts/released.toml"), RELEASE.filled(&env, "receipt.toml", &component))
        .write("home/.config/temporalio/trusted-signers/Author.pub", RELEASE.file("key.pub"))
        .write(Env::SETTINGS, RELEASE.file("extensions.toml"))
        .write(Env::CONFIG, RELEASE.file("temporal.toml"))
        .script(
            "launchers/temporal-released",
            RELEASE.filled(&env, "launcher", &[]).trim_start_matches("#!/bin/sh\n"),
        );

    let expected = RELEASE.file("output.txt");
    assert_eq!(env.run("released").ok(), expected);
    assert_eq!(env.shell("../launchers/temporal-released").ok(), expected);
    assert_eq!(env.read(Env::CONFIG), RELEASE.file("temporal.toml"));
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
            RELEASE.filled(&env, &format!("approvals/{file}.toml"), &component),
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
        RELEASE.filled(&env, "approvals/read-and-send-here.toml", &component),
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
    let signed = [header, &RELEASE.bytes("signature.hex")[..], &plain[header.len()..]].concat();

    env.write("work/key.pub", RELEASE.file("key.pub")).run("extension trust key.pub --name Author").ok();
    env.write("work/signed.wasm", &signed).run("extension inspect signed.wasm").ends(0, "Author (trusted)");
    env.write("work/key", RELEASE.file("key"))
        .write("work/plain.wasm", plain)
        .run("extension sign plain.wasm --key key")
        .ok();
    assert_eq!(fs::read(env.path("work/plain.wasm")).unwrap(), signed);
}
