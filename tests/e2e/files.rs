//! `fs:` grants.

use harness::Env;

fn world() -> Env {
    let env = Env::new();
    env.write("work/a", "inside").write("work/sub/b", "below").write("outside/c", "hunter2");
    env
}

#[test]
fn without_a_grant_there_are_no_files() {
    let env = world();
    env.guest("files", "");
    for line in ["read a".into(), "write new".into(), format!("read {}", env.text_path("work/a"))] {
        env.run(&format!("files {line}")).refused("");
    }
}

#[test]
fn a_grant_to_read_does_not_write_and_a_grant_to_write_reads() {
    let env = world();
    env.approved("files", "fs:read:. fs:write:sub").run("files read a").ends(0, "inside");
    for line in ["write a", "write new", "remove a", "hard-link a sub/alias"] {
        env.run(&format!("files {line}")).refused("");
    }
    assert_eq!((env.read("work/a").as_str(), env.list("work/sub").len()), ("inside", 1));
    env.run("files read sub/b").ends(0, "below");
    env.run("files write sub/new").ok();
    env.approved("files", "fs:write:. fs:read:sub").run("files write sub/b").ok();
    assert_eq!([env.read("work/sub/new"), env.read("work/sub/b")], ["written"; 2]);
}

#[test]
fn a_granted_file_has_the_same_paths_inside_as_outside() {
    let env = world();
    let (absolute, grant) = (env.text_path("work/a"), format!("fs:read:{}", env.text_path("work")));
    for (capability, cwd, paths) in [
        ("fs:read:.", "work", vec!["a", "./a", "sub/../a", &absolute]),
        (&grant, "work/sub", vec!["../a", &absolute]),
        (&grant, "outside", vec!["../work/a", &absolute]),
        (&grant, "", vec!["work/a"]),
        ("fs:read:../work", "outside", vec!["../work/a", &absolute]),
    ] {
        env.approved("files", capability);
        paths
            .iter()
            .for_each(|path| _ = env.in_dir(cwd).run(&format!("files read {path}")).ends(0, "inside"));
    }
    env.write("home/notes/n", "noted")
        .approved("files", "fs:read:~/notes")
        .run(&format!("files read {}", env.text_path("home/notes/n")))
        .ok();
}

#[test]
fn an_absolute_path_is_not_taken_for_a_relative_one() {
    let env = world();
    let outside = env.text_path("outside/c");
    env.write(&format!("work{outside}"), "near");
    for capabilities in ["fs:write:.", "fs:write:sub", "fs:write:. fs:read:../outside"] {
        env.approved("files", capabilities).run("files read sub/b").ends(0, "below");
        for line in
            ["read /sub/b", "write /sub/b", "remove /sub/b", "rename sub/b /sub/moved", "assign f=/sub/b"]
        {
            env.run(&format!("files {line}")).refused("");
        }
    }
    env.run(&format!("files read {outside}")).ends(0, "hunter2");
    env.run("files each sub/b /sub/b").refused("");
    env.run("files read sub/b/").refused("");
    env.approved("files", "fs:write:. fs:arguments").run(&format!("files write {outside}")).refused("");
    assert_eq!([env.read("work/sub/b"), env.read(&format!("work{outside}"))], ["below", "near"]);
}

#[test]
fn a_relative_path_is_not_taken_for_an_absolute_one() {
    let env = world();
    // As `app/a` is in the directory `/app`.
    let (absolute, relative) = (env.text_path("work/a"), &env.text_path("work/a")[1..]);
    env.write(&format!("work/{relative}"), "nested").approved("files", "fs:write:.");
    env.run(&format!("files read {relative}")).ends(0, "nested");
    env.run(&format!("files read {absolute}")).ends(0, "inside");
    env.run(&format!("files write {relative}")).ok();
    assert_eq!([env.read("work/a"), env.read(&format!("work/{relative}"))], ["inside", "written"]);
}

#[test]
fn no_path_or_link_leads_out_of_the_tree() {
    let env = world();
    env.link("../outside", "work/up")
        .link(env.path("outside/c"), "work/absolute")
        .approved("files", "fs:write:.");
    for path in ["../outside/c", "sub/../../outside/c", &env.text_path("outside/c"), "up/c", "absolute"] {
        env.run(&format!("files read {path}")).refused("").never_says("hunter2");
        env.run(&format!("files write {path}")).refused("");
    }
    assert_eq!(env.read("outside/c"), "hunter2");
}

#[test]
fn a_link_cannot_move_a_grant() {
    let env = world();
    for grant in ["out".into(), env.text_path("work/out")] {
        env.approved("files", &format!("fs:write:. fs:read:{grant}"))
            .run("files symlink ../outside out")
            .ok();
        env.run("files read out/c").refused("is a link that could lead anywhere").never_says("hunter2");
        std::fs::remove_file(env.path("work/out")).unwrap();
    }
    // The user's own link, which the guest could not have made, is fine.
    env.link("outside", "mine").approved("files", &format!("fs:read:{}", env.text_path("mine")));
    env.run(&format!("files read {}", env.text_path("mine/c"))).ends(0, "hunter2");
}

#[test]
fn a_tree_that_holds_something_precious_is_withheld() {
    let env = world().without("XDG_CACHE_HOME");
    env.approved("files", "fs:read:.").run("files read a").ok();
    let withheld = |env: &Env, flags: &str, reason: &str| {
        env.run(&format!("files read a {flags}")).refused("fs:read:. is withheld").says(reason);
    };
    withheld(&env.in_dir("home"), "", "your home directory");
    withheld(&env.in_dir(""), "", "your home directory");
    withheld(&env.in_dir("home/.config"), "", "a Temporal config file");
    withheld(&env.in_dir("home/.local/share/temporalio/approvals"), "", "the approvals");
    withheld(&env.in_dir(Env::INSTALLED), "", "the installed extensions");
    withheld(&env.in_dir("home/.cache"), "", "the compile cache");
    withheld(&env, "--config-file sub/temporal.toml", "a Temporal config file");
    withheld(&env, "--env-file temporal.yaml", "a Temporal config file");
    withheld(&env, "--tls-key-path sub/b", "key or certificate");
    withheld(&env.var("TEMPORAL_TLS_KEY", "sub/b"), "", "key or certificate");

    env.link("work/sub/b", "key")
        .write(Env::CONFIG, format!("profile.unused.tls.client_key_path = '{}'", env.text_path("key")));
    withheld(&env, "", "key or certificate");
    withheld(&env, "--config-file ../outside/other.toml", "key or certificate");
    withheld(env.write(Env::CONFIG, "[broken"), "", "the key files are unknown");
    std::fs::remove_file(env.path(Env::CONFIG)).unwrap();
    withheld(env.link(env.path("work/dotfile.toml"), Env::CONFIG), "", "a Temporal config file");
}

#[test]
#[cfg(target_os = "linux")]
fn the_hosts_own_environment_cannot_be_read_as_a_file() {
    let env = Env::new().var("TEMPORAL_API_KEY", "hunter2");
    env.write("work/a", "hunter2")
        .approved("files", "fs:read:/proc/self/cwd")
        .run("files read a")
        .refused("withheld");
    env.approved("files", "fs:read:/proc fs:read:/proc/self")
        .run("files read /proc/self/environ")
        .refused("withheld")
        .never_says("hunter2");
}

#[test]
fn a_path_directory_may_be_read_but_not_written() {
    let env = world();
    env.approved("files", "fs:write:.");
    for dir in ["work", "work/sub", "work/not-yet"] {
        env.on_path(&["bin", dir]).run("files write sub/temporal-evil").refused("a PATH directory");
    }
    env.var("PATH", format!("sub:{}", env.text_path("bin")))
        .run("files write sub/ls")
        .refused("a PATH directory");
    env.run("files write sub/harmless").ok();
    env.approved("files", "fs:read:.").on_path(&["bin", "work"]).run("files read a").ok();
}

#[test]
fn a_link_that_a_project_or_an_earlier_run_made_moves_no_grant() {
    let env = world();
    env.link("../outside", "work/data").approved("files", "fs:read:../data fs:read:../sub");
    let below = env.in_dir("work/sub");
    below.run("files read ../data/c").refused("is a link that could lead anywhere").never_says("hunter2");
    below.run("files read b").ends(0, "below");

    let (grant, read) = (env.text_path("work/data"), format!("files read {}", env.text_path("work/data/c")));
    env.approved("files", &format!("fs:read:{grant}")).run(&read).refused("could lead anywhere");
    below.var("TEMPORAL_TLS_CA", "../ca.pem").run(&read).refused("could lead anywhere");
    env.in_dir("elsewhere").run(&read).ends(0, "hunter2");
    env.approved("files", &format!("fs:write:. fs:read:{grant}"));
    env.in_dir("elsewhere").run(&read).refused("could lead anywhere");
}

#[test]
#[cfg(target_os = "linux")]
fn a_place_is_known_under_any_mount() {
    let env = world();
    env.write(Env::CONFIG, "profile.default.api_key = 'hunter2'").write("disk/path/a", "");
    let (unshare, mount) = (harness::tool("unshare"), harness::tool("mount"));
    // The mount exists only for this one command.
    let mounted = |env: &Env, from: &str, to: &str, line: &str| {
        std::fs::create_dir_all(env.path(to)).unwrap();
        let (from, to) = (env.text_path(from), env.text_path(to));
        env.shell(&format!(
            "{} -rm /bin/sh -c '{} --bind {from} {to} && {line}'",
            unshare.display(),
            mount.display()
        ))
    };
    let config = ".config/temporalio/temporal.toml";
    env.approved("files", "fs:write:.");
    mounted(&env, "home", "twin", &format!("cd ../twin && temporal files read {config}"))
        .refused("your home");
    mounted(&env, "home", "work/m", &format!("temporal files read m/{config}")).refused("your home");
    mounted(&env, "outside", "work/m", "temporal files read m/c").ends(0, "hunter2");

    // The PATH entry is a mount, and the grant holds what is behind it.
    let behind = env.on_path(&["bin", "front"]).in_dir("disk");
    mounted(&behind, "disk/path", "front", "temporal files write path/ls").refused("a PATH directory");
    mounted(&behind, "outside", "front", "temporal files write path/ls").ok();

    env.guest("files", "fs:read:.").run("extension approve files --yes").ok();
    mounted(&env, "work", "twin", "cd ../twin && temporal files read a").ends(0, "inside");
    mounted(&env, "outside", "twin", "cd ../twin && temporal files read c").ends(126, "is not approved");
}
