//! The compile cache holds native code, so it must be ours, whole, and never required.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use harness::{Env, Output, asking, eventually, guest};

pub const CACHE: &str = "home/.cache/temporalio/compiled";

pub fn with_own_cache() -> Env {
    Env::new().without("XDG_CACHE_HOME")
}

/// Runs `echo`, which must work, and tells whether it had to be compiled.
#[track_caller]
fn compiles(env: &Env) -> bool {
    let output = env.run("echo hello --log-level=debug");
    assert_eq!(output.ok(), "hello\n--log-level=debug\n");
    output.stderr.contains("compiling")
}

/// `echo`, with a section that makes its code differ from that of any other `mark`.
fn with_other_code(mark: u8) -> Vec<u8> {
    [guest("echo", ""), vec![0, 3, 1, b'x', mark]].concat()
}

/// Waits until a run reads neither the component nor its whole entry.
fn settle(env: &Env, line: &str) {
    eventually("the stat cache", || {
        let log = env.run(&format!("{line} --log-level=debug")).stderr;
        log.contains("hashed=false") && !log.contains("checking the cache")
    });
}

fn rewrite_with_the_same_time(path: &Path, content: &[u8]) {
    let written = fs::metadata(path).unwrap().modified().unwrap();
    let mut file = fs::File::create(path).unwrap();
    file.write_all(content).and_then(|()| file.set_modified(written)).unwrap();
}

#[test]
fn a_file_that_is_not_read_again_still_loses_its_approval_when_it_changes() {
    let env = with_own_cache();
    let version = |version: u8| guest("echo", &format!("version = '{version}'\n{}", asking("terminal")));
    env.write("bin/temporal-echo.wasm", version(1)).run("extension approve echo --yes").ok();
    settle(&env, "echo");
    env.write(Env::SETTINGS, "limits.component_size = 1000").run("echo").ends(134, "component_size");
    env.write(Env::SETTINGS, "");
    rewrite_with_the_same_time(&env.path("bin/temporal-echo.wasm"), &version(2));
    env.run("echo").ends(126, "has changed since it was approved");
}

#[test]
fn a_file_that_is_swapped_after_it_was_hashed_is_not_compiled() {
    let env = with_own_cache();
    env.approved("echo", "terminal");
    settle(&env, "echo");
    env.run("extension revoke echo").ok();
    fs::remove_dir_all(env.path(CACHE)).unwrap();
    let mut terminal = env.terminal("temporal echo hello");
    terminal.expect("[a]lways");
    env.write("bin/temporal-echo.wasm", guest("cat", &asking("terminal")));
    terminal.send("a\n").finish().ends(1, "changed while it was being started");
    assert_eq!(env.list(CACHE), [""; 0]);
}

#[test]
fn signing_or_a_new_manifest_compiles_nothing_and_other_code_does() {
    let env = with_own_cache();
    assert!(compiles(env.guest("echo", "")));
    env.write("work/extension.toml", "version = '2'");
    env.run("extension keygen --out key").ok();
    for change in ["pack {} --manifest extension.toml --out {}", "sign {} --key key"] {
        let before = fs::read(env.path("bin/temporal-echo.wasm")).unwrap();
        env.run(&format!("extension {}", change.replace("{}", "../bin/temporal-echo.wasm"))).ok();
        assert!(before != fs::read(env.path("bin/temporal-echo.wasm")).unwrap() && !compiles(&env));
    }
    env.run("extension install ../bin/temporal-echo.wasm --log-level=debug")
        .ends(0, "Installed")
        .never_says("compiling");
    assert!(compiles(env.write("bin/temporal-echo.wasm", with_other_code(1))));

    // The code is shared, and the approval is not.
    env.approved("echo", "terminal").guest("echo", "terminal env:HOME").run("echo").ends(126, "has changed");
}

#[test]
fn a_damaged_or_foreign_stat_cache_only_costs_time() {
    const STAT_CACHE: &str = "home/.cache/temporalio/memos";
    let env = with_own_cache();
    env.approved("echo", "terminal");
    let damages: [fn(&Path); 3] = [
        |entry| fs::write(entry, "").unwrap(),
        |entry| {
            let mut content = fs::read(entry).unwrap();
            let at = content.len() - 8;
            content[at] ^= 1;
            fs::write(entry, content).unwrap();
        },
        |entry| fs::set_permissions(entry, Permissions::from_mode(0o666)).unwrap(),
    ];
    for damage in damages {
        settle(&env, "echo");
        env.list(STAT_CACHE).iter().for_each(|entry| damage(&env.path(STAT_CACHE).join(entry)));
        env.run("echo --log-level=debug")
            .ends(0, "hashed=true")
            .says("checking the cache")
            .never_says("compiling");
    }
}

#[test]
fn ten_first_runs_at_once_leave_one_private_entry() {
    let env = with_own_cache();
    env.guest("echo", "");
    let runs: Vec<_> = (0..10).map(|_| env.spawn("echo hello")).collect();
    runs.into_iter().for_each(|run| assert_eq!(Output::of(run).ok(), "hello\n"));
    let [entry] = &env.list(CACHE)[..] else { panic!("{:?}", env.list(CACHE)) };
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(env.path(CACHE)), mode(env.path(CACHE).join(entry))), (0o700, 0o600));
    assert!(!compiles(&env));
}

#[test]
fn a_damaged_or_foreign_entry_is_compiled_again() {
    let (env, other) = (with_own_cache(), with_own_cache());
    assert!(compiles(env.guest("echo", "")));
    other.guest("cat", "").run("cat").ok();
    let entry = env.path(CACHE).join(&env.list(CACHE)[0]);
    let (whole, someone_elses) =
        (fs::read(&entry).unwrap(), fs::read(other.path(CACHE).join(&other.list(CACHE)[0])).unwrap());
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;

    for content in [&[], &whole[..whole.len() / 2], &flipped, &someone_elses] {
        settle(&env, "echo");
        rewrite_with_the_same_time(&entry, content);
        assert!(compiles(&env) && !compiles(&env));
    }
    fs::set_permissions(&entry, Permissions::from_mode(0o666)).unwrap();
    assert!(compiles(&env) && !compiles(&env));
    fs::set_permissions(env.path(CACHE), Permissions::from_mode(0o777)).unwrap();
    assert!(compiles(&env) && compiles(&env));
}

#[test]
fn a_cache_on_a_noexec_mount_is_still_used() {
    let env = with_own_cache();
    env.guest("echo", "").write("home/.cache/.keep", "").link(harness::tool("mount"), "tools/mount");
    let script = "mount -t tmpfs -o noexec none $HOME/.cache && temporal echo && temporal echo again --log-level=debug";
    let mut command = env.command(harness::tool("unshare"), "-rm /bin/sh -c");
    Output::of(command.arg(script).spawn().unwrap())
        .ends(0, "copying the code")
        .says("again")
        .never_says("compiling");
}

#[test]
fn an_unwritable_cache_only_costs_time() {
    let env = with_own_cache();
    env.guest("echo", "").write("home/.cache", "a file where the directory should be");
    assert!(compiles(&env) && compiles(&env));
    assert!(compiles(&env.without("HOME")));
}

#[test]
fn the_cache_drops_its_oldest_entries_at_its_limit() {
    let env = with_own_cache();
    let run_version = |version: u8| {
        env.write("bin/temporal-echo.wasm", with_other_code(version));
        compiles(&env)
    };
    assert!(run_version(0));
    let size = fs::metadata(env.path(CACHE).join(&env.list(CACHE)[0])).unwrap().len();
    env.write(Env::SETTINGS, format!("limits.cache_size = {}", size * 5 / 2));
    assert!((1..4).all(run_version));
    assert_eq!(env.list(CACHE).len(), 2);
    assert!(!run_version(3) && run_version(0));
}
