//! Guards and the flags of `extension run`, for built-in and official commands.

mod selection;
mod table;

use harness::{Env, eventually, official};
use serde_json::Value;

fn world(namespace: &str) -> Env {
    Env::in_namespace(namespace).var("TEMPORAL_OFFICIAL_CLI", official())
}

fn guard<'a>(env: &'a Env, rules: &str) -> &'a Env {
    env.write(Env::SETTINGS, format!("[[guard]]\napplies_to = 'all'\n{rules}"))
}

/// Starts workflows that stay open, and waits until a query finds them.
fn start(env: &Env, ids: &[&str]) {
    for id in ids {
        env.official(&format!(r#"workflow start -w {id} --type Echo -t nobody -i '"hunter2"'"#)).ok();
    }
    eventually("the list", || env.official("workflow count").ok().contains(&ids.len().to_string()));
}

fn is_running(env: &Env, id: &str) -> bool {
    env.official(&format!("workflow describe -w {id} -o json")).stdout.contains("STATUS_RUNNING")
}

fn logged(env: &Env) -> Vec<String> {
    let row = |record: &Value| {
        ["via", "kind", "extension", "outcome"]
            .map(|key| record[key].as_str().unwrap_or("-").to_owned())
            .join(" ")
    };
    env.run("extension log -o json")
        .never_says("hunter2")
        .json()
        .as_array()
        .unwrap()
        .iter()
        .map(row)
        .collect()
}

#[test]
fn a_guard_for_all_stops_built_in_and_official_writes_and_another_does_not() {
    let env = world("guarded-deny");
    start(&env, &["a", "b"]);
    guard(&env, "namespace = 'guarded-*'\nwrites = 'deny'");
    for line in ["workflow terminate -w a", "workflow delete -w a --yes", "operator namespace delete --yes"] {
        env.run(line)
            .ends(126, "was not sent: a guard")
            .says(&env.text_path(Env::SETTINGS))
            .says("namespace guarded-* at *");
    }
    env.run("-n default operator namespace delete guarded-deny --yes").ends(126, "was not sent");
    assert!(is_running(&env, "a"));
    let before = logged(&env);
    env.run("workflow count").ok();
    assert_eq!(logged(&env), before, "a read is not logged");
    assert_eq!(
        logged(&env)[..3],
        [
            "built-in denial workflow terminate denied",
            "built-in run workflow terminate -",
            "official denial workflow delete denied"
        ]
    );
    for line in [
        "workflow list",
        "schedule list",
        "workflow delete --help",
        "help workflow reset",
        "server start-dev --help",
        "__complete workflow delete --",
        "env list",
        "config set --prop namespace --value x",
    ] {
        env.run(line).ok();
    }

    let records = logged(&env).len();
    guard(&env, "address = 'elsewhere.test'\nwrites = 'deny'").run("workflow terminate -w a").ok();
    env.write(Env::SETTINGS, "[[guard]]\nwrites = 'deny'").run("workflow delete -w b --yes").ok();
    assert!(!is_running(&env, "a") && logged(&env).len() == records);
    eventually("the deletion", || !is_running(&env, "b"));
}

#[test]
fn the_variable_is_such_a_guard_for_everything_and_only_tightens() {
    let env = world("guarded-variable");
    start(&env, &["a"]);
    let denying = guard(&env, "writes = 'allow'").var("TEMPORAL_WRITES", "deny");
    denying.run("workflow delete -w a").ends(126, "the guard is in TEMPORAL_WRITES");
    denying
        .example("api")
        .run(r#"api TerminateWorkflowExecution {"workflowExecution":{"workflowId":"a"}}"#)
        .ends(1, "TEMPORAL_WRITES");
    denying
        .script("bin/temporal-native", "temporal workflow terminate -w a")
        .run("native")
        .ends(126, "TEMPORAL_WRITES");
    guard(&env, "writes = 'deny'")
        .var("TEMPORAL_WRITES", "confirm")
        .run("workflow delete -w a")
        .ends(126, "denies writes");
    assert!(is_running(&env, "a"));

    let port = harness::free_port();
    let server = denying.spawn(&format!("server start-dev --headless --ip 127.0.0.1 --port {port}"));
    eventually("the server", || {
        denying.run(&format!("workflow count -n default --address 127.0.0.1:{port}")).status == 0
    });
    harness::signal(server.id().cast_signed(), libc::SIGINT);
    harness::Output::of(server).ok();
}

#[test]
fn a_misspelling_is_an_error_and_never_no_guard() {
    let env = world("guarded-misspelt");
    start(&env, &["a"]);
    let fails = |env: &Env, text: &str| {
        ["workflow terminate -w a", "workflow delete -w a"]
            .into_iter()
            .for_each(|line| _ = env.run(line).ends(1, text));
        env.run("workflow delete --help").ok();
    };
    for (name, value) in [
        ("TEMPORAL_WRITES", "Deny"),
        ("TEMPORAL_WRITES", "allow"),
        ("TEMPORAL_WRITE", "deny"),
        ("temporal_writes", "deny"),
    ] {
        fails(&env.var(name, value), "TEMPORAL_WRITES");
    }
    for line in ["applies_to = 'everything'", "applies-to = 'all'", "aplies_to = 'all'", "applies_to = all"] {
        fails(env.write(Env::SETTINGS, format!("[[guard]]\nwrites = 'deny'\n{line}")), "line 3");
    }
    assert!(is_running(&env, "a"));
    // A fault that is only about extensions leaves the commands alone.
    env.write(Env::SETTINGS, "extensions = 'all'\ncomplete = ['a apply']\nlimits.memory = 'much'")
        .run("workflow terminate -w a")
        .ok();
}

#[test]
fn the_question_has_the_line_the_place_and_the_count_and_yes_does_not_answer_it() {
    let env = world("guarded-confirm");
    start(&env, &["a", "b"]);
    guard(&env, "writes = 'confirm'");
    let line = r#"temporal workflow delete --yes -q "WorkflowType = 'Echo'" --grpc-meta token=hunter2 --reason hunter2"#;
    env.shell(line).ends(126, "there is no terminal to ask on").says("extensions.toml");
    let mut terminal = env.terminal(line);
    terminal
        .expect("line: workflow delete --yes -q ")
        .expect("Namespace  \"guarded-confirm\" at ")
        .expect("Matches    2 workflows now");
    terminal
        .expect("[q]uit: ")
        .send("d\n")
        .expect("[q]uit: ")
        .send("n\n")
        .finish()
        .ends(126, "declined")
        .never_says("hunter2");
    env.terminal("temporal workflow terminate -w a")
        .expect("terminate a workflow")
        .expect("[q]uit: ")
        .send("n\n")
        .finish()
        .ends(126, "declined");
    assert!(is_running(&env, "a") && is_running(&env, "b"));

    guard(&env, "max_writes = 1").shell(line).ends(126, "max_writes = 1, and this is 2");
    guard(&env, "writes = 'confirm'");
    env.terminal("temporal workflow terminate -w a").expect("[q]uit: ").send("y\n").finish().ok();
    assert!(!is_running(&env, "a"));
    env.terminal(line).expect("[q]uit: ").send("y\n").finish().ends(0, "Started batch");
    eventually("the deletion", || !is_running(&env, "b"));
    assert_eq!(logged(&env).last().unwrap(), "official write workflow delete sent");
}

#[test]
fn extension_run_takes_a_built_in_or_an_official_command() {
    let env = world("guarded-run");
    start(&env, &["a", "b"]);
    let run = |flags: &str, line: &str| env.shell(&format!("temporal extension run {flags} -- {line}"));
    let query = r#"--query "WorkflowType = 'Echo'""#;
    run("--dry-run", &format!("workflow terminate {query}"))
        .ends(0, "1 x StartBatchOperation, for each: terminate")
        .says("2 of: WorkflowType");
    run("--dry-run", "workflow execute -w new --type Echo -t demo")
        .ends(0, "1 x StartWorkflowExecution")
        .says("made-up reply");
    run("--dry-run", &format!("workflow delete {query} --yes"))
        .ends(0, "Matches    2 workflows now")
        .says("not handed over");
    run("--dry-run -n other", "schedule delete -s nightly")
        .ends(0, "Namespace  \"other\"")
        .says("Target     \"nightly\"");
    run("--dry-run", "operator namespace describe").ends(0, "guarded-run");
    for line in ["workflow cancel -w a", "workflow delete -w a"] {
        run("--read-only", line).ends(126, "this run is read-only");
        run("--confirm --yes", line).ends(126, "no terminal");
    }
    env.example("api");
    run("--read-only", r#"api TerminateWorkflowExecution '{"workflowExecution":{"workflowId":"a"}}'"#)
        .ends(1, "read-only");
    run("--read-only", "api CountWorkflowExecutions").ends(0, "2");
    for line in ["config set --prop namespace --value x", "env set --env p -k namespace -v x"] {
        run("--dry-run", line).ends(1, "calls no server");
    }
    assert!(
        is_running(&env, "a") && !is_running(&env, "new") && env.list("home/.config/temporalio").is_empty()
    );

    run("", "workflow show -w a -o json").ends(0, "Imh1bnRlcjIi");
    run("--hide-payloads", "workflow show -w a -o json")
        .ends(0, "EXECUTION_STARTED")
        .never_says("hunter2")
        .never_says("Imh1bnRlcjIi");
    run("--hide-payloads", "schedule list").ends(126, "it can print payloads");
    run("--hide-payloads", "batch list").ok();
}

#[test]
fn an_unknown_command_writes_and_where_the_place_is_unclear_every_guard_holds() {
    let env = Env::new().on_path(&["bin", "later"]);
    env.script(
        "later/temporal",
        r#"case $1 in __complete) printf '%s\n' future --future :4 ;; *) echo "official $*" ;; esac"#,
    );
    guard(&env, "namespace = 'prod'\nwrites = 'deny'");
    for line in [
        "future",
        "schedule future",
        "workflow cancel --future -n prod",
        "workflow delete --reason --help",
        "workflow delete --profile absent",
        "operator nexus endpoint delete --name e",
    ] {
        env.run(line).ends(126, "was not sent").never_says("official ");
    }
    for line in [
        "workflow cancel --future=1 -n dev",
        "workflow list --future -n prod",
        "future --help",
        "workflow delete -yn dev",
    ] {
        env.run(line).ends(0, "official ");
    }
}

#[test]
fn describe_shows_a_priority() {
    let env = world("guarded-priority");
    env.official("workflow start -w a --type Echo -t nobody --priority-key 2 --fairness-key team").ok();
    env.run("workflow describe -w a").ends(0, "Priority:\n  PriorityKey  2\n  FairnessKey  team\n");
}
