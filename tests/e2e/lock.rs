//! Lock files: recording the installed set, and installing it elsewhere.

use std::fs;

use harness::{Env, as_people_save, asking, guest};

use crate::index::{publish, serve};
use crate::install::runs_version;
use crate::kills::{kill_while_writing, rounds};

const LOCK: &str = "work/temporal-extensions.lock";

/// A machine with `foo bar` from an index and `local` from a file in the project, both locked.
fn locked() -> Env {
    let env = Env::new();
    publish(&env, "site", "foo bar", "1.0.0", &asking("terminal"));
    env.write("work/vendor/local.wasm", guest("echo", "command = 'local'"));
    env.run(&format!("extension index add team {}/site/", serve(&env).0.url)).ok();
    env.run("extension install foo-bar@^1 --yes").ok();
    env.run("extension install vendor/local.wasm").ok();
    env.run("extension lock").ends(0, "Locked 2 extensions");
    env
}

/// Another machine, with a checkout of the project.
fn clone_of(env: &Env) -> Env {
    let clone = Env::new();
    clone
        .write(LOCK, env.read(LOCK))
        .write("work/vendor/local.wasm", fs::read(env.path("work/vendor/local.wasm")).unwrap());
    clone
}

#[test]
fn sync_installs_the_locked_bytes_asks_for_each_and_removes_nothing() {
    let first = locked();
    publish(&first, "site", "foo bar", "1.1.0", &asking("terminal"));
    let env = clone_of(&first);
    env.run("local").ends(1, "local");
    env.run("extension sync").ends(126, "cannot sync `foo bar`").says("Installed `temporal local`");
    env.terminal("temporal extension sync")
        .expect("[a]lways")
        .send("a\n")
        .finish()
        .ends(0, "`temporal local` is already installed");
    runs_version(&env, "1.0.0");
    env.run("extension lock again.lock").ok();
    assert_eq!(env.read("work/again.lock"), first.read(LOCK));

    env.write("work/mine.wasm", guest("echo", "command = 'mine'")).run("extension install mine.wasm").ok();
    env.run("extension revoke foo bar").ok();
    env.run("extension sync").ends(126, "--yes");
    env.in_dir("elsewhere").run("extension sync ../work/again.lock --yes").ok();
    assert_eq!(env.list(Env::INSTALLED).len(), 3);

    publish(&env, "unrelated", "foo bar", "1.9.0", "");
    env.run("extension index add team ../unrelated").ok();
    env.run("extension upgrade foo bar --yes").ends(1, "none of yours lists the installed file");
    env.run(&format!("extension index add theirs {}", first.text_path("site"))).ok();
    env.run("extension upgrade foo bar --yes").ends(0, "1.0.0 -> 1.1.0").never_says("replaces");
    env.run("extension sync --yes").ends(0, "1.0.0").never_says("replaces");
    env.write(LOCK, first.read(LOCK).replace("^1", "1.0.0")).run("extension sync").ok();
    env.run("extension upgrade foo bar").ends(0, "is pinned to 1.0.0");
    env.run("extension remove local").ok();
    env.run("extension lock").ends(0, "Dropped `local`");
}

#[test]
fn a_source_that_is_gone_or_changed_stops_only_its_own_extension() {
    let first = locked();
    let (env, bytes) = (clone_of(&first), fs::read(first.path("site/1.0.0/foo bar.wasm")).unwrap());
    first.write("site/1.0.0/foo bar.wasm", guest("cat", "command = 'foo bar'\nversion = '1.0.0'"));
    env.run("extension sync --yes").ends(1, "has the SHA-256").says("Installed `temporal local`");
    fs::remove_dir_all(first.path("site")).unwrap();
    env.run("extension sync --yes").ends(1, "404").says("already installed");

    env.write("mirror/any.wasm", bytes).run("extension index build ../mirror").ok();
    env.run("extension index add mirror ../mirror").ok();
    env.run("extension sync --yes").ok();
    runs_version(&env, "1.0.0");
}

#[test]
fn a_faulty_lock_file_is_named_and_never_overwritten() {
    let first = locked();
    let (env, good) = (clone_of(&first), first.read(LOCK));
    let last = &good[good.rfind("[[extension]]").unwrap()..];
    for (text, message) in [
        (good.replace("version = ", "<<<<<<< HEAD\nversion = "), "line 6 is a marker of a merge conflict"),
        (good.replace("format = 1", "format = 2"), "it has format 2"),
        (format!("{good}{last}"), "it lists `local` twice"),
        (good.replace("sha256 = \"", "sha256 = \"x"), "64 hexadecimal digits"),
        (good.replace("\"local\"", "\"../local\""), "is not a name"),
        ("[profile.default]\naddress = 'a:1'\n".into(), "not a valid lock file"),
    ] {
        env.write(LOCK, &text).run("extension sync --yes").ends(1, message);
        env.run("extension lock").ends(1, message);
        assert_eq!((env.read(LOCK), env.list(Env::INSTALLED).len()), (text, 0));
    }
    env.write(LOCK, good.replace("[\"terminal\"]", "[]"))
        .run("extension sync --yes")
        .ends(1, "asks for terminal");
    env.write(LOCK, good.replace("vendor/", "//server/")).run("extension remove local").ok();
    env.run("extension sync --yes").ends(1, "its source is a network path");
    env.run("extension sync absent.lock").ends(1, "there is no file absent.lock");
    for saved in as_people_save(&good) {
        env.write(LOCK, saved).run("extension sync --yes").ok();
    }
    runs_version(&env, "1.0.0");
}

#[test]
fn a_lock_file_holds_no_secret_and_keeps_the_entry_of_a_damaged_file() {
    let env = locked();
    let url = serve(&env).0.url.replace("//", "//me:hunter2@");
    env.run(&format!("extension install {url}/work/vendor/local.wasm?key=hunter2")).ok();
    env.run("extension lock").ends(0, "without its password and query");
    let whole = env.read(LOCK);
    assert!(!whole.contains("hunter2"), "{whole}");
    env.write(&format!("{}/temporal-foo-bar.wasm", Env::INSTALLED), "damaged");
    env.run("extension lock").ends(1, "cannot lock `foo bar`");
    assert_eq!(env.read(LOCK), whole);
    env.run("extension sync").ok();
    runs_version(&env, "1.0.0");
}

#[test]
fn a_kill_in_mid_sync_leaves_versions_that_run_and_the_next_sync_finishes() {
    let env = locked();
    publish(&env, "site", "foo bar", "1.1.0", &asking("terminal"));
    env.run("extension upgrade foo bar --yes").ok();
    env.run("extension lock new.lock").ok();
    rounds(|number| {
        env.run("extension sync --yes").ok();
        let dir =
            format!("home/.local/share/temporalio/{}", ["extensions", "approvals", "receipts"][number % 3]);
        let was_killed =
            kill_while_writing(&env, env.spawn("extension sync new.lock --yes"), &dir, number % 4);
        assert_eq!([env.run("foo bar a").ok(), env.run("local b").ok()], ["a\n", "b\n"]);
        env.run("extension sync new.lock --yes").ok();
        env.run("extension lock now.lock").ok();
        assert_eq!(env.read("work/now.lock"), env.read("work/new.lock"));
        was_killed
    });
}
