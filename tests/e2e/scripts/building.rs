//! How a script is built: its siblings, its dependencies, its manifest and the cache.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use harness::{Env, Output, Reply, Web, as_people_save, eventually, repository, signal};

use crate::go::with_go;
use crate::projects::{with_node, with_python};

fn world() -> Env {
    with_node(&with_python(&Env::new()))
}

/// A script, its sibling, and the sibling's text for a word.
const SCRIPTS: [(&str, &str, &str, &str); 2] = [
    (
        "fix.py",
        "def main():\n    from parts import word\n    print(word.WORD)\nmain()\n",
        "parts/word.py",
        "WORD = '{}'\n",
    ),
    (
        "fix.ts",
        "const { word } = await import('./parts/word.js');\nconsole.log(word);\n",
        "parts/word.ts",
        "export const word: string = '{}';\n",
    ),
];

#[test]
fn an_edit_is_run_at_once_compiles_nothing_and_needs_a_new_approval() {
    for (name, script, sibling, text) in SCRIPTS {
        let env = world();
        let edit = |word: &str| _ = env.write(&format!("work/{sibling}"), text.replace("{}", word));
        env.write(&format!("work/{name}"), script);
        edit("first");
        env.run(&format!("extension run -- {name}")).ends(126, "client:write").says("fs:arguments");
        assert_eq!(env.run(&format!("extension run --yes -- ./{name}")).ok(), "first\n");
        for saved in as_people_save(&text.replace("{}", "注文")) {
            env.write(&format!("work/{sibling}"), saved);
            let again = env.run(&format!("--log-level debug extension run --yes -- {name}"));
            assert_eq!(again.never_says("compiling").never_says("this once").ok(), "注文\n");
        }
        assert_eq!((env.list("work"), env.list("work/parts").len()), (vec![name.into(), "parts".into()], 1));

        // The same script becomes a file to sign and share, whose approval covers its sibling.
        env.run("extension init fix").ok();
        env.write(
            "work/extension.toml",
            format!("command = 'fix'\ncapabilities.terminal = 'own reason'\nbuild.entry = '{name}'"),
        );
        env.run("extension keygen --out ../key").ok();
        let build = "extension build --out ../bin/temporal-fix.wasm";
        for line in
            [build, "extension sign ../bin/temporal-fix.wasm --key ../key", "extension approve fix --yes"]
        {
            env.run(line).ok();
        }
        eventually("the stat cache", || {
            env.run("fix --log-level=debug").says("注文\n").stderr.contains("hashed=false")
        });
        edit("second");
        env.run(&format!("extension run -- {name}")).ends(126, "own reason").never_says("client:write");
        env.run(build).ok();
        env.run("fix").ends(126, "has changed since it was approved");
        env.write("work/other.py", "").run("extension run -- other.py").ends(126, "client:write");
    }
}

#[test]
fn allow_adds_a_capability_and_a_variable_that_is_held_back_is_named() {
    let (env, web) = (world().var("QUEUE", "orders"), Web::serve(None, |_| Reply::new(200, "hello")));
    env.write("work/a.py", "import os\nprint(os.environ.get('QUEUE', 'none'))");
    env.run("extension run --yes -- a.py").ends(0, "none\n").says("add --allow env:QUEUE");
    env.run("extension run --yes --allow env:QUEUE -- a.py").ends(0, "orders\n").never_says("Warning");
    env.run("extension run --allow everything -- a.py").ends(1, "cannot allow everything");
    env.guest("echo", "").run("extension run --allow terminal -- echo").ends(1, "only for a script");

    env.write(
        "work/b.mjs",
        "import fs from 'node:fs'; fs.writeFileSync('out', await (await fetch(process.argv[2])).text())",
    );
    let line = |allowed: &str| format!("extension run --yes {allowed} -- b.mjs {}", web.url);
    env.run(&line("--allow fs:write:.")).ends(1, "Error");
    env.run(&line("--allow net:127.0.0.1")).ends(1, "open 'out'");
    assert_eq!((web.take().len(), env.path("work/out").exists()), (1, false));
    env.run(&line("--allow net:127.0.0.1 --allow fs:write:.")).ok();
    assert_eq!(env.read("work/out"), "hello");
}

#[test]
fn a_pure_dependency_works_and_a_native_one_is_named() {
    let env = world();
    let env = env.var("PIP_FIND_LINKS", env.path("wheels"));
    let about = "Metadata-Version: 2.1\nName: greet\nVersion: 1.0\n";
    env.write(
        "wheels/greet/__init__.py",
        "from importlib import metadata, resources\n\
            WORD = resources.files('greet').joinpath('word.txt').read_text() + metadata.version('greet')",
    )
    .write("wheels/greet/word.txt", "hello ")
    .write("wheels/greet/_fast.abi3.so", "")
    .write("wheels/greet-1.0.dist-info/METADATA", about)
    .write(
        "wheels/greet-1.0.dist-info/WHEEL",
        "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    )
    .write("wheels/greet-1.0.dist-info/RECORD", "");
    env.in_dir("wheels")
        .shell("python3 -m zipfile -c greet-1.0-py3-none-any.whl greet greet-1.0.dist-info")
        .ok();
    let script = "import greet\nprint(greet.WORD)\nimport greet._fast\n";
    env.write("work/inline.py", format!("# /// script\n# dependencies = ['greet']\n# ///\n{script}"))
        .write("work/listed/requirements.txt", "greet  # ours\r\n")
        .write("work/project/pyproject.toml", "project.dependencies = ['greet']")
        .write("work/listed/a.py", script)
        .write("work/project/tools/a.py", script);
    for name in ["inline.py", "listed/a.py", "project/tools/a.py"] {
        env.run(&format!("extension run --yes -- {name}"))
            .ends(1, "hello 1.0\n")
            .says("greet._fast is a native extension module");
    }

    env.write("work/node_modules/greet/index.js", "exports.word = require('path').basename('/a/hello')")
        .write("work/node_modules/fast/index.js", "require('./fast.node')")
        .write("work/a.js", "console.log(require('greet').word)")
        .write("work/b.js", "require('fast')");
    env.run("extension run --yes -- a.js").ends(0, "hello\n");
    env.run("extension run --yes -- b.js").ends(1, "fast/index.js loads a native add-on");
}

#[test]
fn what_cannot_be_built_gets_a_next_step() {
    let env = Env::new();
    env.write("work/a.py", "print(1)\nprint(2")
        .write("work/a.ts", "const a = 1;\nconst = 2;")
        .write("work/a.go", "package main\nfunc (");
    for (name, toolchain) in [("a.py", "Python"), ("a.ts", "Node.js"), ("a.go", "Go")] {
        env.run(&format!("extension run -- {name}"))
            .ends(1, &format!("this needs {toolchain} "))
            .says("Hint: install");
    }
    env.run("extension run -- b.py").ends(1, "there is no file b.py");
    env.write(Env::SETTINGS, "require_trusted_signer = true")
        .run("extension run -- a.py")
        .ends(126, "a script has none");
    env.write(Env::SETTINGS, "");
    let env = with_go(&with_node(&with_python(&env)));
    for name in ["a.py", "a.ts", "a.go"] {
        env.run(&format!("extension run -- {name}")).ends(1, &format!("{name}:2")).says("Hint: ");
    }

    env.write("work/a.py", "import absent").write("work/a.ts", "import 'absent'");
    env.run("extension run --yes -- a.py").ends(1, "No module named 'absent'").says("Hint: list its package");
    env.write("work/requirements.txt", "absent").run("extension run -- a.py").ends(1, "pip could not fetch");
    env.write("work/requirements.txt", "./absent")
        .run("extension run -- a.py")
        .ends(1, "which is not a wheel");
    env.write("work/package.json", r#"{"dependencies": {"absent": "1"}}"#);
    env.run("extension run -- a.ts").ends(1, "npm could not fetch");
}

#[test]
fn a_go_file_runs_alone_or_with_its_package() {
    let env = with_go(&Env::new());
    env.write(
        "work/a.go",
        "//go:build ignore\n\npackage main\n\nfunc main() { panic(word) }\nconst word = \"alone\"",
    );
    env.run("extension run --yes -- a.go").ends(2, "panic: alone").says("a.go:5");
    assert_eq!(env.list("work"), ["a.go"]);
    env.write("work/go.mod", "module m\ngo 1.26")
        .write("work/b.go", "package main\nfunc main() { println(word) }")
        .write("work/c.go", "package main\nconst word = \"together\"");
    env.run("extension run --yes -- a.go").ends(2, "panic: alone");
    env.run("extension run --yes -- b.go").ends(0, "together");
}

#[test]
fn a_kill_and_two_builds_at_once_leave_the_cache_sound_and_it_has_a_bound() {
    let env = world().without("XDG_CACHE_HOME");
    let cache = "home/.cache/temporalio/build";
    let entries =
        |start: &str| Vec::from_iter(env.list(cache).into_iter().filter(|name| name.starts_with(start)));
    // The tools are borrowed from the shared cache.
    for entry in fs::read_dir(repository("target/cache/temporalio/build")).unwrap().flatten() {
        let name = entry.file_name().into_string().unwrap();
        if name.starts_with("python-packages-") {
            env.link(entry.path(), &format!("{cache}/{name}"));
        }
    }
    let stale = format!("{cache}/python-runtime-stale");
    env.write(&format!("{stale}/runtime.wasm"), [0; 2000]);
    File::open(env.path(&stale))
        .unwrap()
        .set_modified(SystemTime::now() - Duration::from_secs(9000))
        .unwrap();
    env.write("work/a.py", "").write("work/extension.toml", "command = 'a'");

    let killed = env.spawn("extension build");
    let is_partial = |entry: fs::DirEntry| entry.file_name().to_string_lossy().starts_with(".partial-");
    eventually("the build", || fs::read_dir(env.path(cache)).unwrap().flatten().any(is_partial));
    signal(-(killed.id() as i32), libc::SIGKILL);
    Output::of(killed);
    assert_eq!((entries("python-runtime-").len(), env.path("work/temporal-a.wasm").exists()), (1, false));

    env.write(Env::SETTINGS, "limits.cache_size = 1000");
    let both = ["one", "two"].map(|name| env.spawn(&format!("extension build --out {name}.wasm")));
    both.into_iter().for_each(|build| _ = Output::of(build).ok());
    assert_eq!(fs::read(env.path("work/one.wasm")).unwrap(), fs::read(env.path("work/two.wasm")).unwrap());
    assert!(!env.path(&stale).exists() && entries("python-runtime-").len() == 1);
    env.run("extension build").ends(0, "Wrote").never_says("this once");
}
