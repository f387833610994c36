//! `examples/retry-go`.

use harness::{Env, Fault, Output, Proxy, eventually};
use serde_json::Value;

use super::{KINDS, Kind, provide};

/// Runs a workflow until it has failed, and the index knows that.
fn fail(env: &Env, id: &str, kind: &str, input: &str) {
    env.run(&format!("workflow execute -w {id} --type {kind} -t demo -i '\"{input}\"'")).ends(1, "Failed");
    indexed(env, &format!("WorkflowId = \"{id}\" AND ExecutionStatus = \"Failed\""), 1);
}

fn indexed(env: &Env, query: &str, count: usize) {
    eventually(query, || {
        env.run(&format!("workflow count -q '{query}'")).ok() == format!("Total: {count}\n")
    });
}

/// Each result as "workflow outcome detail", sorted.
fn results(output: &Output) -> Vec<String> {
    let all: Vec<Value> = serde_json::from_str(&output.stdout).unwrap_or_else(|_| panic!("{output:#?}"));
    let line = |result: &Value| {
        let [id, outcome, detail] =
            ["workflowId", "outcome", "detail"].map(|key| result[key].as_str().unwrap());
        format!("{id} {outcome} {}", detail.split(" run ").next().unwrap())
    };
    let mut lines: Vec<_> = all.iter().map(line).collect();
    lines.sort();
    lines
}

#[test]
fn it_resets_what_matches_and_a_second_run_changes_nothing() {
    for kind in KINDS {
        let env = Env::in_namespace(&format!("go-retry-{kind:?}"));
        provide(&env, "workflow retry", kind);
        fail(&env, "mended", "Recovers", "gateway down");
        fail(&env, "hopeless", "Fail", "gateway gone");
        fail(&env, "unrelated", "Fail", "disk full");
        fail(&env, "reused", "Fail", "gateway down");
        env.run("workflow start -w reused --type Counter -t demo").ok();
        indexed(&env, "WorkflowId = \"reused\"", 2);

        let line = "workflow retry -q 'ExecutionStatus = \"Failed\"' --match gateway -o json";
        let first = env.run(line);
        first.ends(0, "2 reset, 2 skipped");
        let expected = [
            "hopeless reset gateway gone",
            "mended reset gateway down",
            "reused skipped replaced by",
            "unrelated skipped another failure: disk full",
        ];
        assert_eq!(results(&first), expected);
        env.run("workflow result -w mended").ends(0, "recovered");
        env.run("workflow signal -w reused --name add -i 1").ok();

        indexed(&env, "WorkflowId = \"hopeless\" AND ExecutionStatus = \"Failed\"", 2);
        env.run(line).ends(0, "0 reset, 5 skipped").says("it was retried and failed again");
        env.run(&format!("{line} --again")).ends(0, "1 reset, 4 skipped");
    }
}

#[test]
fn it_goes_back_to_the_chosen_point_and_finds_a_failing_task() {
    let env = Env::in_namespace("go-retry-points");
    provide(&env, "workflow retry", Kind::Sandboxed);
    fail(&env, "late", "Recovers", "boom");
    let events = env.run("workflow show -w late -o json").json()["events"].as_array().unwrap().clone();
    let tasks = events.iter().filter(|event| event["eventType"] == "EVENT_TYPE_WORKFLOW_TASK_COMPLETED");
    let tasks: Vec<_> = tasks.map(|event| event["eventId"].as_str().unwrap()).collect();
    assert_eq!(tasks.len(), 3);
    for (point, task) in ["first-task", "failure", "last-task"].into_iter().zip(tasks) {
        env.run(&format!(
            "extension run --dry-run -- workflow retry -q 'WorkflowId = \"late\"' -m boom --to {point}"
        ))
        .ends(0, &format!("to event {task}, after: boom"))
        .says("0 reset, 1 planned")
        .says("1 x ResetWorkflowExecution");
    }
    env.run("workflow result -w late").ends(1, "boom");

    env.run("workflow start -w buggy --type Buggy -t demo").ok();
    env.run("workflow start -w healthy --type Counter -t demo").ok();
    indexed(&env, "ExecutionStatus = \"Running\"", 2);
    eventually("the failure", || env.run("workflow show -w buggy -o json").ok().contains("a bug"));
    let output =
        env.run("workflow retry -q 'ExecutionStatus = \"Running\"' -m RuntimeError --reason fixed -o json");
    let expected =
        ["buggy reset a bug", "healthy skipped it is running, and its workflow task is not failing"];
    assert_eq!(results(&output), expected);
    env.run("workflow show -w buggy -o json").ends(0, "temporal workflow retry: fixed");
}

#[test]
fn it_goes_on_past_a_failure_or_a_no_and_stops_at_a_missing_capability() {
    let env = Env::in_namespace("go-retry-faults");
    provide(&env, "workflow retry", Kind::Sandboxed);
    ["one", "two", "three"].iter().for_each(|id| fail(&env, id, "Recovers", "boom"));
    let line = "workflow retry -q \"ExecutionStatus = \\\"Failed\\\"\" -m boom";
    env.shell(&format!("temporal extension run --deny client:ResetWorkflowExecution -- {line}"))
        .ends(1, "stopped after 1 of 3")
        .says("Hint: the manifest needs");

    let mut terminal = env.terminal(&format!("temporal extension run --confirm -- {line}"));
    terminal.expect("Checking 1/3");
    for answer in ["n\n", "y\n", "n\n"] {
        terminal.expect("Send it?").send(answer);
    }
    terminal.finish().ends(3, "1 reset, 2 refused").says("reset    two");

    let proxy = Proxy::faulty(None, |call| match call.path.ends_with("ResetWorkflowExecution") {
        true if call.text().contains("three") => Fault::Refuse(9, "not now".into()),
        _ => Fault::None,
    });
    let output = env.shell(&format!("temporal {line} -o json --address {}", proxy.address));
    output.ends(3, "run the same command again");
    assert_eq!(results(&output), ["one reset boom", "three failed not now", "two skipped replaced by"]);
}

#[test]
fn it_explains_bad_input_and_completes_on_tab() {
    let env = Env::connected();
    for kind in KINDS {
        provide(&env, "workflow retry", kind);
        env.run("workflow retry -m x").ends(1, "as in --query");
        env.run("workflow retry -q x").ends(1, "as in --match");
        env.run("workflow retry -q x -m x --rate 0").ends(1, "--rate must be");
        env.run("workflow retry --to nowhere").ends(1, "choose from failure, last-task, first-task");
        env.run("workflow retry -q '(' -m x").ends(1, "cannot list the workflows");
        assert_eq!(
            env.run("workflow retry -q 'WorkflowId = \"absent\"' -m x -o json --color never").ok(),
            "[]\n"
        );
        env.run("help workflow retry").ends(0, "temporal workflow retry --query QUERY");

        env.script("bin/temporal_complete-workflow-retry", r#"exec temporal-workflow-retry __complete "$@""#);
        // Tab gives up on a machine that is busy.
        for (typed, offer) in [("--ma", "--match\t"), ("-n other --to l", "last-task\n")] {
            eventually(offer, || env.run(&format!("__complete workflow retry {typed}")).ok().contains(offer));
        }
    }
}
