//! Files of great size or depth, under a cap on memory.

use harness::{Env, Output};
use serde_json::json;

/// Runs our binary with 160 MiB for its data.
fn capped(env: &Env, line: &str) -> Output {
    env.shell(&format!("ulimit -d 163840; temporal {line}"))
}

#[test]
fn a_file_that_is_too_large_or_too_deep_is_refused() {
    let (wide, deep) = (format!("a = [{}]", "1,".repeat(1 << 20)), format!("a = {}", "[".repeat(50_000)));
    let dotted = format!("{}a = 1", "a.".repeat(50_000));
    for (path, line) in [
        ("work/temporal-extensions.lock", "extension sync"),
        (Env::SETTINGS, "extension list"),
        ("home/.config/temporalio/indexes.toml", "extension index list"),
        ("home/.config/temporalio/temporal.toml", "config list"),
    ] {
        for (text, message) in [
            (&wide.repeat(7), "larger than 4 MiB"),
            (&wide, "more than 200000"),
            (&deep, "line 1"),
            (&dotted, "line 1"),
        ] {
            capped(Env::new().write(path, text), line).ends(1, message);
        }
    }
    let presets = format!("env: [[{}]]", "a,".repeat(7 << 20));
    capped(Env::new().write("home/.config/temporalio/temporal.yaml", &presets), "workflow list --env p")
        .ends(1, "signs");
    let env = Env::new();
    env.example("schedule sync")
        .write(Env::SETTINGS, "limits.memory = '160MiB'")
        .write("work/a.yaml", presets);
    env.run("schedule sync diff a.yaml").ends(1, "a.yaml:1: one value here has more than");
}

#[test]
fn an_index_takes_about_its_own_size() {
    let entry = json!({ "name": "a", "version": "1.0.0", "sha256": "0".repeat(64), "location": "a.wasm", "new": "VALUE" });
    let (index, zeros) = (json!({ "format": 1, "extensions": [entry] }).to_string(), "0,".repeat(15 << 20));
    let (env, add) = (Env::new(), "extension index add big .");
    let large = index.replace("\"VALUE\"", &format!("[{zeros}0]"));
    capped(env.write("work/index.json", &large), add).ends(0, "1 extension");
    capped(env.write("work/index.json", large.replace("new", "capabilities")), add)
        .ends(0, "longer than 64 KiB");
    capped(env.write("work/index.json", index.replace("[{", &format!("[{zeros}{{"))), add)
        .ends(1, "over 1000000");
}
