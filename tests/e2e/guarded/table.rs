//! Holds our table of official commands to what the real binary has, sends and prints.

use std::collections::{BTreeMap, BTreeSet};

use harness::{Env, Proxy, eventually};

use super::{guard, world};
use crate::differential::flags_in;

const SECRET: &str = r#"'"hunter2"'"#;

/// Each command that has no other below it, with `workflow reset`, which has.
fn commands(env: &Env) -> Vec<String> {
    let (mut queue, mut all) = (vec![String::new()], vec!["workflow reset".to_owned()]);
    while let Some(path) = queue.pop() {
        let offered = env.official(&format!("__completeNoDesc {path} ''"));
        let below = Vec::from_iter(offered.ok().lines().filter(|word| !word.starts_with([':', '-'])));
        all.extend(below.is_empty().then(|| path.trim().to_owned()));
        queue.extend(
            below
                .iter()
                .filter(|word| !["help", "completion", "options"].contains(word))
                .map(|word| format!("{path} {word}")),
        );
    }
    all
}

/// Puts a payload into each kind of thing that a command can read.
fn fill(env: &Env) {
    let with_payloads = format!(r#"-t demo -i {SECRET} --memo 'note="hunter2"' --static-summary hunter2"#);
    for line in [
        format!("workflow execute -w it --type Echo {with_payloads}"),
        format!("workflow start -w open --type Counter {}", with_payloads.replace(&format!("-i {SECRET}"), "")),
        "workflow update execute -w open --name bar --update-id it".into(),
        format!(r#"schedule create -s it --cron '0 0 29 2 *' -w w --type Echo {with_payloads} --schedule-memo 'note="hunter2"'"#),
        format!("activity execute -a it --type FailOnce -t demo -i {SECRET} --start-to-close-timeout 9s --static-summary hunter2"),
        "operator nexus endpoint create --name guarded-table --target-namespace default --target-task-queue q --description hunter2".into(),
        "worker deployment create --name it".into(),
    ] {
        let output = env.official(&line);
        assert!(output.status == 0 || line.starts_with("activity"), "{output:#?}");
    }
    eventually("the lists", || {
        ["workflow", "schedule", "activity"]
            .iter()
            .all(|kind| env.official(&format!("{kind} list")).ok().contains(" it "))
    });
}

/// The command with a value for each flag that it requires.
fn completed(env: &Env, command: &str) -> String {
    let help = env.official(&format!("{command} --help")).stdout;
    let own =
        help.split("\nFlags:\n").nth(1).unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
    // This one inherits its required flag.
    let mut line = command.replace("versioning get-rules", "versioning get-rules -t demo");
    for entry in own.split(" --").filter(|entry| entry.contains("Required.")) {
        let flag = entry.trim_start_matches('-').split(' ').next().unwrap();
        let value = match (flag, command) {
            ("workflow-id", "workflow describe" | "workflow show" | "workflow result" | "workflow trace") => {
                "it"
            }
            ("workflow-id", _) => "open",
            ("task-queue", _) => "demo",
            ("task-queue-type", _) => "workflow",
            ("name", "workflow query") => "state",
            ("name", "operator nexus endpoint get") => "guarded-table",
            ("start-time" | "end-time", _) => "2028-01-01T00:00:00Z",
            ("prop" | "key", _) => "namespace",
            _ => "it",
        };
        line += &format!(" --{flag} {value}");
    }
    line
}

#[test]
fn each_command_is_in_the_table_and_does_no_more_than_it_says() {
    let direct = world("guarded-table");
    fill(&direct);
    let proxy = Proxy::start(None);
    let env = direct.var("TEMPORAL_ADDRESS", &proxy.address);
    let (mut refused, mut read, mut local) = (0, 0, BTreeSet::new());
    // It would not end, and another test runs it under a guard.
    for command in commands(&env).into_iter().filter(|command| command != "server start-dev") {
        let is_built_in = !env
            .without("TEMPORAL_OFFICIAL_CLI")
            .run(&format!("{command} --help"))
            .stderr
            .contains("was not found");
        if is_built_in {
            continue;
        }
        let output = guard(&env, "writes = 'deny'").run(&command);
        output.never_says("an unknown command");
        if output.status == 126 {
            assert_eq!(proxy.web.take().len(), 0, "{command}");
            refused += 1;
            continue;
        }

        let line = completed(&env, &command);
        let output = env.run(&line);
        let sent = BTreeSet::from_iter(
            proxy.web.take().iter().map(|seen| seen.path.rsplit('/').next().unwrap().to_owned()),
        );
        let is_read = |method: &String| {
            ["Check", "Count", "Describe", "Get", "List", "Poll", "Query"]
                .iter()
                .any(|verb| method.starts_with(verb))
                && !(method.starts_with("Poll") && method.ends_with("TaskQueue"))
        };
        assert!(sent.iter().all(is_read), "{command} sent {sent:?}");
        if sent.is_empty() {
            local.insert(command);
            continue;
        }
        assert!(sent.len() > 1 || output.status == 0, "{line} did not get to its call: {output:#?}");
        read += 1;
        for format in ["text", "json"] {
            guard(&env, "payloads = 'hide'")
                .run(&format!("{line} -o {format}"))
                .never_says("hunter2")
                .never_says("Imh1bnRlcjIi");
        }
        proxy.web.take();
    }
    assert_eq!(
        Vec::from_iter(local),
        ["env delete", "env get", "env list", "env set", "workflow fix-history-json"]
    );
    assert!(refused > 50 && read > 35, "{refused} {read}");
    env.write(Env::SETTINGS, "").run("schedule describe -s it -o json").ends(0, "Imh1bnRlcjIi");
}

#[test]
fn we_know_which_flags_take_no_value() {
    let env = Env::new().on_path(&["bin", "later"]);
    guard(env.script("later/temporal", ""), "namespace = 'prod'\nwrites = 'deny'");
    let mut takes_value = BTreeMap::new();
    for command in commands(&env) {
        let help = env.official(&format!("{command} --help")).stdout;
        for flag in flags_in(help.split("\nFlags:\n").nth(1).unwrap_or_default())
            .into_iter()
            .filter(|flag| flag.starts_with("--") && !flag.starts_with("--env"))
        {
            let asked =
                || env.official(&format!("{command} --help {flag}")).stderr.contains("needs an argument");
            takes_value.entry(flag.clone()).or_insert_with(asked);
        }
    }
    assert!(takes_value.len() > 200, "{takes_value:?}");
    // After a switch, `-n dev` is a flag. After any other it could be a value, so every guard holds.
    for (flag, takes_value) in takes_value {
        let status = env.run(&format!("workflow delete {flag} -n dev")).status;
        assert_eq!(status, if takes_value || flag == "--detail" { 126 } else { 0 }, "{flag}");
    }
}
