//! Go programs and other WASI preview 1 modules.

mod build;
mod dry_run;
mod foreign;
mod pack;
mod retry;
mod sdk;

use std::process::Command;
use std::sync::Mutex;

use harness::{Env, repository, tool};

/// The two builds of one source.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Sandboxed,
    Native,
}

const KINDS: [Kind; 2] = [Kind::Sandboxed, Kind::Native];

/// Puts a program that `scripts/go.sh` built on `PATH`, in place of its other build.
pub fn provide(env: &Env, words: &str, kind: Kind) {
    let name = format!("temporal-{}", words.replace(' ', "-"));
    for other in [format!("bin/{name}"), format!("bin/{name}.wasm")] {
        let _ = std::fs::remove_file(env.path(&other));
    }
    if kind == Kind::Native {
        env.link(repository(&format!("target/go/{name}")), &format!("bin/{name}"));
        return;
    }
    let dir = if words == "workflow retry" { "extensions" } else { "go" };
    env.link(repository(&format!("target/{dir}/{name}.wasm")), &format!("bin/{name}.wasm"));
    env.run(&format!("extension approve {words} --yes --everywhere")).ok();

    // One test compiles it into the shared cache, while the others wait.
    static COMPILED: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let mut compiled = COMPILED.lock().unwrap();
    if !compiled.contains(&name) {
        env.run(&format!("{words} {} --help", if words == "probe" { "args" } else { "" })).ok();
        compiled.push(name);
    }
}

/// The same world with the developer's Go and its caches, so that nothing is fetched or built twice.
pub fn with_go(env: &Env) -> Env {
    let names = ["GOROOT", "GOCACHE", "GOMODCACHE"];
    let values =
        String::from_utf8(Command::new(tool("go")).arg("env").args(names).output().unwrap().stdout).unwrap();
    let [root, build, modules] = Vec::from_iter(values.lines())[..] else { panic!("{values}") };
    env.link(format!("{root}/bin/go"), "bin/go");
    env.var("GOCACHE", build).var("GOMODCACHE", modules).var("GOPROXY", "off").var("GOFLAGS", "-trimpath")
}

#[test]
fn a_new_project_is_installed_by_the_commands_that_it_prints() {
    let env = with_go(&Env::in_namespace("go-project"));
    let printed = env.run("extension new team head-count --lang go");
    let steps: Vec<_> = printed.ok().lines().filter_map(|line| line.strip_prefix("  ")).collect();
    env.shell(&format!("set -e\n{}", steps.join("\n"))).ends(0, "PASS").says("0 workflows");
    env.run("team head-count -n go-project --query 'WorkflowId = \"none\"'").ends(0, "0 workflows");
    env.run("help team head-count").ends(0, "temporal team head-count [flags]");
}
