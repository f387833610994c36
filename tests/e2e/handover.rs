//! Commands that the official CLI runs for us, and extensions that we run for it.

use harness::{Env, Output, eventually, host, official, signal};

#[test]
fn an_official_command_gets_its_line_streams_and_status() {
    let env = Env::new().on_path(&["bin", "later"]);
    env.run("schedule list").ends(1, "was not found").says("TEMPORAL_OFFICIAL_CLI");
    env.script("later/temporal", r#"read -r line; echo "$line $*"; echo oops >&2; exit 9"#);
    let output = env.feed("-n a task_queue describe --mine=1 --api-key k", "input\n");
    assert_eq!(
        output,
        Output {
            status: 9,
            stdout: "input -n a task-queue describe --mine=1 --api-key k\n".into(),
            stderr: "oops\n".into()
        }
    );
    env.run("help workflow reset").ends(9, " workflow reset --help");

    env.script("chosen", "echo chosen")
        .var("TEMPORAL_OFFICIAL_CLI", env.path("chosen"))
        .run("batch")
        .ends(0, "chosen");
    env.var("TEMPORAL_OFFICIAL_CLI", "/no/such/file").run("batch").ends(1, "not a file");
}

#[test]
fn a_shim_gets_the_directories_that_hold_no_extension_and_a_binary_gets_none() {
    let env = Env::new().on_path(&["bin", "shims", "shells"]);
    env.script("bin/temporal-mine", "")
        .link(harness::tool("bash"), "shells/bash")
        .script("shims/temporal", "");
    env.write("shims/temporal", "#!/usr/bin/env bash\necho \"[$PATH]\"");
    let kept = ["shims", "shells", "tools"].map(|dir| env.text_path(dir)).join(":");
    assert_eq!(env.run("batch list").ok(), format!("[{kept}]\n"));
    env.script("shells/temporal-other", "")
        .run("batch list")
        .ends(1, "needs `bash`")
        .says("TEMPORAL_OFFICIAL_CLI");

    env.write("work/batch", "echo \"[$PATH]\"")
        .var("TEMPORAL_OFFICIAL_CLI", "/bin/sh")
        .run("batch")
        .ends(0, "[]");
}

#[test]
fn the_real_one_works_behind_copies_of_ours_and_there_is_no_loop() {
    let env = Env::connected().on_path(&["bin", "copy", "wrapper", "later"]);
    std::fs::create_dir(env.path("copy")).unwrap();
    std::process::Command::new("cp").arg(host()).arg(env.path("copy/temporal")).status().unwrap();
    env.script("wrapper/temporal", &format!(r#"exec {} "$@""#, host().display()));
    env.run("operator namespace list").ends(1, "was not found");
    env.run("nope").ends(1, "unknown command");
    env.var("TEMPORAL_OFFICIAL_CLI", env.path("copy/temporal")).run("batch list").ends(1, "was not found");

    env.link(official(), "later/temporal").run("operator namespace describe -n other").ends(0, "other");
    env.run("workflow reset --help").ends(0, "--event-id");
    env.script("bin/temporal-nope", ": >ran").script("bin/temporal-schedule-nope", ": >ran");
    env.var("TEMPORAL_EXTENSIONS", "sandboxed").run("nope").ends(1, "turned off");
    env.run("schedule --mine nope").ends(1, "");
    assert_eq!(env.list("work"), [""; 0]);
}

#[test]
fn a_handed_over_server_stops_on_a_signal() {
    let (env, port) = (Env::new().var("TEMPORAL_OFFICIAL_CLI", official()), harness::free_port());
    let server = env.spawn(&format!("server start-dev --headless --ip 127.0.0.1 --port {port}"));
    eventually("the server", || env.run(&format!("workflow count --address 127.0.0.1:{port}")).status == 0);
    signal(server.id().cast_signed(), libc::SIGINT);
    Output::of(server).ends(0, "Temporal Server");
}

#[test]
fn a_newer_official_command_is_handed_over_once_it_is_confirmed() {
    let env = Env::new().on_path(&["bin", "later"]);
    env.script(
        "later/temporal",
        r#"case $1 in __complete) printf 'future\tNew\n:4\n' ;; *) echo "official $*" ;; esac"#,
    );
    env.run("future a").ends(0, "official future a");
    env.run("workflow future").ends(0, "official workflow future");
    env.run("nope").ends(1, "unknown command");
    env.script("bin/temporal-future", "echo extension").run("future").ends(0, "extension");
}

#[test]
fn a_newer_official_flag_is_handed_over_once_it_is_confirmed() {
    let env = Env::new().on_path(&["bin", "later"]);
    env.run("workflow list --future").ends(1, "unexpected argument");
    env.script(
        "later/temporal",
        r#"case $1 in __complete) printf '%s\n' --future -F :4 ;; *) echo "official $*" ;; esac"#,
    );
    env.run("-n a workflow list --limit 1 --future=b")
        .ends(0, "official workflow list -n a --limit 1 --future=b");
    env.run("workflow update --name n -F").ends(0, "official workflow update execute --name n -F");
    env.run("--future workflow list").ends(0, "official --future workflow list");
    for line in [
        "workflow list --futur",
        "workflow list -- --future",
        "extension list --future",
        "--nope workflow list",
    ] {
        env.run(line).ends(1, "").never_says("official ");
    }

    // The real one confirms its own flags, and no others.
    let real = Env::new().var("TEMPORAL_OFFICIAL_CLI", official());
    real.run("workflow list --future").ends(1, "unexpected argument");
    real.official("__complete workflow start --static-summary").says("--static-summary\t");
}

#[test]
fn through_a_launcher_the_official_cli_runs_a_component_in_our_sandbox() {
    let env = Env::connected().on_path(&["it's linked"]);
    let source = harness::repository("target/extensions/temporal-workflow-show_diagram.wasm");
    env.run("workflow execute -w linked --type Shipment -t demo").ok();
    env.run(&format!("extension install '{}' --yes", source.display())).ok();
    let link = env
        .command(host(), "extension link workflow show-diagram --dir")
        .arg(env.path("it's linked"))
        .spawn()
        .unwrap();
    Output::of(link).ok();

    env.official("-o json workflow show-diagram -w linked").ends(0, "\"Pack\"");
    env.official("help workflow show-diagram").ends(0, "--format");
    env.official("__complete workflow show-diagram -w link").ends(0, "linked\tShipment");
    assert_eq!(env.run("extension list -o json").json()[0]["kind"], "sandboxed");

    env.run("extension revoke workflow show-diagram").ok();
    env.official("workflow show-diagram -w linked").says("is not approved").never_says("Pack");
    env.official("workflow show-diagram --help").says("--format");
    env.official("__complete workflow show-diagram -w link").never_says("linked");
    env.run("extension remove workflow show-diagram").ok();
    assert_eq!(env.list("it's linked"), [""; 0]);
}

#[test]
fn a_launcher_never_runs_on_tab_what_did_not_ask_and_replaces_nothing() {
    let env = Env::new();
    env.guest("echo", "").run("extension link echo --dir ../bin").ok();
    env.official("echo works").ends(0, "works");
    env.official("__complete echo works").never_says("works");
    std::fs::remove_file(env.path("bin/temporal-echo.wasm")).unwrap();
    env.run("echo").ends(1, "unknown command");
    env.official("echo").says("there is no extension");

    env.guest("cat", "")
        .script("bin/temporal-cat", "echo mine")
        .run("extension link cat --dir ../bin")
        .ends(1, "is not a launcher");
}
