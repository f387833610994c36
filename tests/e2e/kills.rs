//! A kill at any moment leaves the old content or the new, and writers at the same moment lose nothing.

use std::fs;
use std::process::Child;

use harness::{Env, Output, asking, guest};

use crate::cache::{CACHE, with_own_cache};

/// Kills `child` once it is writing into `dir`, after a few more looks. Tells whether that was in time.
pub fn kill_while_writing(env: &Env, mut child: Child, dir: &str, looks: usize) -> bool {
    let is_writing = || {
        fs::read_dir(env.path(dir))
            .into_iter()
            .flatten()
            .flatten()
            .any(|file| file.file_name().to_string_lossy().starts_with(".partial-"))
    };
    while child.try_wait().unwrap().is_none() && !is_writing() {}
    (0..looks).for_each(|_| _ = is_writing());
    let _ = child.kill();
    let was_killed = Output::of(child).status < 0;
    for leftover in fs::read_dir(env.path(dir))
        .unwrap()
        .flatten()
        .filter(|file| file.file_name().to_string_lossy().starts_with(".partial-"))
    {
        fs::remove_file(leftover.path()).unwrap();
    }
    was_killed
}

/// Runs `round` until five of its kills have landed.
pub fn rounds(mut round: impl FnMut(usize) -> bool) {
    assert_eq!((0..500).filter(|&number| round(number)).take(5).count(), 5, "the kills came too late");
}

#[test]
fn the_config_file_is_old_or_new() {
    let env = Env::new();
    let content =
        |value: &str| format!("# {}\n[profile.default]\nnamespace = \"{value}\"\n", "x".repeat(200_000));
    rounds(|number| {
        let writer = env.write(Env::CONFIG, content("old")).spawn("config set -p namespace -v new");
        let was_killed = kill_while_writing(&env, writer, "home/.config/temporalio", number % 8);
        assert!([content("old"), content("new")].contains(&env.read(Env::CONFIG)));
        was_killed
    });
    env.run("config set -p namespace -v unlocked").ok();
}

#[test]
fn the_approvals_are_old_or_new() {
    let env = Env::new();
    rounds(|number| {
        let writer = env.approved("echo", "terminal").spawn("extension approve echo --yes --deny terminal");
        let was_killed =
            kill_while_writing(&env, writer, "home/.local/share/temporalio/approvals", number % 8);
        env.run("echo").ok();
        was_killed
    });
}

#[test]
fn the_cache_is_empty_or_whole() {
    let env = with_own_cache();
    env.guest("echo", "");
    rounds(|number| {
        let _ = fs::remove_dir_all(env.path(CACHE));
        let was_killed = kill_while_writing(&env, env.spawn("echo"), CACHE, number % 3);
        let is_cached = !env.list(CACHE).is_empty();
        assert_eq!(
            env.run("echo --log-level debug").ends(0, "debug").stderr.contains("compiling"),
            !is_cached
        );
        was_killed
    });
}

#[test]
fn an_install_leaves_a_version_that_runs() {
    let env = Env::new();
    let version =
        |version| guest("echo", &format!("command = 'foo'\nversion = '{version}'\n{}", asking("terminal")));
    env.write("work/1.wasm", version(1)).write("work/2.wasm", version(2));
    rounds(|number| {
        env.run("extension install 1.wasm --yes").ok();
        let dir = ["extensions", "approvals", "receipts"][number % 3];
        let was_killed = kill_while_writing(
            &env,
            env.spawn("extension install 2.wasm --yes"),
            &format!("home/.local/share/temporalio/{dir}"),
            number % 4,
        );
        assert_eq!(env.run("foo works").ok(), "works\n");
        was_killed
    });
}

#[test]
fn thirty_writers_of_profiles_lose_nothing() {
    let env = Env::new();
    env.write(Env::CONFIG, "# mine\n[profile.old]\nmystery = 1\n")
        .approved("profile", "config:write:namespace");
    let line = |n| {
        if n % 2 == 0 {
            format!("config set -p namespace -v n{n} --profile p{n}")
        } else {
            format!("profile update namespace=n{n} --profile p{n}")
        }
    };
    let writers: Vec<_> = (0..30).map(|n| env.spawn(&line(n))).collect();
    writers.into_iter().for_each(|writer| _ = Output::of(writer).ok());
    let text = env.read(Env::CONFIG);
    assert!(text.starts_with("# mine\n[profile.old]\nmystery = 1\n"), "{text}");
    assert!((0..30).all(|n| text.contains(&format!("[profile.p{n}]\nnamespace = \"n{n}\"\n"))), "{text}");
}

#[test]
fn concurrent_approvals_lose_nothing() {
    let env = Env::new();
    env.guest("echo", "client:write");
    let writers: Vec<_> =
        (0..10).map(|n| env.spawn(&format!("extension approve echo --yes -n n{n}"))).collect();
    writers.into_iter().for_each(|writer| _ = Output::of(writer).ok());
    (0..10).for_each(|n| _ = env.run(&format!("echo -n n{n}")).ok());
}

#[test]
fn of_several_installs_at_once_one_wins_whole() {
    let env = Env::new();
    let install = |n| {
        env.write(
            &format!("work/{n}.wasm"),
            guest("echo", &format!("command = 'foo'\nversion = '{n}'\n{}", asking("terminal"))),
        );
        env.spawn(&format!("extension install {n}.wasm --yes"))
    };
    (0..4).map(install).collect::<Vec<_>>().into_iter().for_each(|installer| _ = Output::of(installer).ok());
    let entry = env.run("extension inspect foo -o json").json();
    assert_eq!(entry["approval"], "approved");
    assert!(
        entry["source"].as_str().unwrap().ends_with(&format!("/{}.wasm", entry["version"].as_str().unwrap())),
        "{entry}"
    );
}
