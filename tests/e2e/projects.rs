//! Python and JavaScript projects, from `extension new` to a run, outside the checkout.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};
use harness::{Env, Proxy, asking, eventually, repository, sha256, tool};
use serde_json::{Value, json};

const PROJECT: &str = "work/temporal-acme-list_all";

/// The same world with the developer's Python. `scripts/build-examples` has put the build tools into the shared cache.
pub fn with_python(env: &Env) -> Env {
    env.link(fs::canonicalize(repository("target/tools/python/bin/python")).unwrap(), "bin/python3");
    env.var("PIP_NO_INDEX", "1")
}

/// Likewise with Node.js.
pub fn with_node(env: &Env) -> Env {
    env.link(tool("node"), "bin/node").link(tool("npm"), "bin/npm").link("/bin/sh", "bin/sh");
    env.var("npm_config_update_notifier", "false").var("npm_config_offline", "true")
}

#[test]
fn a_python_project_works_as_printed() {
    let env = with_python(&Env::in_namespace("python"));
    follow_the_steps(&env, "python", "Ran 2 tests");
    check_the_template(&env);
    // Projects of earlier releases print this.
    let tool = repository("target/tools/python/bin/componentize-py");
    let by_hand = format!("{tool:?} -d sdk/wit -w extension componentize -p . -p sdk app -o app.wasm");
    check_the_rest_of_the_sdk(&env, &by_hand, "python/app.py");
}

#[test]
fn a_javascript_project_works_as_printed() {
    let env = with_node(&Env::in_namespace("js"));
    follow_the_steps(&env, "js", "pass 2");
    check_the_template(&env);

    let app = format!("{PROJECT}/app.js");
    let source =
        env.read(&app).replace("const rows", "if (flags.query) throw new Error('oops');\nconst rows");
    let line = source.lines().position(|line| line.contains("oops")).unwrap() + 1;
    env.write(&app, source).in_dir(PROJECT).run("extension build --out ../faulty.wasm").ok();
    env.run("extension run --yes -- ./faulty.wasm -q x").ends(1, &format!("app.js:{line}\n"));

    // Projects of earlier releases have the tools among their own packages, and print this.
    for package in ["@bytecodealliance", "rolldown"] {
        let installed = repository(&format!("examples/oldest-javascript/node_modules/{package}"));
        env.link(installed, &format!("{PROJECT}/node_modules/{package}"));
    }
    check_the_rest_of_the_sdk(&env, "node sdk/build.js app.js sdk/wit app.wasm", "js/app.js");
}

#[test]
fn init_brings_a_copy_of_the_sdk_up_to_date_unless_it_was_edited() {
    let env = Env::new();
    env.run("extension new x --lang python --dir .").ok();
    env.run("extension init x").ends(0, "sdk is already the SDK of temporal ");
    let (file, stamp) = ("work/sdk/temporal_extension/text.py", env.read("work/sdk/sdk.toml"));
    let (current, manifest) = (env.read(file), env.read("work/extension.toml"));
    env.write(file, "# older or edited\n")
        .run("extension init x")
        .ends(1, "has been edited, so it is left as it is");
    assert_eq!(env.read(file), "# older or edited\n");

    // This is the stamp that a release with that file would have left.
    let mut names =
        Vec::from_iter(files_below(&env, "work/sdk").into_iter().filter(|name| name != "sdk.toml"));
    names.sort();
    let whole = String::from_iter(
        names.iter().map(|name| format!("{name}\0{}\0", env.read(&format!("work/sdk/{name}")))),
    );
    env.write(
        "work/sdk/sdk.toml",
        format!("format = 1\nversion = '0.1.1'\nsha256 = '{}'", sha256(whole.as_bytes())),
    );
    env.run("extension init x").ends(0, "sdk is now the SDK of temporal ");
    assert_eq!(
        [file, "work/sdk/sdk.toml", "work/extension.toml"].map(|path| env.read(path)),
        [current, stamp, manifest]
    );
}

fn files_below(env: &Env, dir: &str) -> Vec<String> {
    let of = |name: String| match format!("{dir}/{name}") {
        inner if env.path(&inner).is_dir() => {
            files_below(env, &inner).iter().map(|file| format!("{name}/{file}")).collect()
        }
        _ => vec![name],
    };
    env.list(dir).into_iter().flat_map(of).collect()
}

#[test]
fn init_and_build_say_what_is_wrong_with_a_project() {
    let env = Env::new();
    env.run("extension init x").ends(1, "has no Go, Python, JavaScript, TypeScript or Rust project");
    env.write("work/a.py", "import os\nos.getenv('QUEUE')\ndef (").write("work/b.py", "");
    env.write("work/c.ts", "import 'absent';\nexport default 1")
        .run("extension init x")
        .ends(1, "several languages: js, python");
    env.run("extension init x --lang python").ends(1, "needs Python 3.11 or later");
    env.run("extension init x --lang js").ends(1, "needs Node.js 20.19 or later");

    let env = with_node(&with_python(&env));
    env.run("extension init x --lang python").ends(1, "several programs: a.py, b.py").says("--entry");
    env.run("extension init x --entry a.py").ends(1, "Error: a.py:3: ");
    env.run("extension init x --lang js").ok();
    env.run("extension build").ends(1, "c.ts imports absent, which was not found").says("package.json");
    assert_eq!(env.list("work"), ["a.py", "b.py", "c.ts", "extension.toml"]);
}

/// Makes a project, and runs the commands that `new` prints.
fn follow_the_steps(env: &Env, language: &str, tests_passed: &str) {
    for id in ["a", "b", "c", "d", "e\x1b[2J"] {
        env.run(&format!("workflow start -w {id} --type Slow -t nobody")).ok();
    }
    eventually("the list", || env.run("workflow count").ok() == "Total: 5\n");

    let new = env.run(&format!("extension new acme list-all --lang {language}"));
    let steps: Vec<_> = new.ok().lines().skip(1).map(|line| line.trim().to_owned()).collect();
    let carried = env.list(&format!("{PROJECT}/sdk"));
    assert!(carried.contains(&"LICENSE".into()) && !carried.iter().any(|name| name.starts_with("test")));

    let [build @ .., install, run] = &steps[..] else { panic!("{steps:?}") };
    env.shell(&format!("set -e\n{}", build.join("\n"))).ends(0, tests_passed);
    let mut terminal = env.in_dir(PROJECT).terminal(&format!("{install} && {run}"));
    terminal.expect_after_compiling("[N]o:").send("y\n").finish().ends(0, "  Workflow  ");
}

fn check_the_template(env: &Env) {
    let table = env.run("acme list-all --color never --time-format iso --log-level warn --identity me");
    table.ends(0, "  Workflow  Type\n").says("  a         Slow\n").says("  e\\x1b[2J  Slow\n");
    assert_eq!(
        env.run("acme list-all -q 'WorkflowId=\"a\"' -o json").json(),
        json!([{ "workflowId": "a", "type": "Slow" }])
    );
    assert_eq!(env.run("acme list-all -o none").ok(), "");
    env.run("help acme list-all").ends(0, "temporal acme list-all").says("--page-size");
    env.run("acme list-all --page-size many").ends(1, "Hint: see `temporal acme list-all --help`");
    env.run("acme list-all -q 'WorkflowId=\"z\"'").ends(3, "Error: no workflow matches\nHint: ");
    assert_eq!(
        env.run("acme list-all -q nonsense").ends(1, "Error: invalid query").stderr.lines().count(),
        1
    );

    let proxy = Proxy::start(None);
    env.run("extension approve acme list-all --yes --everywhere").ok();
    let paged = env.run(&format!("acme list-all --page-size 2 -o jsonl --address {}", proxy.address));
    assert_eq!((paged.ok().lines().count(), proxy.calls("ListWorkflowExecutions").len()), (5, 3));

    env.run("extension approve acme list-all --yes --deny client:ListWorkflowExecutions").ok();
    env.run("acme list-all").ends(1, "Error: denied: ").says("Hint: the manifest needs `\"client:");
}

/// Puts a test guest in the template's place, builds it with the tools themselves, and upgrades.
fn check_the_rest_of_the_sdk(env: &Env, build: &str, guest: &str) {
    let source = repository(&format!("tests/guests/{guest}"));
    fs::copy(&source, env.path(PROJECT).join(source.file_name().unwrap())).unwrap();
    let capabilities =
        asking("client:read client:write config:read config:write:address config:write:api_key");
    env.write(&format!("{PROJECT}/extension.toml"), format!("shared_flags = false\n{capabilities}"));
    let pack = "temporal extension pack app.wasm --manifest extension.toml --out temporal-acme-list_all.wasm";
    env.in_dir(PROJECT)
        .shell(&format!("set -e\n{build}\n{pack}\ntemporal extension upgrade acme list-all --yes"))
        .ok();
    env.run("extension approve acme list-all --yes --everywhere").ok();
    let run = |line: &str| env.run(&format!("acme list-all {line}"));

    run("start mine").ok();
    assert_eq!(run("input mine -o json").json(), json!([{ "注文": [1] }, "😀"]));
    let history = env.official("workflow show -w mine -o json").json();
    let stored =
        &history["events"][0]["workflowExecutionStartedEventAttributes"]["input"]["payloads"][1]["data"];
    let stored = BASE64_STANDARD.decode(stored.as_str().unwrap()).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&stored).unwrap(), "😀");
    let hidden = env.run("extension run --hide-payloads -- acme list-all input mine -o json");
    assert_eq!(hidden.json(), json!(["hidden", "hidden"]));

    run("call DeleteNamespace").ends(7, "Denied - ");
    run("call Nope").ends(7, "Invalid - ");
    run(&format!("input mine --address {}", env.closed_address())).ends(7, "Unavailable - ");
    run("input missing").ends(7, "RpcError 5 ");

    env.write(Env::CONFIG, "[profile.default]\napi_key = 'old'\ntls.disabled = true\n[profile.spare]");
    run("set address").ends(7, "OtherError - ");
    env.terminal("temporal acme list-all set address").expect("[y/N]").send("y\n").finish().ok();
    assert!(env.read(Env::CONFIG).contains("localhost:1") && !env.read(Env::CONFIG).contains("old"));
    assert_eq!(
        run("profile -n other -o json").json(),
        json!([["default", "spare"], "default", true, "other"])
    );

    run("bug oops").ends(1, "TypeError: oops").says("act").says("tell its author");
    let piped = env.shell("{ temporal acme list-all flood; echo $? >&2; } | head -1");
    assert_eq!((piped.ok(), piped.stderr.as_str()), ("0\n", "141\n"));
}
