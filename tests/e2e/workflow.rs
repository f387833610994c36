//! What the workflow commands do beyond agreeing with the official CLI.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use harness::{Env, Fault, Proxy, as_people_save, eventually};

fn inputs(env: &Env, id: &str) -> Vec<Vec<u8>> {
    let history = env.run(&format!("workflow show -w {id} -o json")).json();
    let payloads = history["events"][0]["workflowExecutionStartedEventAttributes"]["input"]["payloads"]
        .as_array()
        .unwrap();
    payloads.iter().map(|payload| STANDARD.decode(payload["data"].as_str().unwrap()).unwrap()).collect()
}

#[test]
fn input_files_are_read_in_order_and_as_people_save_them() {
    let env = Env::connected();
    as_people_save("\"é\"")
        .iter()
        .enumerate()
        .for_each(|(n, saved)| _ = env.write(&format!("work/{n}"), saved));
    env.write("work/last", "12345678901234567890123").run("workflow start -w inputs --type Any -t nobody --input-file 0 --input-file 1 --input-file 2 --input-file 3 --input-file last").ok();
    assert_eq!(
        inputs(&env, "inputs"),
        ["\"é\"", "\"é\"", "\"é\"", "\"é\"", "12345678901234567890123"].map(str::as_bytes)
    );
    env.run(
        "workflow start -w binary --type Any -t nobody --input-file 2 --input-meta encoding=binary/plain",
    )
    .ok();
    assert_eq!(inputs(&env, "binary"), [as_people_save("\"é\"")[2].clone()]);
}

#[test]
fn bad_input_is_named_before_anything_is_dialled() {
    let env = Env::new();
    env.write("work/two.json", "{}\n{}").write("work/empty.json", "").write("work/good.json", "1");
    for (flags, message) in [
        ("-i 1 -i nope", "input #2 is not valid JSON"),
        (
            "--input-file good.json --input-file two.json",
            "input #2 (two.json) holds more than one JSON value",
        ),
        ("--input-file empty.json", "it is empty"),
        ("--input-file missing.json", "cannot read input #1 (missing.json)"),
        ("-i ! --input-base64", "not valid base64"),
        ("--memo note=plain", "--memo note is not valid JSON"),
        ("--run-timeout 5", "not a duration"),
        ("--memmo a=1", "did you mean --memo?"),
    ] {
        env.run(&format!("workflow start --type Any -t nobody {flags}")).ends(1, message);
    }
    env.run("workflow terminate -w '' -q ''").ends(1, "name the workflows");
}

#[test]
fn a_batch_asks_first_and_then_acts_on_all_that_match() {
    let env = Env::in_namespace("batch");
    let count = |status: &str| env.run(&format!("workflow count -q 'ExecutionStatus=\"{status}\"'")).stdout;
    for (command, status) in [
        ("signal --name finish", "Completed"),
        ("cancel --rps 10", "Canceled"),
        ("terminate --reason why", "Terminated"),
    ] {
        (0..2).for_each(|_| _ = env.run("workflow start --type Counter -t demo").ok());
        eventually("the list", || count("Running") == "Total: 2\n");
        let line = format!("workflow {command} -q 'ExecutionStatus=\"Running\"'");
        env.feed(&line, "n\n").ends(1, "approximately 2 workflow(s)?").says("nothing was done");
        env.feed(&line, "y\n").ends(0, "Started batch for job ID");
        eventually("the batch", || {
            count(status) == "Total: 2\n" && !env.official("batch list").ok().contains("Running")
        });
    }
}

#[test]
fn each_page_is_printed_before_the_next_is_fetched() {
    let env = Env::connected();
    env.run("workflow execute -w pages --type Timers -t demo -i 600 -o none").ok();
    (0..2).for_each(|_| _ = env.run("workflow start --type Paged -t nobody").ok());
    let list = "workflow list --page-size 1 -q 'WorkflowType=\"Paged\"'";
    eventually("the list", || env.run(&format!("{list} -o jsonl")).ok().lines().count() == 2);
    assert_eq!(
        env.run("workflow show -w pages -o json").json(),
        env.official("workflow show -w pages -o json").json()
    );

    for (line, first_page) in [
        (list, "Paged"),
        ("workflow show -w pages", "STARTED"),
        ("workflow show -w pages --detailed", "Timers"),
    ] {
        for format in ["text", "json", "jsonl"] {
            // A request for a later page is the one that is long, because it holds a token.
            let proxy = Proxy::faulty(None, |seen| {
                if seen.body.len() > 70 { Fault::Refuse(7, "no second page".into()) } else { Fault::None }
            });
            let output = env.run(&format!("{line} -o {format} --address {}", proxy.address));
            assert!(
                output.ends(1, "no second page").stdout.to_uppercase().contains(&first_page.to_uppercase()),
                "{output:?}"
            );
        }
    }
    assert_eq!(env.shell("(temporal workflow show -w pages -o json; echo $? >&2) | head -1").stderr, "141\n");
}

#[test]
fn colour_time_format_and_presets_shape_the_output() {
    let env = Env::connected();
    env.run("workflow execute -w shaped --type Echo -t demo -i 1").ends(0, "COMPLETED").never_says("\x1b");
    env.run("workflow result -w shaped --color always").ends(0, "\x1b[32mCOMPLETED");
    env.terminal("temporal workflow result -w shaped").finish().ends(0, "\x1b[32mCOMPLETED");
    env.terminal("NO_COLOR=1 temporal workflow result -w shaped").finish().never_says("\x1b");
    env.run("workflow describe -w shaped --time-format raw").ends(0, " +0000 UTC");

    env.write(
        "home/.config/temporalio/temporal.yaml",
        "env:\n  default:\n    output: jsonl\n    workflow-id: shaped\n    yes: true\n    other: 1\n",
    );
    assert_eq!(env.run("workflow result").json()["result"], 1);
    env.run("workflow result -otext -w missing").ends(1, "missing");
    env.guest("echo", "terminal").run("extension approve echo").ends(126, "");
}

#[test]
fn ctrl_c_stops_a_built_in_with_130() {
    let env = Env::connected();
    env.terminal("exec temporal workflow execute --type Any -t nobody")
        .expect("Progress")
        .send("\x03")
        .finish()
        .ends(130, "");
}
