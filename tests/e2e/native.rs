//! Native extensions as processes. With `--command-timeout` there is a supervisor, so tests run both ways.

use std::process::Child;

use harness::{Env, Output, eventually, signal};
use libc::{SIGHUP, SIGINT, SIGKILL, SIGSEGV, SIGTERM};

const BOTH_WAYS: [&str; 2] = ["foo", "foo --command-timeout 10m"];
const WAIT: &str = "echo $$ >pid; echo ready; while :; do sleep 0.05; done";

fn start(env: &Env, line: &str) -> (Child, i32) {
    let child = env.write("work/pid", "").spawn(line);
    eventually("the extension", || env.read("work/pid").ends_with('\n'));
    (child, env.read("work/pid").trim().parse().unwrap())
}

#[test]
fn it_has_our_streams_environment_and_status() {
    let env = Env::new().var("MINE", "mine");
    for line in BOTH_WAYS {
        let output = env.script("bin/temporal-foo", r#"cat; echo "$MINE" >&2; exit 42"#).feed(line, "input");
        assert_eq!(output, Output { status: 42, stdout: "input".into(), stderr: "mine\n".into() });
        assert_eq!(env.script("bin/temporal-foo", "ulimit -c 0; kill -SEGV $$").run(line).status, -SIGSEGV);

        env.script(
            "bin/temporal-foo",
            r#"[ -t 0 ] && [ -t 1 ] && read -r answer </dev/tty && echo "got $answer""#,
        );
        env.terminal(&format!("temporal {line}")).send("hello\n").finish().ends(0, "got hello");
        let piped = env
            .script("bin/temporal-foo", "while :; do echo y; done")
            .shell(&format!("(temporal {line}; echo $? >&2) | head -1"));
        assert_eq!((piped.stdout.as_str(), piped.stderr.as_str()), ("y\n", "141\n"));
    }
}

#[test]
fn each_signal_reaches_it_once_and_we_wait_for_its_clean_up() {
    let env = Env::new();
    let counting = "n=0; trap 'n=$((n + 1))' INT TERM HUP; echo $$ >pid; echo ready
        until [ $n -gt 0 ]; do sleep 0.05; done; sleep 0.3; sleep 0.1; echo signals: $n; exit 7";
    env.script("bin/temporal-foo", counting);
    for line in BOTH_WAYS {
        for (number, sign) in [(SIGINT, 1), (SIGTERM, 1), (SIGHUP, 1), (SIGTERM, -1)] {
            let (child, _) = start(&env, line);
            signal(sign * child.id().cast_signed(), number);
            Output::of(child).ends(7, "signals: 1");
        }
        env.terminal(&format!("exec temporal {line}"))
            .expect("ready")
            .send("\x03")
            .finish()
            .ends(7, "signals: 1");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn it_is_never_orphaned() {
    let env = Env::new();
    env.script("bin/temporal-foo", WAIT);
    for line in BOTH_WAYS {
        let (child, _) = start(&env, line);
        signal(child.id().cast_signed(), SIGKILL);
        // This returns only once nothing holds the output open.
        assert_eq!(Output::of(child).status, -SIGKILL);
    }
}

#[test]
fn a_timeout_terminates_then_kills() {
    let env = Env::new();
    env.script("bin/temporal-foo", &format!("trap 'echo cleaned up; exit 0' TERM; {WAIT}"));
    env.run("foo --command-timeout 2s").ends(1, "timed out after 2s").says("cleaned up");

    let (child, pid) =
        start(env.script("bin/temporal-foo", &format!("trap '' TERM; {WAIT}")), "--command-timeout=2s foo");
    Output::of(child).ends(1, "timed out");
    assert!(!signal(pid, 0));
    // This returns only once nothing holds the output open.
    env.script("bin/temporal-foo", "(trap '' TERM; sleep 3600) & wait")
        .run("foo --command-timeout 1s")
        .ends(1, "timed out");
    env.run("foo --command-timeout soon").ends(1, "not a duration");
}

#[test]
fn one_that_cannot_start_is_named() {
    let env = Env::new();
    env.script("bin/temporal-foo", "").shell("echo '#!/no/such/interpreter' >../bin/temporal-foo").ok();
    for line in BOTH_WAYS {
        env.run(line).ends(1, "cannot run").says("bin/temporal-foo").says("Hint:");
    }
}
