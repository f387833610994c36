//! `extension init` and `build` in Go modules that know nothing of us.

use harness::{Env, repository};

use super::with_go;

fn module(env: &Env, dir: &str, name: &str, more: &str) {
    env.write(&format!("{dir}/go.mod"), format!("module {name}\n\ngo 1.21\n\n{more}"));
}

fn program(imports: &str, body: &str) -> String {
    format!("package main\n\nimport ({imports})\n\nfunc main() {{ {body} }}\n")
}

#[test]
fn a_workspace_a_vendor_folder_and_a_replace_line_work_under_a_path_with_spaces() {
    let env = with_go(&Env::new().in_dir("work/my tools/app"));
    let (app, greeting) = ("work/my tools/app", "work/my tools/greeting");
    module(&env, greeting, "example.com/greeting", "");
    env.write(
        &format!("{greeting}/a.go"),
        "package greeting\nimport \"os\"\nfunc Word() string { return os.Getenv(\"WORD\") }",
    );
    let body = r#"name := flag.String("name", "", ""); flag.Parse(); println(greeting.Word(), *name)"#;
    env.write(&format!("{app}/cmd/hi/main.go"), program(r#""flag"; "example.com/greeting""#, body));
    module(
        &env,
        app,
        "app",
        "require example.com/greeting v0.0.0\nreplace example.com/greeting => ../greeting",
    );
    let sources = || ["go.mod", "cmd/hi/main.go"].map(|name| env.read(&format!("{app}/{name}")));
    let before = sources();

    env.run("extension init say hi")
        .ends(0, "These are proposals")
        .says("env:WORD")
        .says("left to the program: -name");
    let builds_and_greets = || {
        env.run("extension build").ends(0, "Wrote temporal-say-hi.wasm.");
        let run = env.var("WORD", "hello").run("extension run --yes -- ./temporal-say-hi.wasm -name bob");
        run.ends(0, "hello bob\n").never_says("Warning");
    };
    builds_and_greets();
    assert_eq!(env.list(app), ["cmd", "extension.toml", "go.mod", "temporal-say-hi.wasm"]);
    assert_eq!((env.list(&format!("{app}/cmd/hi")), sources()), (vec!["main.go".into()], before));
    env.run("extension install temporal-say-hi.wasm --yes").ends(0, "these flags are its own");

    env.shell("go mod vendor").ok();
    builds_and_greets();
    std::fs::remove_dir_all(env.path(app).join("vendor")).unwrap();
    module(&env, app, "app", "");
    env.shell("cd .. && go work init app greeting").ok();
    builds_and_greets();
}

#[test]
fn what_cannot_be_built_gets_a_next_step_and_leaves_no_file() {
    let env = Env::new();
    module(&env, "work", "app", "");
    env.write("work/a/main.go", program(r#""app/middle""#, "middle.F()"))
        .write("work/b/main.go", program(r#""os/exec"; "net""#, r#"exec.Command("x"); net.Dial("tcp", "x")"#))
        .write("work/middle/m.go", "package middle\nimport \"app/low\"\nfunc F() { low.F() }")
        .write("work/low/l.go", "package low\nimport \"C\"\nfunc F() {}");
    env.run("extension init x")
        .ends(1, "needs Go 1.26 or later, and there is no `go` on PATH")
        .says("Hint: install");
    env.script("old/go", "echo go version go1.21.3 linux/amd64");
    env.on_path(&["old"]).run("extension init x").ends(1, "go1.21.3").says("Hint: install");

    let env = with_go(&env);
    env.run("extension build").ends(1, "there is no extension.toml").says("extension init");
    env.run("extension init x").ends(1, "several main packages: ./a, ./b").says("--entry ./a");
    env.run("extension init x --entry middle").ends(1, "not a program");
    assert!(!env.path("work/extension.toml").exists());
    env.run("extension init x --entry b").ok();
    env.run("extension build --out ../b.wasm")
        .ends(0, "b/main.go:5:15 calls exec.Command")
        .says("cannot open a socket");
    let manifest = env.read("work/extension.toml");
    env.run("extension init x --entry a").ends(1, "exists already");
    assert_eq!(env.read("work/extension.toml"), manifest);

    env.write("work/extension.toml", manifest.replace("./b", "./a"));
    let chain = "imported as: app/a -> app/middle -> app/low";
    env.run("extension build").ends(1, "app/low needs cgo").says(chain).says("Hint: ");
    env.write("work/low/l.go", "package low\nimport \"syscall\"\nfunc F() { syscall.Setsid() }");
    env.run("extension build").ends(1, "app/low does not build for WASI").says(chain).says("Setsid");
    assert_eq!(env.list("work"), ["a", "b", "extension.toml", "go.mod", "low", "middle"]);
}

#[test]
fn a_grpc_without_the_hook_is_named_with_the_versions_that_have_it() {
    let env = with_go(&Env::new());
    let stand_ins = "require (\ngo.temporal.io/sdk v1.30.0\ngoogle.golang.org/grpc v1.60.0\n)\n\
        replace go.temporal.io/sdk => ../sdk\nreplace google.golang.org/grpc => ../grpc";
    module(&env, "work", "app", stand_ins);
    module(&env, "sdk", "go.temporal.io/sdk", "");
    module(&env, "grpc", "google.golang.org/grpc", "");
    env.write("work/main.go", program(r#"_ "go.temporal.io/sdk/client""#, ""))
        .write("sdk/client/c.go", "package client\nimport _ \"google.golang.org/grpc\"")
        .write("grpc/g.go", "package grpc\nimport _ \"google.golang.org/grpc/internal\"")
        .write("grpc/internal/i.go", "package internal");
    env.run("extension init x").ok();
    env.run("extension build")
        .ends(1, "gRPC v1.60.0, which lacks the hook")
        .says("go get google.golang.org/grpc@");
}

#[test]
fn init_proposes_what_the_foreign_tool_uses() {
    let env = with_go(&Env::new());
    for name in ["go.mod", "go.sum", "foreign/main.go"] {
        let text = std::fs::read_to_string(repository("tests/guests/go").join(name)).unwrap();
        env.write(
            &format!("work/{name}"),
            text.replace("../../../guest-sdk/go", repository("guest-sdk/go").to_str().unwrap()),
        );
    }
    env.run("extension init foreign").ends(0, "client:write").says("ExecuteWorkflow in foreign/main.go:");
    let manifest = env.read("work/extension.toml");
    for part in ["\"env:QUEUE\"", "\"client:read\"", "\"-name\"", "\"--env\"", "entry = \"./foreign\""] {
        assert!(manifest.contains(part), "{part} in {manifest}");
    }
}
