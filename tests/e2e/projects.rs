//! Python and JavaScript projects, from `extension new` to a run, outside the checkout.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};
use harness::{Env, Proxy, asking, eventually, repository, tool};
use serde_json::{Value, json};

const PROJECT: &str = "work/temporal-acme-list_all";

#[test]
fn a_python_project_works_as_printed() {
    // The environment that has our tools stands in for a new one. Its pip must find the requirements met.
    let env = Env::in_namespace("python").var("PIP_NO_INDEX", "1").var("PIP_DISABLE_PIP_VERSION_CHECK", "1");
    let (ln, tools) = (tool("ln"), repository("target/tools/python"));
    env.script("bin/python3", &format!(r#"[ "$1 $2" = '-m venv' ] && exec {ln:?} -s {tools:?} "$3""#));

    let steps = follow_the_steps(&env, "python", "Ran 2 tests");
    check_the_template(&env);
    check_the_rest_of_the_sdk(&env, &steps, "python/app.py");
}

#[test]
fn a_javascript_project_works_as_printed() {
    // `npm install` links the packages that we have installed, and the project must ask for those versions.
    let env = Env::in_namespace("js").var("npm_config_update_notifier", "false");
    let (ln, npm, packages) =
        (tool("ln"), tool("npm"), repository("examples/oldest-javascript/node_modules"));
    let install = format!(
        "{:?} node_modules && {ln:?} -s ../sdk node_modules/temporal-extension && \
         exec {ln:?} -s {packages:?}/@bytecodealliance {packages:?}/rolldown node_modules",
        tool("mkdir")
    );
    env.script("bin/npm", &format!("[ \"$*\" = install ] || exec {npm:?} \"$@\"\n{install}"));
    env.link(tool("node"), "bin/node").link("/bin/sh", "bin/sh");

    let steps = follow_the_steps(&env, "js", "pass 2");
    let package = |dir: &str| -> Value {
        serde_json::from_str(&env.read(&format!("{PROJECT}/{dir}/package.json"))).unwrap()
    };
    for (name, version) in package(".")["devDependencies"].as_object().unwrap() {
        assert_eq!(&package(&format!("node_modules/{name}"))["version"], version, "{name}");
    }
    check_the_template(&env);
    check_the_rest_of_the_sdk(&env, &steps, "js/app.js");
}

/// Makes a project, runs the commands that `new` prints, and returns them.
fn follow_the_steps(env: &Env, language: &str, tests_passed: &str) -> Vec<String> {
    for id in ["a", "b", "c", "d", "e\x1b[2J"] {
        env.run(&format!("workflow start -w {id} --type Slow -t nobody")).ok();
    }
    eventually("the list", || env.run("workflow count").ok() == "Total: 5\n");
    env.write(Env::SETTINGS, "limits.compile_time = '10m'");

    let new = env.run(&format!("extension new acme list-all --lang {language}"));
    let steps: Vec<_> = new.ok().lines().skip(1).map(|line| line.trim().to_owned()).collect();
    let carried = env.list(&format!("{PROJECT}/sdk"));
    assert!(carried.contains(&"LICENSE".into()) && !carried.iter().any(|name| name.starts_with("test")));

    let [build @ .., install, run] = &steps[..] else { panic!("{steps:?}") };
    env.shell(&format!("set -e\n{}", build.join("\n"))).ends(0, tests_passed);
    let mut terminal = env.in_dir(PROJECT).terminal(&format!("{install} && {run}"));
    terminal.expect_after_compiling("[N]o:").send("y\n").finish().ends(0, "  Workflow  ");
    steps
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

/// Puts a test guest in the template's place, and builds and upgrades as the project's README says.
fn check_the_rest_of_the_sdk(env: &Env, steps: &[String], guest: &str) {
    let source = repository(&format!("tests/guests/{guest}"));
    fs::copy(&source, env.path(PROJECT).join(source.file_name().unwrap())).unwrap();
    let capabilities =
        asking("client:read client:write config:read config:write:address config:write:api_key");
    env.write(&format!("{PROJECT}/extension.toml"), format!("shared_flags = false\n{capabilities}"));
    let [cd, .., build, pack, _install, _run] = steps else { panic!("{steps:?}") };
    env.shell(&format!("set -e\n{cd}\n{build}\n{pack}\ntemporal extension upgrade acme list-all --yes")).ok();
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
