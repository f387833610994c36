//! What a manifest's keys do, besides asking for capabilities.

use harness::{Env, asking, guest};

#[test]
fn without_shared_flags_a_guest_gets_only_its_own_and_those_for_its_output() {
    let env = Env::new();
    let line = "echo -n orders a --tls --api-key k --log-level never -ojson --mine --color never -- -n b";
    env.write("bin/temporal-echo.wasm", guest("echo", "shared_flags = false"));
    assert_eq!(env.run(line).ok().replace('\n', " "), "a -ojson --mine --color never -- -n b ");
    env.run("echo -n --api-key hunter2").ends(1, "needs a value").never_says("hunter2");
    env.guest("echo", "").run(line).ends(0, "-n\norders\na\n--tls\n--log-level");

    // The host still applies them.
    let env = Env::in_namespace("unshared").without("TEMPORAL_NAMESPACE");
    env.write(
        "bin/temporal-call.wasm",
        guest("call", &format!("shared_flags = false\n{}", asking("client:read"))),
    );
    env.run("extension run --yes -- call -n unshared json DescribeNamespace {}").ends(0, "unshared");
}

#[test]
fn pack_and_inspect_warn_of_an_unknown_key() {
    let env = Env::new();
    env.write("work/in.wasm", guest("echo", "")).write("work/m.toml", "shared-flags = false");
    let warning = "`shared-flags` is unknown, and is ignored; did you mean `shared_flags`?";
    env.run("extension pack in.wasm --manifest m.toml --out ../bin/temporal-echo.wasm").ends(0, warning);
    env.run("extension inspect echo").ends(0, warning);
    env.run("extension inspect ../bin/temporal-echo.wasm -o json").ends(0, warning);
    assert_eq!(env.run("echo").stderr + &env.run("extension list").stderr, "");
    env.run("extension inspect in.wasm").ends(0, "asks for nothing").never_says("unknown");
}
