//! `fs:arguments`.

use harness::{Env, asking, guest};

fn world(capabilities: &str) -> Env {
    let env = Env::new();
    env.write("work/a", "named").write("work/neighbour", "hunter2").write("work/sub/b", "below");
    env.write("outside/c", "far").write("outside/neighbour", "hunter2").link("neighbour", "work/link");
    env.approved("files", capabilities);
    env
}

#[test]
fn a_named_file_is_read_under_the_path_as_typed() {
    world("env:A").run("files read a").refused("");
    for capabilities in ["fs:arguments", "fs:arguments fs:read:.", "fs:arguments fs:write:sub"] {
        let env = world(capabilities);
        for path in ["a", "./a", "sub/../a", ".//a", "../work/a", &env.text_path("work/a")] {
            assert_eq!(env.run(&format!("files read {path}")).ok(), "ok \"named\"\n", "{capabilities}");
        }
        env.run(&format!("files each sub/b ../outside/c {}", env.text_path("outside/c")))
            .ends(0, "belowfarfar");
        env.run("files assign key=value=../outside/c").ends(0, "far");
        env.run("files size ../outside/c").ends(0, "ok 3");
        env.write("outside/é x=1", "odd").run("files read '../outside/é x=1'").ends(0, "odd");
    }
}

#[test]
fn nothing_beside_it_can_be_reached_and_it_cannot_be_changed() {
    let env = world("fs:arguments");
    env.run("files guess sub_b sub/b").ends(0, "below");
    for line in [
        "guess sub_b a",
        "guess sub_b sub",
        "guess ._neighbour a",
        "guess a_.._neighbour a",
        "guess .._outside_neighbour ../outside/c",
    ] {
        env.run(&format!("files {line}")).refused("");
    }
    // The value of a shared flag is for the host.
    env.run("files guess sub_b -n sub/b").refused("");
    env.run("files guess sub_b --mine=sub/b").ends(0, "below");
    assert_eq!(env.run("files explore a").ok(), "ok [[false, false, false, false, false, false]]\n");
    for line in ["write a", "remove a", "rename a moved", "hard-link a alias", "read sub", "read /dev/null"] {
        env.run(&format!("files {line}")).refused("");
    }
    assert_eq!((env.read("work/a").as_str(), env.list("work").len()), ("named", 4));
}

#[test]
fn a_named_file_in_a_writable_tree_is_the_trees() {
    let env = world("fs:arguments fs:write:.");
    env.run("files replace a").ends(0, "replaced");
    env.run("files write ../outside/c").refused("");
}

#[test]
fn a_protected_file_stays_withheld_when_it_is_named() {
    let env = world("fs:arguments");
    env.write(
        Env::CONFIG,
        "[profile.default]\napi_key = 'hunter2hunter2'\ntls.client_key_path = '../outside/key'",
    );
    env.write("outside/key", "hunter2")
        .write("work/.env", "TEMPORAL_API_KEY=hunter2")
        .link(".env", "work/vars");
    std::fs::hard_link(env.path(Env::CONFIG), env.path("work/alias")).unwrap();
    let approval = format!(
        "home/.local/share/temporalio/approvals/{}",
        env.list("home/.local/share/temporalio/approvals")[0]
    );
    for (path, reason) in [
        (&*env.text_path(Env::CONFIG), "it is a Temporal config file"),
        ("alias", "it is a Temporal config file"),
        ("../outside/key", "key or certificate"),
        (".env", "a Temporal credential"),
        ("vars", "a Temporal credential"),
        ("/proc/self/environ", "running programs"),
        (&env.text_path(&approval), "the approvals"),
    ] {
        env.run(&format!("files read {path}"))
            .refused("fs:arguments is withheld")
            .says(reason)
            .never_says("hunter2");
    }
    env.write("work/.env", "COLOUR=blue").run("files read .env").ends(0, "blue");
    env.write("home/notes", "at home").run("files read ../home/notes").ends(0, "at home");
}

#[test]
fn a_link_that_others_could_have_made_does_not_lead_out_of_its_directory() {
    let env = world("fs:arguments");
    env.link("sub/b", "work/latest")
        .link("../outside/neighbour", "work/report")
        .link("../outside/c", "home/mine");
    env.run("files read latest").ends(0, "below");
    env.run("files read ../home/mine").ends(0, "far");
    env.run("files read report").refused("leads out of its directory").never_says("hunter2");
}

#[test]
fn two_files_that_a_guest_cannot_tell_apart_are_not_mixed_up() {
    for capabilities in ["fs:arguments", "fs:arguments fs:read:."] {
        let env = world(capabilities);
        let absolute = env.text_path("outside/c");
        env.write(&format!("work{absolute}"), "near")
            .run(&format!("files read {}", &absolute[1..]))
            .ends(0, "near");
        env.run(&format!("files each {absolute} {}", &absolute[1..])).refused("cannot tell it from another");
    }
}

#[test]
fn more_files_can_be_named_than_can_be_open() {
    let env = world("fs:arguments");
    (0..300).for_each(|number| _ = env.write(&format!("work/many/{number}"), "x"));
    env.shell("ulimit -n 100; temporal files each many/*").ends(0, &"x".repeat(300));
}

#[test]
fn tab_does_not_take_a_half_typed_word_for_a_file() {
    let env = world("fs:arguments");
    env.write(
        "bin/temporal-files.wasm",
        guest("files", &format!("completion = true\n{}", asking("fs:arguments"))),
    );
    env.run("extension approve files --yes").ok();
    env.run("__complete files neighbour").says("refused").never_says("hunter2");
    env.run("__complete files a -").says("named");
}

#[test]
fn show_diagram_draws_a_named_file() {
    let env = Env::connected();
    env.run(r#"workflow execute -w named-1 --type Fail -t demo -o none -i '"x"'"#).ends(1, "failed");
    let history = env.run("workflow show -w named-1 -o json").ok().to_owned();
    let drawn =
        env.example("workflow show-diagram").feed("workflow show-diagram - --format mermaid", &*history);
    for saved in harness::as_people_save(&history) {
        env.write("outside/h.json", saved);
        assert_eq!(env.run("workflow show-diagram ../outside/h.json --format mermaid").ok(), drawn.ok());
    }
    env.run("workflow show-diagram missing.json").ends(1, "cannot open missing.json");
    env.write("work/bad.json", "<html>")
        .run("workflow show-diagram bad.json")
        .ends(1, "cannot draw bad.json");
    env.run("extension inspect workflow show-diagram").ends(0, "the files that you name on its command line");
    env.run("extension run --deny fs:arguments -- workflow show-diagram ../outside/h.json")
        .ends(1, "fs:arguments");
}
