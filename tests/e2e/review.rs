//! The review of writes: `extension run`, guards, questions and dry runs.

mod dry_run;
mod guards;
mod questions;
mod reach;

use std::collections::BTreeSet;

use harness::{Env, Fault, Output, Proxy, Reply, Web, asking, eventually, guest, repository};
use serde_json::{Value, json};

pub const SIGNAL: &str =
    r#"SignalWorkflowExecution '{"workflowExecution":{"workflowId":"w-#"},"signalName":"s"}'"#;

/// A world whose server only records what it gets.
pub fn recorded() -> (Env, Proxy) {
    let proxy = Proxy::faulty(None, |_| Fault::Refuse(5, "recorded".into()));
    (Env::new().var("TEMPORAL_ADDRESS", &proxy.address), proxy)
}

/// The words that have the guest `call` make these calls in turn.
fn sequence(calls: &[(&str, Value)]) -> String {
    calls
        .iter()
        .fold("call sequence".into(), |line, (method, request)| format!("{line} {method} '{request}'"))
}

/// What it printed for each.
fn replies(output: &Output) -> Vec<Value> {
    output.ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A request that starts the test worker's `Counter`, with `more` in it.
fn start(id: &str, more: Value) -> Value {
    let mut request =
        json!({ "workflowId": id, "workflowType": { "name": "Counter" }, "taskQueue": { "name": "demo" } });
    request.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    request
}

/// A request for its update `bar`.
fn update(id: &str, update_id: &str) -> Value {
    json!({ "workflowExecution": { "workflowId": id }, "request": { "meta": { "updateId": update_id }, "input": { "name": "bar" } } })
}

/// Every method of the API, and those that are writes, told by their names alone.
fn methods() -> (Vec<String>, BTreeSet<String>) {
    let listed =
        Env::new().link(repository("target/debug/temporal-api"), "bin/api").shell("api __completeNoDesc ''");
    let all: Vec<String> =
        listed.ok().lines().filter(|line| !line.starts_with(':')).map(Into::into).collect();
    let looks = ["Count", "Describe", "Get", "List", "Poll", "Query", "Scan", "Validate"];
    let is_write = |name: &&String| {
        !looks.iter().any(|verb| name.starts_with(verb))
            || name.starts_with("Poll") && name.ends_with("TaskQueue")
    };
    let writes = all.iter().filter(is_write).cloned().collect();
    (all, writes)
}

#[test]
fn no_write_of_any_method_passes_a_dry_run_a_guard_or_a_no() {
    let ((env, proxy), (all, writes)) = (recorded(), methods());
    assert!(all.len() >= 135 && writes.len() >= 80);
    let of_workers = ["Fetch", "Poll", "Record", "ResetSticky", "Respond", "Shutdown"];
    let workers = writes.iter().filter(|name| of_workers.iter().any(|verb| name.starts_with(verb)));
    let grants: String = workers.map(|name| format!(" client:{name}")).collect();
    env.approved("call", &format!("client:read client:write client:admin{grants}"));
    let each = format!("call each {}", all.join(" "));
    let arrived = || {
        BTreeSet::from_iter(
            proxy.web.take().iter().map(|seen| seen.path.rsplit('/').next().unwrap().to_owned()),
        )
    };
    let reads = &BTreeSet::from_iter(all.iter().cloned()) - &writes;

    env.run(&each).ok();
    assert_eq!(arrived().len(), all.len());

    let dry = env.run(&format!("extension run --dry-run -- {each}"));
    // The host itself answers a read of what it has pretended to change.
    let answered = BTreeSet::from(["DescribeSchedule", "ListScheduleMatchingTimes"].map(String::from));
    assert_eq!(arrived(), &reads - &answered);
    assert!(
        writes
            .iter()
            .all(|name| dry.ok().contains(&format!("{name} ok"))
                && dry.stderr.contains(&format!("1 x {name}")))
    );

    env.run(&format!("extension run --confirm -- {each}")).ends(0, "no terminal to ask on");
    assert_eq!(arrived(), reads);
    let mut terminal = env.terminal(&format!("temporal extension run --confirm -- {each}"));
    writes
        .iter()
        .for_each(|name| _ = terminal.expect(&format!("Method     {name}\r")).expect("[q]uit: ").send("n\n"));
    terminal.finish().ends(0, "the user declined it");
    assert_eq!(arrived(), reads);

    env.write(Env::SETTINGS, "[[guard]]\nwrites = 'deny'").run(&each).ends(0, "denies writes here");
    assert_eq!(arrived(), reads);
}

#[test]
fn run_tries_a_file_or_url_and_stores_nothing() {
    let (env, component) = (Env::connected(), guest("call", &asking("client:read client:write")));
    env.write("work/tried.wasm", &component).script("bin/temporal-native", ": >ran");
    let web = Web::serve(None, move |_| Reply::new(200, component.clone()));
    let describe = "json DescribeNamespace {}";

    env.run(&format!("extension run -- tried.wasm {describe}")).ends(126, "--yes");
    env.run(&format!("-n other extension run --yes -- tried.wasm {describe}"))
        .ends(0, r#"\"name\":\"other\""#)
        .says("This is for one run, in the namespace \"other\"");
    env.run(&format!("-n other extension run -y -- {}/temporal-call.wasm {describe} -n default", web.url))
        .ends(0, r#"\"name\":\"default\""#);
    env.run(&format!("extension run -y --deny client:read -- ./tried.wasm {describe}"))
        .refused("client:read");
    env.terminal(&format!("temporal extension run -- tried.wasm {describe}"))
        .expect("for this run?")
        .send("y\n")
        .finish()
        .ok();
    assert_eq!(env.list("home/.local/share/temporalio"), ["log"]);

    env.approved("call", "client:read")
        .run("extension run -- call")
        .ends(0, "serverVersion")
        .never_says("approval");
    env.run("extension run --deny client:read -- call").refused("client:read");
    env.run("call").ok();
    env.run("__completeNoDesc extension run --dry-run -- ca").ends(0, "call\n");
    for (line, error) in [
        ("--deny client:admin -- call", "does not ask for"),
        ("--dry-run --confirm -- call", "cannot be used with"),
        ("call --dry-run", "unexpected argument"),
        ("--dry-run -- native", "native extension"),
        ("--dry-run -- nonsense", "is not an extension"),
    ] {
        env.run(&format!("extension run {line}")).ends(1, error);
    }
    env.var("TEMPORAL_EXTENSIONS", "none").run("extension run -y -- tried.wasm").ends(1, "turned off");
    assert_eq!(env.list("work"), ["tried.wasm"]);
}

#[test]
fn a_batch_counts_as_the_workflows_that_it_matches() {
    let env = Env::in_namespace("review-batch");
    ["a", "b", "c", "closed"]
        .iter()
        .for_each(|id| _ = env.run(&format!("workflow start -w {id} --type Any -t nobody")).ok());
    env.run("workflow terminate -w closed").ok();
    let running = |count: u8| {
        env.run("workflow count -q 'ExecutionStatus=\"Running\"'").ok() == format!("Total: {count}\n")
    };
    eventually("the list", || running(3) && env.run("workflow count").ok() == "Total: 4\n");
    let batch = |operation: &str| {
        format!(
            r#"call json StartBatchOperation '{{"jobId":"j","reason":"r","visibilityQuery":"WorkflowType=\"Any\"","{operation}":{{}}}}'"#
        )
    };
    let (terminate, delete) = (batch("terminationOperation"), batch("deletionOperation"));

    env.approved("call", "client:write")
        .run(&format!("extension run --dry-run -- {delete}"))
        .says("4 of: WorkflowType=\"Any\"");
    env.run(&format!(
        "extension run --dry-run -- {}",
        batch("terminateActivitiesOperation").replace("WorkflowType", "ActivityType")
    ))
    .ends(0, "0 of: ");
    let asked = env
        .terminal(&format!("temporal extension run --confirm -- {terminate}"))
        .expect("[q]uit")
        .send("n\n")
        .finish();
    asked.says("Query      \"WorkflowType=\"Any\"\"\n  Matches    3 workflows now");
    env.write(Env::SETTINGS, "[[guard]]\nmax_writes = 2").run(&terminate).refused("this is 3 on top of 0");
    env.write(Env::SETTINGS, "[[guard]]\nmax_writes = 3").run(&delete).refused("this is 4");
    env.run(&terminate).ok();
    eventually("the batch", || running(0));
}
