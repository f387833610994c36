//! Our built-ins beside the official CLI's, on one server with a real worker.

use std::collections::BTreeSet;

use harness::{Env, Output, eventually};
use serde_json::Value;

/// Blanks what differs between two runs of one command.
fn blanked(value: Value) -> Value {
    let varies = |key: &str| {
        [
            "unId",
            "Time",
            "taskId",
            "equestId",
            "updateId",
            "batchJobId",
            "durationMillis",
            "historySizeBytes",
            "coreUsedFlags",
        ]
        .iter()
        .any(|end| key.ends_with(end))
            || key == "workflowId"
    };
    match value {
        Value::Object(fields) => fields
            .into_iter()
            .map(|(key, value)| (key.clone(), if varies(&key) { Value::Null } else { blanked(value) }))
            .collect(),
        Value::Array(items) => items.into_iter().map(blanked).collect(),
        other => other,
    }
}

fn values(output: &Output) -> Vec<Value> {
    // The official CLI prints this notice in front of its JSON.
    let json = output.stdout.trim_start_matches("Flag --cron has been deprecated, Use Schedules instead.");
    serde_json::Deserializer::from_str(json)
        .into_iter()
        .collect::<Result<_, _>>()
        .unwrap_or_else(|error| panic!("{error}: {output:?}"))
}

/// The first word of each line: the headings and the names of fields.
fn fields(output: &Output) -> Vec<&str> {
    let first_words = output.stdout.lines().filter_map(|line| line.split_whitespace().next());
    // The official CLI describes these only from version 1.10 on.
    first_words.filter(|word| !["Priority:", "PriorityKey", "FairnessKey"].contains(word)).collect()
}

/// For commands that only read.
#[track_caller]
fn same_answer(env: &Env, line: &str) {
    for format in ["json", "jsonl", "json --no-json-shorthand-payloads", "text", "none"] {
        let line = format!("workflow {line} -o {format}");
        let (ours, theirs) = (env.run(&line), env.official(&line));
        assert_eq!(ours.status, theirs.status, "{line}: {ours:#?} {theirs:#?}");
        match format {
            _ if ours.status != 0 && ours.stdout.is_empty() => {}
            "text" => {
                assert_eq!(fields(&ours), fields(&theirs), "{line}: {}\n{}", ours.stdout, theirs.stdout)
            }
            _ => assert_eq!(values(&ours), values(&theirs), "{line}"),
        }
    }
}

/// For commands that change things: each CLI gets a workflow of its own, in place of `ID`.
#[track_caller]
fn same_effect(env: &Env, id: &str, line: &str) {
    let run = |who: &str| format!("workflow {}", line.replace("ID", &format!("{id}-{who}")));
    let settled = |output| {
        // The server runs one batch job at a time.
        eventually("the batch job", || {
            !line.contains(" -q ") || !env.official("batch list").ok().contains("Running")
        });
        output
    };
    let (ours, theirs) = (settled(env.run(&run("a"))), settled(env.official(&run("b"))));
    assert_eq!(ours.status, theirs.status, "{line}: {ours:#?} {theirs:#?}");
    match line.contains("-o json") {
        true => assert_eq!(blanked(values(&ours).into()), blanked(values(&theirs).into()), "{line}"),
        false if ours.status == 0 || !ours.stdout.is_empty() => {
            assert_eq!(fields(&ours), fields(&theirs), "{line}")
        }
        false => {}
    }
}

#[test]
fn reading_commands_agree() {
    let env = Env::in_namespace("differential");
    env.run(r#"workflow execute -w done --type Echo -t demo -i '{"a":[1.5,"<é>",null]}' --memo m=1 --static-summary hi"#).ok();
    env.run("workflow execute -w null --type Echo -t demo").ok();
    env.run("workflow execute -w order --type Order -t demo").ok();
    env.run("workflow execute -w continued --type Countdown -t demo -i 1").ok();
    env.run(r#"workflow execute -w failed --type Fail -t demo -i '"no"'"#).ends(1, "");
    env.run("workflow execute -w late --type Counter -t demo --run-timeout 1s").ends(1, "TIMEOUT");
    env.run("workflow start -w running --type Counter -t demo --priority-key 2 --fairness-key k").ok();
    env.run("workflow update -w running --name bar").ok();
    eventually("the list", || {
        env.run("workflow count -q 'ExecutionStatus!=\"Running\"'").ok() == "Total: 8\n"
            && env.run("workflow count").ok() == "Total: 9\n"
    });

    for id in ["done", "null", "order", "continued", "failed", "late", "missing"] {
        ["describe", "result", "show"]
            .iter()
            .for_each(|command| same_answer(&env, &format!("{command} -w {id}")));
    }
    for line in [
        "describe -w running",
        "describe -w running --raw",
        "describe -w order --reset-points",
        "show -w running",
        "show -w done --detailed",
        "show -w done --reverse",
        "show -w done --follow",
        "show -w done --follow --reverse",
        "query -w running --name state",
        "query -w running --type nope",
        "query -w done --name state --reject-condition not_open",
        "list",
        "list --limit 3 --page-size 2",
        "list -q 'WorkflowId=\"nobody\"'",
        "list -q nonsense",
        "list --archived",
        "count",
        "count -q 'GROUP BY ExecutionStatus'",
    ] {
        same_answer(&env, line);
    }
}

#[test]
fn starting_commands_agree_and_start_the_same_workflow() {
    let env = Env::connected();
    env.write("work/one.json", "[1]").write("work/two.json", "\"two\"\n");
    let everything = "--execution-timeout 1d --run-timeout 1.5h --task-timeout 30s --start-delay 1h --memo a=1 --search-attribute 'Team=\"x\"' \
        --headers h=[1] --static-summary s --static-details d --priority-key 1 --fairness-key k --fairness-weight 2.5 --identity me \
        --id-reuse-policy RejectDuplicate --id-conflict-policy Fail";
    for (number, flags) in [
        "",
        everything,
        "-i -1 -i '{ \"a\": 1 }'",
        "--input-file one.json --input-file two.json",
        "-i AAE= -i Ag== --input-base64 --input-meta encoding=binary/plain --input-meta k=1 --input-meta k=2",
        "--cron '0 0 1 1 *' --fail-existing=false",
        "--search-attribute Size=5.0",
        "--search-attribute Size=1e3",
    ]
    .iter()
    .enumerate()
    {
        let id = format!("start-{number}");
        same_effect(&env, &id, &format!("start -w ID --name Any -t nobody {flags} -o json"));
        let [ours, theirs] = ["a", "b"].map(|who| {
            let mut started =
                blanked(env.official(&format!("workflow show -w {id}-{who} -o json")).json())["events"][0]
                    .take();
            started["workflowExecutionStartedEventAttributes"]["firstWorkflowTaskBackoff"].take();
            started
        });
        assert_eq!(ours, theirs, "{flags}");
    }
    for line in [
        "start -w ID --type Any -t nobody",
        "start -w ID --type Any -t nobody --fail-existing",
        "start -w ID --type Any",
        "start -w ID --type Any -t nobody -i {",
        "start -w ID --type Any -t nobody -i 1 --input-file one.json",
        "start -w ID --type Any -t nobody --memo a",
        "start -w ID --type Any -t nobody --id-conflict-policy Nope",
        "start -w ID --type Any -t nobody extra",
        "execute -w ID-1 --type Echo -t demo -i 1",
        "execute -w ID-2 --type Echo -t demo -i 1 -o json",
        "execute -w ID-3 --type Countdown -t demo -i 2 -o jsonl",
        "execute -w ID-4 --type Countdown -t demo -i 1",
        "execute -w ID-5 --type Echo -t demo -i 1 -o json --detailed",
        "execute -w ID-6 --type Fail -t demo -i '\"no\"' -o json",
    ] {
        same_effect(&env, "start-0", line);
    }
}

#[test]
fn starting_what_exists_says_so_on_standard_error_alone() {
    let (env, line) = (Env::connected(), "workflow start -w start-twice --type Any -t nobody -o json");
    let first = env.run(line);
    assert_eq!(first.stderr, "");
    for flags in ["", "--id-conflict-policy UseExisting"] {
        let again = env.run(&format!("{line} {flags}"));
        assert!(again.ok() == first.ok() && again.stderr.contains("already existed"), "{again:?}");
        assert_eq!(again.json(), env.official(&format!("{line} {flags}")).json());
    }
}

#[test]
fn steering_commands_agree() {
    let env = Env::connected();
    for line in [
        "start -w ID --type Counter -t demo",
        "signal -w ID --name add -i 2",
        "signal -w ID --type add -i 3 -o json",
        "signal -w ID --name add --reason why",
        "signal --name add",
        "signal -w ID-missing --name add",
        "update execute -w ID --name bar -i 1",
        "update execute -w ID --name bar -o json",
        "update execute -w ID --name bar -o json --no-json-shorthand-payloads",
        "update execute -w ID --name bar -i 13 -o json",
        "update execute -w ID --name bar -i -1",
        "update start -w ID --name bar --wait-for-stage accepted --update-id u -o json",
        "update start -w ID --name bar --wait-for-stage accepted --update-id u",
        "update start -w ID --name bar",
        "query -w ID --name state -o json",
        "cancel -w ID --yes",
        "cancel -w ID",
        "result -w ID -o json",
        "start -w ID --type Counter -t nobody",
        "terminate -w ID --reason why",
        "terminate -w ID",
        "result -w ID -o json",
        "terminate -q 'WorkflowId=\"ID\"'",
        "terminate -q 'WorkflowId=\"ID\"' -o json",
        "terminate -q 'WorkflowId=\"ID\"' -r run",
        "terminate -q 'WorkflowId=\"ID\"' -w ID",
    ] {
        same_effect(&env, "steer", line);
    }
    let env = Env::in_namespace("batches");
    for line in
        ["terminate -q 'WorkflowId=\"ID\"' --yes -o json", "signal -q 'WorkflowId=\"ID\"' --name add -y"]
    {
        same_effect(&env, "steer", line);
    }
}

/// The candidates that a CLI offers after `words`.
fn offered(output: Output) -> BTreeSet<String> {
    output.ok().lines().filter(|line| !line.starts_with(':')).map(str::to_owned).collect()
}

/// The flags that begin the lines of the official CLI's help.
pub fn flags_in(help: &str) -> BTreeSet<String> {
    let lines = help.lines().filter(|line| line.len() - line.trim_start().len() <= 6);
    lines
        .flat_map(|line| line.split_whitespace().take_while(|word| word.starts_with('-')))
        .map(|flag| flag.replace(',', ""))
        .collect()
}

#[test]
fn we_know_every_official_command_and_take_every_flag() {
    let env = Env::new();
    let shared = flags_in(env.official("options").ok());
    let mut queue = vec![String::new()];
    let mut built_in = 0;
    while let Some(path) = queue.pop() {
        let words = |output| {
            offered(output).into_iter().filter(|word| !word.starts_with('-')).collect::<BTreeSet<_>>()
        };
        let (mut ours, theirs) = (
            words(env.run(&format!("__completeNoDesc {path} ''"))),
            words(env.official(&format!("__completeNoDesc {path} ''"))),
        );
        if path.is_empty() {
            assert!(ours.remove("extension"));
        }
        assert_eq!(ours, theirs, "below `{path}`");
        queue.extend(theirs.iter().filter(|word| *word != "help").map(|word| format!("{path} {word}")));

        let help = env.run(&format!("{path} --help"));
        if theirs.is_empty()
            && help.status == 0
            && (path.starts_with(" workflow") || path.starts_with(" config"))
        {
            let own =
                flags_in(env.official(&format!("{path} --help")).ok().split("\nFlags:\n").nth(1).unwrap());
            assert_eq!(offered(env.run(&format!("__completeNoDesc {path} -"))), &own | &shared, "{path}");
            built_in += 1;
        }
    }
    assert_eq!(built_in, 18);
}
