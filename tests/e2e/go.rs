//! Go programs and other WASI preview 1 modules.

mod dry_run;
mod pack;
mod retry;
mod sdk;

use std::process::Command;
use std::sync::Mutex;

use harness::{Env, repository, tool};

/// The two builds of one source.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Sandboxed,
    Native,
}

const KINDS: [Kind; 2] = [Kind::Sandboxed, Kind::Native];

/// Temporal's client takes a debug host on a busy machine minutes to compile.
const PATIENT: &str = "[limits]\ncompile_time = '14m'";

/// Puts a program that `scripts/go.sh` built on `PATH`, in place of its other build.
fn provide(env: &Env, words: &str, kind: Kind) {
    let name = format!("temporal-{}", words.replace(' ', "-"));
    for other in [format!("bin/{name}"), format!("bin/{name}.wasm")] {
        let _ = std::fs::remove_file(env.path(&other));
    }
    if kind == Kind::Native {
        env.link(repository(&format!("target/go/{name}")), &format!("bin/{name}"));
        return;
    }
    let dir = if words == "probe" { "go" } else { "extensions" };
    env.link(repository(&format!("target/{dir}/{name}.wasm")), &format!("bin/{name}.wasm"));
    env.write(Env::SETTINGS, PATIENT).run(&format!("extension approve {words} --yes --everywhere")).ok();

    // One test compiles it into the shared cache, while the others wait.
    static COMPILED: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let mut compiled = COMPILED.lock().unwrap();
    if !compiled.contains(&name) {
        env.run(&format!("{words} {} --help", if words == "probe" { "args" } else { "" })).ok();
        compiled.push(name);
    }
}

/// Stands in for `go` on `PATH`. It adds only the developer's caches, so that nothing is built twice.
fn go_script() -> String {
    let caches = Command::new(tool("go")).args(["env", "GOCACHE", "GOMODCACHE"]).output().unwrap().stdout;
    let caches = String::from_utf8(caches).unwrap();
    let (build, modules) = caches.trim().split_once('\n').unwrap();
    let path = std::env::var("PATH").unwrap();
    format!(
        "PATH='{path}' GOCACHE='{build}' GOMODCACHE='{modules}' GOPROXY=off GOFLAGS=-trimpath exec go \"$@\""
    )
}

#[test]
fn a_new_project_is_installed_by_the_commands_that_it_prints() {
    let env = Env::in_namespace("go-project");
    env.script("bin/go", &go_script()).write(Env::SETTINGS, PATIENT);
    let printed = env.run("extension new team head-count --lang go");
    let steps: Vec<_> = printed.ok().lines().filter_map(|line| line.strip_prefix("  ")).collect();
    env.shell(&format!("set -e\n{}", steps.join("\n"))).ends(0, "PASS").says("0 workflows");
    env.run("team head-count -n go-project --query 'WorkflowId = \"none\"'").ends(0, "0 workflows");
    env.run("help team head-count").ends(0, "temporal team head-count [flags]");
}
