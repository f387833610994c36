//! Each limit stops a guest by name, and lets the same guest run once it is raised.

use harness::{Env, guest};

/// A command whose core module has these declarations, and does nothing.
fn command(declarations: &str) -> Vec<u8> {
    wat::parse_str(format!(
        r#"(component
            (core module $m {declarations} (func (export "run") (result i32) i32.const 0))
            (core instance $i (instantiate $m))
            (func $run (result (result)) (canon lift (core func $i "run")))
            (instance $command (export "run" (func $run)))
            (export "wasi:cli/run@0.2.0" (instance $command)))"#
    ))
    .unwrap()
}

#[track_caller]
fn needs(env: &Env, line: &str, key: &str, too_low: Option<&str>, enough: &str) {
    env.write(Env::SETTINGS, too_low.map(|value| format!("limits.{key} = {value}")).unwrap_or_default());
    env.run(line).ends(134, &format!("over the limit `{key}`")).says("extensions.toml");
    env.write(Env::SETTINGS, format!("limits.{key} = {enough}")).run(line).ok();
}

#[test]
fn memory_is_counted_over_all_memories() {
    let env = Env::new();
    env.guest("hog", "").run("hog mebibytes 100").ok();
    env.run("hog mebibytes 600").ends(134, "512 MiB");
    needs(&env, "hog mebibytes 20", "memory", Some("'16MiB'"), "'32MiB'");
    needs(
        env.write("bin/temporal-two.wasm", command("(memory 5000) (memory 5000)")),
        "two",
        "memory",
        None,
        "'1GiB'",
    );
}

#[test]
fn tables_are_counted_together() {
    let env = Env::new();
    env.write("bin/temporal-two.wasm", command("(table 600000 funcref) (table 600000 funcref)"));
    needs(&env, "two", "table_elements", None, "2000000");
}

#[test]
fn handles_are_bounded() {
    needs(Env::new().guest("hog", ""), "hog handles 20000", "handles", None, "50000");
}

#[test]
fn bytes_held_for_a_guest_are_bounded() {
    let env = Env::connected();
    env.approved("hog", "client:read");
    needs(&env, "hog unread-replies 300", "held_bytes", Some("'32KiB'"), "'8MiB'");
    needs(&env, "hog request 100000", "held_bytes", Some("'32KiB'"), "'8MiB'");
    needs(&env, "hog request 9000000", "request_size", None, "'16MiB'");
}

#[test]
fn the_file_and_its_manifest_are_bounded() {
    let env = Env::new();
    needs(env.guest("echo", ""), "echo", "component_size", Some("'10KiB'"), "'1MiB'");
    env.write("bin/temporal-echo.wasm", guest("echo", &format!("#{}", "x".repeat(70_000))));
    needs(&env, "echo", "manifest_size", None, "'128KiB'");

    std::fs::File::create(env.path("bin/temporal-huge.wasm")).unwrap().set_len(1 << 36).unwrap();
    env.run("huge").ends(134, "256 MiB");
}

#[test]
fn compile_time_is_bounded() {
    needs(crate::cache::with_own_cache().guest("echo", ""), "echo", "compile_time", Some("'1ms'"), "'5m'");
}
