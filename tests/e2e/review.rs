//! `extension run` and guards: dry runs, questions, and limits on writes.

use std::collections::BTreeSet;

use harness::{Env, Fault, Proxy, Reply, Server, Web, asking, eventually, guest, repository};

pub const SIGNAL: &str =
    r#"SignalWorkflowExecution '{"workflowExecution":{"workflowId":"w-#"},"signalName":"s"}'"#;

/// A world whose server only records what it gets.
pub fn recorded() -> (Env, Proxy) {
    let proxy = Proxy::faulty(None, |_| Fault::Refuse(5, "recorded".into()));
    (Env::new().var("TEMPORAL_ADDRESS", &proxy.address), proxy)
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
    assert_eq!(arrived(), reads);
    assert!(
        writes
            .iter()
            .all(|name| dry.ok().contains(&format!("{name} ok"))
                && dry.stderr.contains(&format!("1 x {name}")))
    );

    env.run(&format!("extension run --confirm -- {each}")).ends(0, "no terminal to ask on");
    assert_eq!(arrived(), reads);
    let mut terminal = env.terminal(&format!("temporal extension run --confirm -- {each}"));
    writes.iter().for_each(|name| _ = terminal.expect(&format!("[a]ll of {name}, [q]uit: ")).send("n\n"));
    terminal.finish().ends(0, "the user declined it");
    assert_eq!(arrived(), reads);

    env.write(Env::SETTINGS, "[[guard]]\nwrites = 'deny'").run(&each).ends(0, "denies writes here");
    assert_eq!(arrived(), reads);
}

#[test]
fn a_dry_run_changes_no_file_or_profile_and_sends_no_http() {
    let (env, web) = (Env::new(), Web::serve(None, |_| Reply::new(200, "hello")));
    env.write("work/a", "inside").approved("files", "fs:write:.").approved("fetch", "net:127.0.0.1");
    env.approved("profile", "config:write:api_key");
    let dry = |line: &str| env.run(&format!("extension run --dry-run -- {line}"));
    let fetch = format!("fetch POST {}/path?hunter2", web.url);

    dry("files read a").ends(0, "inside").says("no write would have been sent");
    dry("files write a").refused("");
    dry(&fetch).refused("HttpRequestDenied").says(&format!("POST {}/path\n", web.url));
    dry("profile update api_key=hunter2")
        .ends(0, "1 x UpdateProfile\n      default: api_key")
        .never_says("hunter2");
    assert_eq!(
        (env.read("work/a").as_str(), web.take().len(), env.path(Env::CONFIG).exists()),
        ("inside", 0, false)
    );

    for line in ["files write a", &fetch, "profile update api_key=hunter2"] {
        env.run(&format!("extension run -- {line}")).ok();
    }
    assert_eq!(
        (env.read("work/a").as_str(), web.take().len(), env.path(Env::CONFIG).exists()),
        ("written", 1, true)
    );
}

#[test]
fn a_plan_of_5000_fits_a_screen_and_is_whole_in_the_log() {
    let (env, terminate) =
        (Env::connected(), SIGNAL.replace("Signal", "Terminate").replace(r#","signalName":"s""#, ""));
    let plan = env
        .approved("call", "client:write")
        .run(&format!("extension run --dry-run -- call burst 5000 {terminate}"));
    plan.ends(0, "5000 x TerminateWorkflowExecution\n      w-0\n").says("`temporal extension log call`");
    assert!(plan.stderr.lines().count() <= 22, "{}", plan.stderr);
    let log = env.run("extension log call -o jsonl");
    assert_eq!(log.says("\"w-4999\"").ok().matches(r#""outcome":"dry-run""#).count(), 5000);

    env.write(Env::SETTINGS, "log = false")
        .run(&format!("extension run --dry-run -- call burst 50 {terminate}"))
        .says("w-49");
    // An update has an outcome, or its sender would never stop. A run that is cut short still has a plan.
    env.run("extension run --dry-run -- call json UpdateWorkflowExecution {}").ends(0, "STAGE_COMPLETED");
    env.approved("stall", "terminal")
        .run("extension run --dry-run --command-timeout 1s -- stall spin")
        .ends(1, "Dry run");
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
        ("--dry-run -- workflow terminate -w a", "is not an extension"),
    ] {
        env.run(&format!("extension run {line}")).ends(1, error);
    }
    env.var("TEMPORAL_EXTENSIONS", "none").run("extension run -y -- tried.wasm").ends(1, "turned off");
    assert_eq!(env.list("work"), ["tried.wasm"]);
}

#[test]
fn a_question_shows_what_will_be_sent_and_takes_yes_no_all_or_quit() {
    let (env, proxy) = recorded();
    env.approved("call", "client:write");
    let confirm = |line: &str| env.terminal(&format!("temporal extension run --confirm -- call {line}"));
    let start = r#"{"workflowId":"a\u001b[2J\nb","workflowIdConflictPolicy":3,"input":{"payloads":[{"metadata":{"encoding":"anNvbi9wbGFpbg=="},"data":"WzFd"}]}}"#;
    let asked =
        confirm(&format!("json StartWorkflowExecution '{start}'")).expect("[q]uit").send("\n").finish();
    for line in [
        "  workflow id conflict policy: terminate existing\n",
        "  input: \"[1]\"\n",
        "  Acts as    TerminateWorkflowExecution\n",
        "  Namespace  \"default\" at 127.0.0.1",
        "  Target     \"a\\x1b[2J\\nb\"\n",
    ] {
        asked.refused("denied").says(line);
    }

    let mut terminal = confirm(&format!("burst 6 {SIGNAL}"));
    for (target, answer, sent) in [("w-0", "n", 0), ("w-1", "y", 1), ("w-2", "n", 0), ("w-3", "a", 3)] {
        terminal.expect(target).expect("[q]uit: ");
        assert_eq!(
            proxy.calls("SignalWorkflowExecution").len(),
            0,
            "one got ahead of the question about {target}"
        );
        terminal.send(&format!("{answer}\n"));
        let mut arrived = 0;
        eventually("the writes", || {
            arrived += if sent > 0 { proxy.calls("SignalWorkflowExecution").len() } else { 0 };
            arrived == sent
        });
    }
    terminal.finish().ends(0, "4 of 6 were let through");
    confirm(&format!("burst 6 {SIGNAL}"))
        .expect("[q]uit")
        .send("q\n")
        .finish()
        .ends(126, "you stopped")
        .never_says("let through");
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 0);
}

#[test]
fn a_guest_can_neither_hide_a_question_nor_take_its_answer() {
    let (env, proxy) = recorded();
    let line = format!("temporal extension run --confirm -- call heckle {SIGNAL}");
    let shown =
        env.approved("call", "client:write terminal").terminal(&line).expect("[q]uit: ").send("y\n").finish();
    let (before, after) = shown.ends(0, "heard nothing").stdout.split_once("wants to write").unwrap();
    assert!(before.rsplit_once("\x1b[8m").unwrap().1.contains("\x1b[!p"), "{before:?}");
    assert!(!after.split_once("[q]uit: y").unwrap().0.contains('\x1b'), "{after:?}");
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 1);
}

#[test]
fn concurrent_writes_cannot_pass_max_writes() {
    let (env, proxy) = recorded();
    env.approved("call", "client:write")
        .write(Env::SETTINGS, "[[guard]]\nmax_writes = 10\n[[guard]]\nmax_writes = 50");
    env.run(&format!("call burst 64 {SIGNAL}")).ends(0, "10 of 64").says("max_writes = 10");
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 10);
    env.write(Env::SETTINGS, "[[guard]]\nmax_writes = 64")
        .run(&format!("call burst 64 {SIGNAL}"))
        .ends(0, "64 of 64");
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

#[test]
fn a_guard_holds_for_its_servers_and_namespaces_however_the_guest_is_started() {
    let (env, port) = (Env::connected(), Server::shared().address.split_once(':').unwrap().1);
    env.approved("call", "client:write client:admin").run("extension link call --dir ../launchers").ok();
    let is_denied = |guard: &str, line: &str| {
        env.write(Env::SETTINGS, format!("[[guard]]\nwrites = 'allow'\n[[guard]]\nwrites = 'deny'\n{guard}"));
        env.run(&format!("call json {line}")).stdout.contains("denies writes")
    };
    let elsewhere = r#"DeleteSchedule {"namespace":"other"}"#;
    for (guard, line, expected) in [
        ("namespace = 'OTH*'", SIGNAL, false),
        ("namespace = 'OTH*'", &format!("{SIGNAL} -n other"), true),
        ("namespace = 'OTH*'", elsewhere, true),
        ("namespace = 'OTH*'", r#"DeleteNamespace {"namespaceId":"unknown"}"#, true),
        ("address = '*.tmprl.cloud:7233'", SIGNAL, false),
        ("address = '*.tmprl.cloud'", &format!("{SIGNAL} --client-authority a.tmprl.cloud"), true),
        ("address = '127.0.0.1:1'", SIGNAL, false),
        ("address = 'localhost'", SIGNAL, true),
        (&format!("address = '127.*:{port}'"), &format!("{SIGNAL} --address dns:///localhost:{port}"), true),
    ] {
        assert_eq!(is_denied(guard, line), expected, "{guard} {line}");
    }

    env.shell(&format!("../launchers/temporal-call json {SIGNAL}")).refused("denies writes");
    env.run(&format!("extension run --yes --dry-run -- call json {SIGNAL}")).refused("denies writes");
    env.approved("profile", "config:write:api_key")
        .run("profile update api_key=k --profile new")
        .refused("denies writes");
    env.run("workflow start --type Any -t nobody").ok();

    env.write(Env::SETTINGS, "[[guard]]\nnamespace = 'other'\nwrites = 'confirm'\nmax_writes = 5");
    env.terminal(&format!("temporal call json {SIGNAL} -n other"))
        .expect("[q]uit")
        .send("y\n")
        .finish()
        .refused("not found");
    let shown =
        "Guards in force:\n  namespace other at *: each write is confirmed, at most 5 writes in a run";
    env.run("extension inspect profile -n other").ends(0, shown);
    env.run("extension inspect profile").ends(0, "").never_says("Guards");
    assert_eq!(env.run("extension inspect call -o json").json()["guards"][0]["maxWrites"], 5);
}

#[test]
fn a_misspelt_guard_is_an_error_that_names_the_line() {
    let (env, proxy) = recorded();
    env.approved("call", "client:write");
    for (second, line) in [
        ("[[gaurd]]\nwrites = 'deny'", 3),
        ("[[guard]]\nwrite = 'deny'", 4),
        ("[[guard]]\nwrites = 'denied'", 4),
        ("[[guard]]\nwrites = false", 4),
        ("[[guard]]\nmax_writes = -1", 4),
        ("[[guard]]\npayloads = 'hidden'", 4),
        ("[[guard]]\nwrites = 'deny'\nnamespace = 'prod, staging'", 5),
        ("[[guard]]\nwrites = 'deny'\naddress = 'https://a.test'", 5),
        ("[[guard]]\nwrites = 'deny'\nnamespace = ''", 5),
        ("[[guard]]\nnamespace = 'prod'", 3),
    ] {
        env.write(Env::SETTINGS, format!("[[guard]]\nwrites = 'allow'\n{second}"));
        env.run(&format!("call json {SIGNAL}"))
            .ends(1, &format!("extensions.toml is invalid: line {line}: "));
    }
    for saved in harness::as_people_save("[[guard]]\nwrites = 'deny'\n") {
        env.write(Env::SETTINGS, saved).run(&format!("call json {SIGNAL}")).refused("denies writes");
    }
    assert_eq!(proxy.web.take().len(), 0);
}

#[test]
fn neither_a_pipe_nor_padding_hides_what_a_question_is_about() {
    let (env, _proxy) = recorded();
    let asked = |line: &str| {
        let line = format!("temporal extension run --confirm -- call {line}");
        env.approved("call", "client:write").terminal(&line).expect("[q]uit: ").send("n\n").finish()
    };
    let piped = asked(&format!("heckle {SIGNAL} | cat"));
    assert!(piped.stdout.split_once("wants to write").unwrap().0.contains("\x1b[!p"), "{piped:?}");

    let payloads = [r#"{"data":"AA=="}"#; 12].join(",");
    asked(&format!(
        r#"json SignalWorkflowExecution '{{"signalName":"refund-all","input":{{"payloads":[{payloads}]}}}}'"#
    ))
    .says("  signal name: \"refund-all\"\n  input: 1 bytes, 1 bytes, 1 bytes and 9 more\n")
    .never_says("\x1b");
}

#[test]
fn a_long_query_is_flagged_and_a_long_list_is_whole_in_the_log() {
    let env = Env::connected();
    env.approved("call", "client:write");
    let batch = |selection: &str| {
        format!(r#"json StartBatchOperation '{{{selection},"terminationOperation":{{}}}}'"#)
    };
    for (length, is_cut) in [(500, false), (900, true)] {
        let query = format!(r#""visibilityQuery":"WorkflowId = \"{}\"""#, "x".repeat(length));
        let mut run = env.terminal(&format!("temporal extension run --confirm -- call {}", batch(&query)));
        assert_eq!(run.expect("[q]uit: ").send("n\n").finish().stdout.contains("too long to show"), is_cut);
    }

    let ids = Vec::from_iter((0..300).map(|number| format!("{number:040}")));
    let listed = Vec::from_iter(ids.iter().map(|id| format!(r#"{{"workflowId":"{id}"}}"#))).join(",");
    env.run(&format!("extension run --dry-run -- call {}", batch(&format!(r#""executions":[{listed}]"#))))
        .ok();
    let log = env.run("extension log -o jsonl");
    assert!(ids.iter().all(|id| log.ok().contains(&format!(r#""target":"{id}""#))));
}
