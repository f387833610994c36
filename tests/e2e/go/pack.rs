//! `extension pack` on core modules.

use std::fs;

use harness::{Env, Output, asking, repository};

fn pack(env: &Env, module: impl AsRef<[u8]>, capabilities: &str) -> Output {
    env.write("work/module.wasm", module).write("work/extension.toml", asking(capabilities));
    env.run("extension pack module.wasm --manifest extension.toml --out ../bin/temporal-packed.wasm")
}

fn built(name: &str) -> Vec<u8> {
    fs::read(repository(&format!("target/go/{name}"))).unwrap()
}

fn module(body: &str) -> Vec<u8> {
    wat::parse_str(format!("(module {body})")).unwrap()
}

const COMMAND: &str = r#"(memory (export "memory") 1 1) (func (export "_start"))"#;

#[test]
fn a_plain_go_program_runs() {
    let env = Env::new().var("GREETING", "hello");
    pack(&env, built("plain.module"), "env:GREETING fs:write:. fs:read:../data fs:arguments").ok();
    env.write("work/.in", "hidden").write("work/in", "plain").write("data/in", "beside");
    env.write("outside", "secret").run("extension approve packed --yes --deny fs:arguments").ok();

    assert_eq!(env.feed("packed echo 'a b' é", "input").ok(), "[\"a b\" \"é\"] \"hello\"\ninput");
    for status in [0, 1, 7, 255] {
        assert_eq!(env.run(&format!("packed exit {status}")).status, status);
    }
    env.run("packed nonsense").ends(2, "panic: no such action");
    env.run("packed allocate").ends(0, "300 blocks are whole");

    let absolute = env.text_path("work/in");
    for (path, text) in [("in", "plain"), (".in", "hidden"), ("../data/in", "beside"), (&absolute, "plain")] {
        env.run(&format!("packed copy {path} out")).ok();
        assert_eq!(env.read("work/out"), text);
    }
    env.write(&format!("work{absolute}"), "nested");
    env.run(&format!("packed copy {} out", &absolute[1..])).ok();
    assert_eq!(env.read("work/out"), "nested");
    env.run("packed cat ../outside").ends(1, "open ../outside").never_says("secret");
    env.run("packed copy in ../data/out").ends(1, "open ../data/out");

    env.run("extension approve packed --yes --deny fs:write:. --deny fs:read:../data").ok();
    for path in ["../outside", &env.text_path("outside")] {
        env.run(&format!("packed cat {path}")).ends(0, "secret");
    }
    env.run("packed cat .in").ends(0, "hidden");
}

#[test]
fn any_other_command_runs_and_keeps_its_status() {
    let env = Env::new();
    let greeter = module(
        r#"(import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
           (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
           (memory (export "memory") 1 1)
           (data (i32.const 0) "\10\00\00\00\05\00\00\00") (data (i32.const 16) "hello")
           (func (export "_start")
             (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))
             (call $exit (i32.const 42)))"#,
    );
    pack(&env, greeter, "").ok();
    env.run("packed").ends(42, "hello");
    pack(&env, module(COMMAND), "").ok();
    env.run("packed").ok();
}

#[test]
fn a_module_that_was_not_packed_is_sent_to_pack() {
    let env = Env::new();
    env.write("bin/temporal-raw.wasm", module(COMMAND));
    for line in ["raw", "extension inspect raw", "extension install ../bin/temporal-raw.wasm --yes"] {
        env.run(line).ends(1, "core WebAssembly module").says("temporal extension pack");
    }
}

#[test]
fn what_cannot_be_packed_is_told_the_fix() {
    let env = Env::new();
    let importing = |from: &str, name: &str| module(&format!("(import {from:?} {name:?} (func)) {COMMAND}"));
    for (bytes, cause, fix) in [
        (built("browser.module"), "GOOS=js", "GOOS=wasip1 GOARCH=wasm"),
        (built("temporal-probe"), "a native program", "GOOS=wasip1 GOARCH=wasm"),
        (built("library.module"), "not a command", "without -buildmode=c-shared"),
        (built("plain.module")[..100_000].to_vec(), "cut short", "build it again"),
        (importing("env", "abort"), r#""abort" from "env""#, "wasm32-wasip1"),
        (importing("wasi_unstable", "sched_yield"), "wasi_unstable", "wasm32-wasip1"),
        (importing("wasi", "thread-spawn"), "thread-spawn", "without threads"),
        (importing("wasi_snapshot_preview1", "sock_open"), "sock_open", "correct the function"),
        (importing("wasi_snapshot_preview1", "proc_exit"), "exit", "correct the function"),
        (importing("temporal:cli/client@0.1.0", "teleport"), "teleport", "upgrade temporal"),
        (importing("temporal:cli/client@0.2.0", "call"), "client@0.2.0", "upgrade temporal"),
        (module(r#"(func (export "_start"))"#), "`memory`", "export its memory"),
        (module(&format!(r#"{COMMAND} (@custom "go:buildid" "")"#)), "version of Go", "Go 1.26"),
    ] {
        pack(&env, bytes, "").ends(1, cause).says("module.wasm").says("Hint: ").says(fix);
        assert_eq!(env.list("bin"), ["temporal"]);
    }
}
