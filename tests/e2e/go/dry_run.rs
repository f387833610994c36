//! Dry runs of Temporal's own Go client, through `tests/guests/go/probe`.

use harness::{Env, eventually};

use super::{Kind, provide};

#[test]
fn an_ordinary_program_runs_to_its_end_and_changes_nothing() {
    let env = Env::in_namespace("go-dry-run");
    provide(&env, "probe", Kind::Sandboxed);
    env.run("workflow execute -w finished --type Echo -t demo -i 7").ok();
    env.run(r#"workflow execute -w failed --type Recovers -t demo -i '"boom"'"#).ends(1, "boom");
    env.run("workflow start -w running --type Counter -t demo").ok();
    let state = || env.official("workflow list -o json").json();
    eventually("the list", || {
        state().as_array().unwrap().len() == 3 && state().to_string().matches("closeTime").count() == 2
    });
    let before = state();

    // Each prints the same in a real run, but for the results, which a dry run does not have.
    let programs = [
        ("start-and-wait finished", "true 0", "true 42", "1 x StartWorkflowExecution"),
        ("update running", "0 0 true", "1 2 true", "2 x UpdateWorkflowExecution, update name: \"bar\""),
        ("update-with-start running", "taken 0", "taken 3", "ExecuteMultiOperation"),
        ("update-with-start new", "free 0", "free 2", "ExecuteMultiOperation"),
        ("signal-and-wait running", "0", "3", "1 x SignalWorkflowExecution, signal name: \"finish\""),
        ("reset-and-wait failed", "\"\"", "\"recovered\"", "1 x ResetWorkflowExecution, reset to event: 4"),
        ("schedule report", "Echo 2 true true", "Echo 2 true true", "1 x PatchSchedule, pause: yes"),
    ];
    for (line, printed, _, planned) in programs {
        let dry = env.run(&format!("extension run --dry-run -- probe {line}"));
        assert_eq!(dry.says(planned).says("made-up reply").ok(), format!("{printed}\n"), "{line}");
    }
    assert_eq!(state(), before);
    env.official("schedule describe -s report").ends(1, "not found");
    for (line, _, printed, _) in programs {
        assert_eq!(env.run(&format!("probe {line}")).ok(), format!("{printed}\n"), "{line}");
    }
}
