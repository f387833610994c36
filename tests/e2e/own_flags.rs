//! A manifest's `own_flags`, and the warning for a flag that looks like one.

use harness::{Env, Proxy, asking, guest};

fn with_own_flags(env: &Env, name: &str, flags: &str, capabilities: &str) {
    let manifest = format!("shared_flags = false\nown_flags = {flags}\n{}", asking(capabilities));
    env.write(&format!("bin/temporal-{name}.wasm"), guest(name, &manifest));
}

#[test]
fn they_reach_the_program_only_after_its_words() {
    let env = Env::new();
    with_own_flags(&env, "echo", "['-name', '-n', '--env']", "");
    let own = env.run("-n prod echo -name bob -n 3 --env=qa --identity me rest");
    assert_eq!((own.ok(), own.stderr.as_str()), ("-name\nbob\n-n\n3\n--env=qa\nrest\n", ""));
    assert_eq!(env.run("extension inspect echo -o json").json()["ownFlags"][2], "--env");

    with_own_flags(&env, "echo", "[]", "");
    let misread = env.run("echo -name bob -no-wait");
    assert_eq!(misread.ok(), "bob\n");
    misread.says("-name is read as --namespace ame").says("own_flags = [\"-no-wait\"]");
}

#[test]
fn the_host_does_not_apply_them_and_the_question_says_so() {
    let (selected, other) = (Proxy::start(None), Proxy::start(None));
    let env = Env::new().var("TEMPORAL_ADDRESS", &selected.address);
    with_own_flags(&env, "call", "['--address']", "client:read");
    let line = format!("temporal call json CountWorkflowExecutions {{}} --address={}", other.address);
    let mut terminal = env.terminal(&line);
    terminal
        .expect("these flags are its own, and select no server or namespace: --address")
        .expect("[a]lways");
    terminal.send("a\n").finish().ok();
    assert_eq!([&selected, &other].map(|proxy| proxy.calls("CountWorkflowExecutions").len()), [1, 0]);
}

#[test]
fn a_flag_that_holds_a_secret_is_refused() {
    let env = Env::new();
    for flag in ["--api-key", "--tls-key-data", "--codec-auth", "--grpc-meta"] {
        with_own_flags(&env, "echo", &format!("['{flag}']"), "");
        let output = env.run(&format!("echo {flag}=hunter2"));
        assert!(output.says("holds a secret").never_says("hunter2").stdout.is_empty());
    }
}
