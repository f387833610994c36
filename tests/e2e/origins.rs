//! An extension keeps its index and its bytes, unless the user says otherwise.

use std::fs;

use harness::{Env, asking};

use crate::index::{edit, publish, serve};
use crate::install::runs_version;

const LOCK: &str = "work/temporal-extensions.lock";

#[test]
fn of_two_indexes_with_the_same_file_it_stays_with_its_own() {
    let first = Env::new();
    ["a", "team"].iter().for_each(|dir| publish(&first, dir, "foo bar", "1.0.0", ""));
    let web = serve(&first).0;
    let add = |env: &Env, name: &str, dir: &str| {
        _ = env.run(&format!("extension index add {name} {}/{dir}/", web.url)).ok()
    };
    let (second, third) = (Env::new(), Env::new());
    [&first, &second, &third].iter().for_each(|env| add(env, "a", "a"));
    add(&first, "team", "team");
    add(&second, "ours", "team");
    first.run("extension install team/foo-bar").ok();
    first.run("extension lock").ok();
    [&first, &second, &third]
        .iter()
        .for_each(|env| _ = env.write(LOCK, first.read(LOCK)).run("extension sync").ok());

    publish(&first, "a", "foo bar", "1.9.0", "");
    publish(&first, "team", "foo bar", "1.1.0", "");
    third.run(&format!("extension index add b {}", first.text_path("team"))).ok();
    third
        .run("extension upgrade foo bar")
        .ends(1, "install a/foo-bar` or `temporal extension install b/foo-bar");
    add(&third, "late", "team");
    for env in [&first, &second, &third] {
        env.run("extension upgrade --all").ok();
        runs_version(env, "1.1.0");
    }

    // A colleague's lock from the other index brings its bytes, and changes nothing else.
    let colleague = Env::new();
    add(&colleague, "a", "a");
    ["install foo-bar", "lock"].iter().for_each(|line| _ = colleague.run(&format!("extension {line}")).ok());
    third.write(LOCK, colleague.read(LOCK)).run("extension sync").ends(0, "1.9.0");
    third.run("extension upgrade --all").ends(0, "the index `late` has withdrawn");

    // The other index lends the bytes, and does not become the supplier.
    fs::remove_file(first.path("team/1.0.0/foo bar.wasm")).unwrap();
    second.run("extension remove foo bar").ok();
    second.run("extension sync").ok();
    second.run("extension upgrade --all").ends(0, "1.0.0 -> 1.1.0");
}

#[test]
fn a_lock_file_is_the_same_for_every_colleague() {
    let [one, other] = [("home/opt/index", Env::new()), ("home/elsewhere", Env::new())].map(|(dir, env)| {
        publish(&env, dir, "foo bar", "1.0.0", &asking("terminal"));
        publish(&env, "work/vendor", "local", "1.0.0", "");
        env.run(&format!("extension index add mine ../{dir}")).ok();
        env
    });
    one.run("extension install foo-bar --yes").ok();
    one.in_dir("work/below").run("extension install ../vendor/1.0.0/local.wasm").ok();
    one.in_dir("work/below").run("extension lock ../temporal-extensions.lock").ok();
    let text = one.read(LOCK);
    assert!(
        text.contains("\"~/opt/index/1.0.0/foo bar.wasm\"") && text.contains("\"vendor/1.0.0/local.wasm\""),
        "{text}"
    );
    for line in ["sync --yes", "install foo-bar --yes"] {
        other.write(LOCK, &text).run(&format!("extension {line}")).ok();
        other.run("extension lock").ok();
        assert_eq!(other.read(LOCK), text);
    }
    one.write("work/.git/HEAD", "").run("extension lock below/x.lock").ok();
    assert!(one.read("work/below/x.lock").contains("\"../vendor/1.0.0/local.wasm\""));
}

#[test]
fn a_version_stays_what_it_was_and_a_change_to_it_is_said() {
    let (env, long) = (Env::new(), format!("0.9.0+{}", "0123456789".repeat(4)));
    ["1.0.0", "1.0.0+9", &long].iter().for_each(|version| publish(&env, "site", "foo bar", version, ""));
    env.run("extension index add team ../site").ends(0, "3 versions");
    env.run(&format!("extension install foo-bar@{long}")).ends(0, &long);
    env.run("extension lock").ok();
    env.write(LOCK, env.read(LOCK).replacen(&long, &format!("{}…", &long[..39]), 1));
    env.run("extension install foo-bar@1.0.0").ends(0, "` 1.0.0.\n");
    env.run("extension upgrade foo bar").ends(0, "is pinned to 1.0.0").never_says("Warning");
    env.run("extension sync").ends(0, &long);

    env.run("extension install foo-bar").ok();
    publish(&env, "site", "foo bar", "1.0.0+9", "# again");
    env.run("extension upgrade foo bar")
        .ends(0, "has republished `foo-bar` 1.0.0+9")
        .never_says("up to date");
    edit(&env, "site", |index| _ = index["extensions"].as_array_mut().unwrap().remove(0));
    env.run("extension upgrade foo bar").ends(0, "has withdrawn `foo-bar` 1.0.0+9").never_says("up to date");
    runs_version(&env, "1.0.0+9");
}
