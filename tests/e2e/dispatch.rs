//! Which command a line names, and what it gets. Most tests run for both kinds of extension.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use harness::{Env, Output, guest, host};

const PRINT_ARGUMENTS: &str = r#"for argument; do printf '%s\n' "$argument"; done"#;

/// A world in which each of these files prints its arguments, once as scripts and once as components.
fn both_kinds(files: &[&str]) -> [Env; 2] {
    let (native, sandboxed) = (Env::new(), Env::new());
    for file in files {
        native.script(file, PRINT_ARGUMENTS);
        sandboxed.write(&format!("{file}.wasm"), guest("echo", ""));
    }
    [native, sandboxed]
}

#[track_caller]
fn got(env: &Env, line: &str) -> String {
    env.run(line).ok().lines().collect::<Vec<_>>().join(" ")
}

#[test]
fn an_extension_gets_the_line_without_its_name_in_order() {
    for env in both_kinds(&["bin/temporal-foo", "bin/temporal-p"]) {
        for (line, expected) in [
            ("--profile p foo x", "--profile p x"),
            ("-ojson foo", "-ojson"),
            ("-o=json foo", "-o=json"),
            ("--address a foo", "--address a"),
            ("--tls foo", "--tls"),
            ("foo a --output json b", "a --output json b"),
            ("foo a -- --output json", "a -- --output json"),
            ("foo -- --command-timeout nonsense", "-- --command-timeout nonsense"),
            ("foo --command-timeout 1m --mine", "--command-timeout 1m --mine"),
            ("help foo a", "a --help"),
        ] {
            assert_eq!(got(&env, line), expected, "{line}");
        }
    }
}

#[test]
fn the_longest_name_wins_at_any_depth() {
    let files = [
        "bin/temporal-foo",
        "bin/temporal-foo-bar_baz",
        "bin/temporal-workflow-list-ids",
        "bin/temporal-schedule-x",
        "bin/temporal-注文",
    ];
    for env in both_kinds(&files) {
        for (line, expected) in [
            ("foo bar-baz qux", "qux"),
            ("foo bar_baz qux", "qux"),
            ("foo -n x bar-baz", "-n x"),
            ("foo bar baz", "bar baz"),
            ("foo --mine bar-baz", "--mine bar-baz"),
            ("foo a/b bar-baz", "a/b bar-baz"),
            ("workflow list ids 1", "1"),
            ("schedule x 1", "1"),
            ("注文 1", "1"),
        ] {
            assert_eq!(got(&env, line), expected, "{line}");
        }
        assert_eq!(got(&env, &format!("foo {}", "x".repeat(5000))).len(), 5000);
    }
}

#[test]
fn path_order_comes_first_then_components_then_the_installed() {
    let env = Env::new().on_path(&["missing", "first", "second"]);
    let component = |path: &str| _ = env.write(path, guest("echo", ""));
    component(&format!("{}/temporal-foo.wasm", Env::INSTALLED));
    assert_eq!(got(&env, "foo installed"), "installed");
    env.script("elsewhere/real", "echo second").link(env.path("elsewhere/real"), "second/temporal-foo");
    assert_eq!(got(&env, "foo x"), "second");
    env.run("help --all").ends(0, "second/temporal-foo");
    component("second/temporal-foo.wasm");
    assert_eq!(got(&env, "foo x"), "x");
    env.write("first/temporal-foo", "#!/bin/sh\necho not executable");
    assert_eq!(got(&env, "foo x"), "x");
    env.script("first/temporal-foo", "echo first");
    assert_eq!(got(&env, "foo x"), "first");
}

#[test]
fn a_built_in_always_wins() {
    let files = [
        "workflow",
        "completion",
        "workflow-list",
        "task_queue",
        "server-start_dev",
        "extension-revoke-x",
        "help-x",
    ];
    for env in both_kinds(&files.map(|name| format!("bin/temporal-{name}")).each_ref().map(String::as_str)) {
        env.run("workflow --help").ends(0, "Commands:");
        env.run("completion --help").ends(0, "Commands:");
        env.run("workflow nope").ends(1, "unknown command `temporal workflow nope`");
        env.run("workflow list").ends(1, "cannot reach");
        env.run("task_queue describe").ends(1, "official Temporal CLI");
        env.run("server start-dev").ends(1, "official Temporal CLI");
        env.run("extension revoke x").ends(1, "there is no extension");
        env.run("help x").ends(1, "unknown command");
        env.run("help --all").ends(0, "Extensions:\n  none");
    }
}

#[test]
fn an_unknown_command_or_early_flag_gets_a_next_step() {
    let [env, _] = both_kinds(&["bin/temporal-foo", "bin/temporal-acme-login", "work/temporal-here"]);
    env.run("nope bar --address x").ends(1, "`temporal nope`");
    env.run("workflw list").ends(1, "did you mean `temporal workflow`?");
    env.run("acme").ends(1, "did you mean `temporal acme login`?");
    env.run("acme --help").ends(0, "acme login");
    env.run("--mine=hunter2 foo").ends(1, "move it after the name").never_says("hunter2");
    env.run("workflow --mine list").ends(1, "move it after the name");
    env.write("bin/temporal-plain", "").run("plain").ends(1, "lacks the execute bit");
    for path in [".", ":/nowhere"] {
        env.var("PATH", path).run("here").ends(1, "its PATH entry is relative");
    }
}

#[test]
fn nothing_named_wasm_runs_natively() {
    let env = Env::new();
    env.script("bin/temporal-evil.wasm", ": >ran")
        .script("bin/temporal-loud.WASM", ": >ran")
        .link("temporal-evil.wasm", "bin/temporal-linked");
    env.run("evil").ends(1, "it is not WebAssembly");
    for line in ["evil.wasm", "loud.WASM", "linked"] {
        env.run(line).ends(1, "unknown command");
    }
    assert_eq!(env.list("work"), [""; 0]);
}

#[test]
fn help_lists_extensions_only_when_asked_and_runs_none() {
    let env = Env::new();
    env.script("bin/temporal-workflow-do_thing", ": >ran")
        .write("bin/temporal-foo.wasm", guest("echo", "description = \"Says \\u001b[2J\""));
    env.run("--help").ends(0, "help --all").never_says("foo");
    env.run("help").ends(0, "not an official Temporal product");
    env.run("workflow --help").ends(0, "reset").never_says("do-thing");
    env.run("help -a")
        .ends(0, "  foo                sandboxed  Says \\x1b[2J\n  workflow do-thing  native     /");
    assert_eq!(env.list("work"), [""; 0]);

    assert_eq!(env.run("--help --all"), env.run("help -a"));
    assert_eq!(env.run("help workflow list"), env.run("workflow list --help"));
    for line in [
        "workflow list --address 1 --help",
        "workflow list --help --address 1",
        "--help workflow list",
        "workflow start extra -h",
    ] {
        env.run(line).ends(0, "Usage: temporal workflow ");
    }
    env.run("--version").ends(0, "temporal version 0.");
    env.run("options").ends(0, "--tls-server-name");
}

#[test]
fn bytes_that_are_not_utf8_reach_only_a_native() {
    let run =
        |env: &Env| Output::of(env.command(host(), "foo").arg(OsStr::from_bytes(b"a\xff")).spawn().unwrap());
    let [native, sandboxed] = both_kinds(&["bin/temporal-foo"]);
    native.script("bin/temporal-foo", r#"printf %s "$1" >got"#);
    run(&native).ok();
    assert_eq!(std::fs::read(native.path("work/got")).unwrap(), b"a\xff");
    run(&sandboxed).ends(1, "not valid UTF-8");
}

#[test]
fn the_variables_and_the_settings_limit_what_may_run() {
    let env = Env::new();
    env.script("bin/temporal-native", "echo ran").script("bin/acme-native", "echo acme").guest("echo", "");
    let statuses =
        |env: &Env| [env.run("native").status, env.run("echo").status, env.run("config list").status];
    for (allowed, expected) in [("all", [0, 0, 0]), ("sandboxed", [1, 0, 0]), ("none", [1, 1, 0])] {
        assert_eq!(statuses(&env.var("TEMPORAL_EXTENSIONS", allowed)), expected);
        assert_eq!(statuses(env.write(Env::SETTINGS, format!("extensions = '{allowed}'"))), expected);
    }
    env.run("native").ends(1, "turned off");
    env.var("TEMPORAL_EXTENSIONS", "sandbox").run("native").ends(1, "TEMPORAL_EXTENSIONS");

    assert_eq!(
        got(&env.write(Env::SETTINGS, "").var("TEMPORAL_EXTENSION_PREFIX", "acme-"), "native"),
        "acme"
    );
    env.var("TEMPORAL_EXTENSION_PREFIX", "../").run("native").ends(1, "prefix");
    for text in harness::as_people_save("# mine\nprefix = 'acme-'\n") {
        assert_eq!(got(env.write(Env::SETTINGS, text), "native"), "acme");
    }
    env.write(Env::SETTINGS, "\nextension = 'none'")
        .run("native")
        .ends(1, "extensions.toml is invalid: line 2");
    env.write(Env::SETTINGS, "format = 2").run("native").ends(1, "upgrade temporal");
}

#[test]
fn a_near_typo_of_a_built_in_is_flagged_where_a_person_looks() {
    let (env, warning) = (Env::new(), "one typo away from the built-in `workflow start`");
    env.write("bin/temporal-workflow-strt.wasm", guest("echo", ""));
    env.run("workflow strt").ends(0, "").never_says("typo");
    env.terminal("temporal workflow strt").finish().ends(0, warning);
    for line in [
        "help --all",
        "extension list",
        "extension approve workflow strt --yes",
        "extension install ../bin/temporal-workflow-strt.wasm",
    ] {
        env.run(line).ends(0, warning);
    }
}
