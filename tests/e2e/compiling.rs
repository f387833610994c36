//! What a user meets while a component is compiled: on a first run, and on Tab.

use harness::{Env, Pty, eventually, guest, repository};

use crate::cache::{CACHE, with_own_cache};

const TAB: &str = "__completeNoDesc workflow show-diagram --format m";

/// Its component takes seconds to compile.
fn uncompiled() -> Env {
    let (env, file) = (with_own_cache(), "temporal-workflow-show_diagram.wasm");
    env.link(repository(&format!("target/extensions/{file}")), &format!("bin/{file}"));
    env
}

#[test]
fn a_slow_compile_shows_progress_on_a_terminal_and_nowhere_else() {
    let line = "temporal workflow show-diagram --help";
    let env = uncompiled();
    let (mut first, shows_progress) = (env.terminal(line), |run: &Pty| run.received().contains("Compiling"));
    first.expect("Compiling, this once").finish().ends(0, "Usage").never_says("Compiling");
    let mut second = env.terminal(line);
    assert!(second.finish().ok().contains("Usage") && !shows_progress(&second));
    assert_eq!(uncompiled().shell(line).stderr, "");
}

#[test]
fn approving_gets_a_component_ready_for_tab_and_tab_refills_the_cache() {
    let env = uncompiled();
    env.run("extension approve workflow show-diagram --yes").ok();
    eventually("the entry", || env.list(CACHE).len() == 1);
    env.run(TAB).ends(0, "mermaid");

    std::fs::remove_dir_all(env.path(CACHE)).unwrap();
    let mut tab = env.terminal(&format!("temporal {TAB}"));
    assert!(tab.finish().status == 0 && !tab.received().contains("Compiling"));
    eventually("the entry", || env.list(CACHE).len() == 1);
    env.run(TAB).ends(0, "mermaid");
}

#[test]
fn tab_begins_a_compile_that_cannot_finish_only_once() {
    let env = with_own_cache();
    env.write("bin/temporal-echo.wasm", guest("echo", "completion = true"));
    env.write(Env::SETTINGS, "limits.compile_time = '1ms'").run("extension approve echo").ends(0, "Approved");
    // Another attempt would now succeed.
    assert_eq!(env.write(Env::SETTINGS, "").run("__complete echo a").ok(), ":5\n");
    assert_eq!(env.list(CACHE).len(), 0);
    env.run("extension approve echo").ok();
    env.run("__complete echo a").ends(0, "__complete\na");
}
