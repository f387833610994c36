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
#[cfg(target_os = "linux")]
fn the_hosts_own_memory_is_bounded_whatever_keeps_it() {
    let env = Env::new();
    env.approved("hoard", "client:ExecuteMultiOperation");
    let measured = |line: &str| {
        let time = format!("{} -q -f %M -o peak", harness::tool("time").display());
        let output = env.shell(&format!("{time} temporal hoard {line}"));
        (output, env.read("work/peak").trim().parse::<u64>().unwrap() >> 10)
    };
    // The first run may compile, and this guest's own memory is at most 17 MiB.
    let [_, (_, idle)] = [measured("methods 0"), measured("methods 0")];
    for way in ["methods", "bodies", "urls", "handled", "messages"] {
        measured(&format!("{way} 32")).0.ends(0, "ok");
        let (output, peak) = measured(&format!("{way} 1000"));
        output.ends(134, "over the limit `held_bytes`");
        assert!(peak - idle < 290, "{way} took {peak} MiB");
    }
    // These come close to the limit, and the allocator decides whether they pass it.
    for line in ["headers 300", "holes 400"] {
        let (output, peak) = measured(line);
        assert!(peak - idle < 290 && [0, 134].contains(&output.status), "{line} took {peak} MiB: {output:?}");
    }
    needs(&env, "hoard methods 400", "held_bytes", None, "'512MiB'");
}

#[test]
#[cfg(target_os = "linux")]
fn a_fault_of_the_surroundings_is_not_the_extensions_crash() {
    let env = Env::new();
    env.guest("hog", "").shell("ulimit -v 2000000; temporal hog mebibytes 400").ends(0, "ok");
    env.shell("ulimit -v 2000000; temporal hog panic 0").ends(134, "the extension crashed");
    env.write(Env::SETTINGS, "limits.memory = '4GiB'")
        .shell("ulimit -v 1000000; temporal hog mebibytes 1500")
        .ends(1, "no fault of the extension")
        .never_says("crashed");
    env.shell("temporal hog mebibytes 1 >/dev/full")
        .ends(1, "cannot write the extension's output")
        .never_says("crashed");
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
