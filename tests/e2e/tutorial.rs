//! Runs the commands of `docs/guides/write-an-extension.md`, outside the checkout.

use harness::{Env, repository};

/// Stands in for `cargo` on `PATH`. It adds only what a test needs: the toolchain that can build for
/// WASI here, our locked versions, and our target directories, so that dependencies are built once.
fn cargo_script() -> String {
    let inherited = ["PATH", "HOME", "CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN", "CARGO_INCREMENTAL"]
        .map(|name| match std::env::var(name) {
            Ok(value) => format!("export {name}='{value}'"),
            Err(_) => String::new(),
        });
    let root = repository("").display().to_string();
    format!(
        r#"unset XDG_CACHE_HOME
{}
[ -e Cargo.lock ] || cp '{root}/Cargo.lock' .
case $* in
  'build --release --target wasm32-wasip2 '*)
    shift 4
    exec '{root}/scripts/guest-cargo' build --offline --manifest-path "$PWD/Cargo.toml" --profile guest --config 'profile.guest.inherits="release"' "$@" ;;
  metadata*) exec cargo --offline "$@" ;;
  *) exec cargo --offline --config profile.dev.debug=false "$@" --target-dir '{root}/target' ;;
esac"#,
        inherited.join("\n")
    )
}

#[test]
fn the_tutorial_works_as_written() {
    let env = Env::in_namespace("tutorial");
    env.script("bin/cargo", &cargo_script());
    env.run("workflow start -w waiting --type Counter -t demo").ok();
    harness::eventually("the list", || env.run("workflow count").ok() == "Total: 1\n");

    // A block of `sh` is run. Any other block whose first line names a file is written to it.
    let (tutorial, mut script) = (
        std::fs::read_to_string(repository("docs/guides/write-an-extension.md")).unwrap(),
        String::from("set -e\n"),
    );
    for block in tutorial.split("\n## Reference").next().unwrap().split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        match (language, body.lines().next().unwrap().split_once(' ')) {
            ("sh", _) => script += body,
            ("rust" | "toml", Some((_, file))) => script += &format!("cat >{file} <<'END'\n{body}END\n"),
            _ => {}
        }
    }
    let output = env.shell(&script);
    output.ends(0, "1 workflows").says("waiting").says("--workflow-id");
    assert_eq!(output.stdout.matches("test result: ok. 1 passed").count(), 2, "{output:#?}");
    output.never_says("warning:");

    env.run("extension new workflow waiting").ends(1, "is not empty");
    env.run("extension new workflow list").ends(1, "built-in");
}
