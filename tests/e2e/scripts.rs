//! `extension run SCRIPT`. The two tools in `tests/guests/scripts` run natively and in the sandbox, and must not differ.

mod building;

use std::time::Duration;

use harness::{Env, Fault, Output, Proxy, Server, eventually, repository, tool};
use serde_json::Value;

use crate::projects::{with_node, with_python};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Tool {
    Python,
    TypeScript,
}

const TOOLS: [Tool; 2] = [Tool::Python, Tool::TypeScript];

impl Tool {
    fn path(self) -> String {
        let name = if self == Self::Python { "python/tool.py" } else { "typescript/tool.ts" };
        repository("tests/guests/scripts").join(name).display().to_string()
    }

    /// A world with its toolchain and no network, in a namespace of its own.
    fn world(self, name: &str) -> Env {
        with_node(&with_python(&Env::in_namespace(&format!("{self:?}-{name}").to_lowercase())))
    }

    fn native_line(self, line: &str) -> String {
        let interpreter = match self {
            Self::Python => format!("{:?} -B", repository("target/tools/python/bin/python")),
            Self::TypeScript => {
                format!(
                    "{:?} --import {:?}",
                    tool("node"),
                    repository("tests/guests/scripts/typescript/node_modules/tsx/dist/loader.mjs")
                )
            }
        };
        format!("{interpreter} {:?} {line}", self.path())
    }

    fn sandboxed_line(self, flags: &str, line: &str) -> String {
        format!("temporal extension run --yes {flags} -- {:?} {line}", self.path())
    }

    fn run(self, env: &Env, flags: &str, line: &str) -> Output {
        env.shell(&self.sandboxed_line(flags, line))
    }
}

/// What the official CLI finds, once the list has this many closed workflows.
fn state(env: &Env, closed: usize) -> Vec<String> {
    let list = || env.official("workflow list -o jsonl").ok().to_owned();
    eventually("the list", || list().matches("closeTime").count() == closed);
    let row = |row: Value| format!("{} {} {}", row["execution"]["workflowId"], row["type"], row["status"]);
    let mut rows = Vec::from_iter(list().lines().map(|line| row(serde_json::from_str(line).unwrap())));
    rows.sort();
    rows
}

fn the_whole_client_does_the_same(tool: Tool) {
    let (native, sandboxed) = (tool.world("native"), tool.world("sandboxed"));
    for command in ["workflows", "schedule", "own_parts"] {
        let expected = native.shell(&tool.native_line(command));
        assert_eq!(
            tool.run(&sandboxed, "--allow client:RespondActivityTaskCompletedById", command).ok(),
            expected.ok()
        );
        assert!(expected.stdout.len() > 15, "{expected:#?}");
    }
    assert_eq!(state(&sandboxed, 74), state(&native, 74));
    let stored =
        |env: &Env, line: &str, place: &str| env.official(line).json().pointer(place).unwrap().clone();
    for (line, place) in [
        ("workflow show -w echo -o json", "/events/0/workflowExecutionStartedEventAttributes/input"),
        (
            "workflow describe -w coded -o json --no-json-shorthand-payloads",
            "/workflowExecutionInfo/memo/fields/note/metadata",
        ),
        ("schedule describe -s report -o json", "/schedule/spec"),
    ] {
        assert_eq!(stored(&sandboxed, line, place), stored(&native, line, place));
    }
}

#[test]
fn pythons_whole_client_does_the_same() {
    the_whole_client_does_the_same(Tool::Python);
}

#[test]
fn typescripts_whole_client_does_the_same() {
    the_whole_client_does_the_same(Tool::TypeScript);
}

#[test]
fn arguments_input_files_local_time_and_status_are_the_same() {
    let env = with_node(&with_python(&Env::new())).var("TZ", "Europe/Paris");
    env.write("work/note.txt", "注文").write("work/rows.csv", "a,b\r\n1,2\n");
    for tool in TOOLS {
        let line = "ordinary note.txt --since 'last week' <rows.csv";
        let native = env.shell(&tool.native_line(line));
        assert_eq!(tool.run(&env, "", line).ends(3, "注文").stdout, native.ends(3, "last week").stdout);
        tool.run(&env, "--deny fs:arguments", line).ends(1, "o such file or directory");
    }
}

#[test]
fn a_deadline_holds_and_the_host_retries() {
    for tool in TOOLS {
        let slow = Proxy::faulty(None, |call| match call.path.ends_with("CountWorkflowExecutions") {
            true => Fault::Delay(Duration::from_secs(600)),
            false => Fault::None,
        });
        let env = tool.world("faults").var("TEMPORAL_ADDRESS", &slow.address);
        tool.run(&env, "", "deadline")
            .ends(0, if tool == Tool::Python { "DEADLINE_EXCEEDED" } else { "ServiceError 4" });

        let once = std::sync::Once::new();
        let flaky = Proxy::faulty(None, move |call| {
            let mut fault = Fault::None;
            if call.path.ends_with("StartWorkflowExecution") {
                once.call_once(|| fault = Fault::LoseReply);
            }
            fault
        });
        tool.run(&env.var("TEMPORAL_ADDRESS", &flaky.address), "", "start").ends(0, "started\n");
        assert_eq!(
            (
                flaky.calls("StartWorkflowExecution").len(),
                state(&env.var("TEMPORAL_ADDRESS", &Server::shared().address), 1).len()
            ),
            (2, 1)
        );
    }
}

#[test]
fn a_script_reaches_only_the_selected_server_and_namespace() {
    for tool in TOOLS {
        let (env, staging) = (tool.world("selected"), Proxy::start(None));
        tool.run(&env, "", &format!("start --host {}", staging.address))
            .ends(1, &staging.address)
            .says("--address");
        tool.run(&env, "", "start --host localhost:7233").ends(1, "--address");
        assert_eq!(staging.web.take().len(), 0);
        tool.run(&env, "--deny client:write", "start").ends(1, "needs the capability client:write");
        env.official("workflow describe -w start").ends(1, "not found");

        env.write(
            "work/defaults.py",
            "import asyncio\nfrom temporalio.client import Client\n\
            client = await Client.connect('localhost:7233', namespace=input())\n\
            await client.start_workflow('Echo', id='defaults', task_queue='demo')",
        );
        env.link(repository("tests/guests/scripts/typescript/node_modules"), "work/node_modules").write(
            "work/defaults.ts",
            "import { Client } from '@temporalio/client'; import fs from 'fs';\n\
            const client = new Client({ namespace: fs.readFileSync(0, 'utf8') });\n\
            await client.workflow.start('Echo', { workflowId: 'defaults', taskQueue: 'demo' })",
        );
        let line = format!(
            "--identity me extension run --yes -- defaults.{}",
            if tool == Tool::Python { "py" } else { "ts" }
        );
        env.feed(&line, "elsewhere").ends(1, "select it with `temporal -n elsewhere").says("defaults.");
        env.feed(&line, "default").ok();
        env.official("workflow show -w defaults -o json").ends(0, r#""identity": "me""#);
        env.official("workflow describe -w defaults -n default").ends(1, "not found");
    }
}

#[test]
fn a_dry_run_lets_each_client_run_to_its_end_and_changes_nothing() {
    for tool in TOOLS {
        let env = tool.world("dry");
        env.run("workflow execute -w finished --type Echo -t demo -i 7").ok();
        env.run(r#"workflow execute -w failed --type Recovers -t demo -i '"boom"'"#).ends(1, "boom");
        env.run("workflow start -w running --type Counter -t demo").ok();
        eventually("the list", || state(&env, 2).len() == 3);
        let before = state(&env, 2);

        let dry = tool.run(&env, "--dry-run", "waits");
        dry.says("1 x ExecuteMultiOperation").says("1 x StartActivityExecution").says("made-up reply");
        let steps = ["start", "update", "accepted", "update-with-start", "signal", "reset", "activity"];
        let nothing = if tool == Tool::Python { "None" } else { "undefined" };
        let expected =
            String::from_iter(steps.map(|step| format!("{step} {nothing}\n"))) + "schedule Echo true\n";
        assert_eq!(dry.ok().replace("True", "true"), expected);
        assert_eq!(state(&env, 2), before);
        env.official("schedule describe -s report").ends(1, "not found");

        tool.run(&env, "", "waits").ends(0, "start 42\nupdate 1\naccepted 2\nupdate-with-start 4\nsignal 2\nreset recovered\nactivity packed\n");
    }
}

#[test]
fn what_goes_wrong_names_its_line_or_its_reason() {
    for tool in TOOLS {
        let env = with_node(&with_python(&Env::connected()));
        let place = if tool == Tool::Python { "definitions.py\", line 27" } else { "definitions.ts:18" };
        tool.run(&env, "", "crash").ends(1, "Error: oops").says(place);
        tool.run(&env, "", "work").ends(1, "cannot start a worker; run the worker natively");
        tool.run(&env, "", "subprocess").ends(1, "cannot start a subprocess; use a library");
        tool.run(&env, "", "socket").ends(1, "cannot open a socket");
        if tool == Tool::TypeScript {
            tool.run(&env, "", "reject").ends(1, "nobody waits for this");
        }
    }
}
