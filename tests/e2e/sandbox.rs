//! What any component gets, how it ends, and files that are no component.

use std::io::{BufRead, BufReader};

use harness::{Env, Output, guest, signal, with_manifest};

#[test]
fn input_is_copied_exactly_and_to_its_end() {
    let env = Env::new();
    let bytes: Vec<u8> = (0..=255).cycle().take(1_000_003).collect();
    env.guest("cat", "").write("work/bytes", &bytes).write("work/empty", "");
    env.shell(
        "cat bytes | temporal cat >piped && temporal cat <bytes >redirected && temporal cat <empty >nothing",
    )
    .ok();
    for (file, expected) in [("piped", &bytes[..]), ("redirected", &bytes), ("nothing", &[])] {
        assert!(std::fs::read(env.path("work").join(file)).unwrap() == expected, "{file}");
    }
}

#[test]
fn a_guests_status_passes_through_and_a_trap_is_134() {
    let env = Env::new();
    env.guest("hog", "");
    for status in [0, 1, 7, 255] {
        assert_eq!(
            env.run(&format!("hog exit {status}")),
            Output { status, stdout: String::new(), stderr: String::new() }
        );
    }
    env.run("hog panic 0").ends(134, "the extension crashed: it aborted").never_says("backtrace:");
    env.run("hog stack 100000000").ends(134, "the extension crashed");
}

#[test]
fn ctrl_c_and_the_timeout_stop_a_guest_wherever_it_is() {
    let env = Env::connected();
    env.approved("stall", "client:PollActivityTaskQueue");
    for how in ["spin", "sleep", "read", "spew", "call"] {
        for (flags, status) in [("", 130), ("--command-timeout 1s", 1)] {
            let mut child = env.spawn(&format!("stall {how} {flags}"));
            // These stay open and unread, so a guest that reads or writes is blocked.
            let (_input, mut output) = (child.stdin.take(), BufReader::new(child.stdout.take().unwrap()));
            output.read_line(&mut String::new()).unwrap();
            if status == 130 {
                signal(child.id().cast_signed(), libc::SIGINT);
            }
            let output = Output::of(child);
            assert_eq!(
                (output.status, output.stderr.contains("timed out after 1s")),
                (status, status == 1),
                "{how}: {output:?}"
            );
        }
    }
    env.terminal("exec temporal stall spin").expect("ready").send("\x03").finish().ends(130, "");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let output = Env::new().guest("stall", "").shell("(temporal stall spew; echo $? >&2) | head -1");
    assert_eq!((output.stdout.as_str(), output.stderr.as_str()), ("ready\n", "141\n"));
}

#[test]
fn a_file_that_cannot_run_gets_its_cause_and_a_fix() {
    let (env, good) = (Env::new(), guest("echo", ""));
    let importing = |name: &str| {
        wat::parse_str(format!(r#"(component (import "{name}" (instance (export "teleport" (func)))))"#))
            .unwrap()
    };
    for (bytes, cause, fix) in [
        (Vec::new(), "it is empty", "again"),
        (good[..5].to_vec(), "cut short", "again"),
        (good[..good.len() / 2].to_vec(), "cut short", "again"),
        (b"\n<!DOCTYPE html>".to_vec(), "HTML page", "download the file itself"),
        (wat::parse_str("(module)").unwrap(), "core WebAssembly module", "extension pack"),
        (wat::parse_str("(component)").unwrap(), "is not a command", "wasi:cli/run"),
        (
            wat::parse_str("(component (core module (func (result i32))))").unwrap(),
            "cannot compile",
            "fresh copy",
        ),
        (importing("temporal:cli/client@0.1.9"), "needs an API", "upgrade temporal"),
        (importing("temporal:cli/client@0.2.0"), "temporal:cli/client@0.2.0", "upgrade temporal"),
        (guest("echo", "requires = '>=99'"), "requires temporal >=99", "upgrade temporal"),
        (guest("echo", "capabilities.gpu = 'x'"), "unknown capability \"gpu\"", "its author"),
        (guest("echo", "\nversion = 1"), "line 2", "its author"),
        (with_manifest(good.clone(), ""), "two manifests", "extension pack"),
    ] {
        let output = env.write("bin/temporal-foo.wasm", bytes).run("foo");
        output.ends(1, cause).says("temporal-foo.wasm").says("Hint: ").says(fix);
        env.run("help --all").ends(0, "foo");
    }
}
