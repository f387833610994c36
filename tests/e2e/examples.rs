//! The extensions in `examples/`.

use std::sync::atomic::{AtomicUsize, Ordering};

use harness::{Env, Pki, Proxy, Reply, Web, as_people_save, eventually, repository};
use serde_json::{Value, json};

/// Each step as "kind name status attempts failure".
fn steps(run: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let line = |step: &Value| {
        ["kind", "name", "status", "attempts", "failure"].map(|key| text(&step[key])).join(" ")
    };
    run["steps"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn show_diagram_draws_activities_timers_and_children_in_every_format() {
    let env = Env::connected();
    env.example("workflow show-diagram").run("workflow execute -w drawn --type Order -t demo").ok();
    let timeline = env.run("workflow show-diagram -w drawn -o json").json();
    let expected = [
        "activity ChargeCard Completed 2 payment gateway timed out",
        "timer 1s Completed 1 null",
        "child Shipment drawn-ship Completed 1 null",
        "activity Notify Failed 1 mailbox is full",
    ];
    assert_eq!(steps(&timeline["runs"][0]), expected);

    for columns in [60, 100] {
        let text = env.var("COLUMNS", columns.to_string()).run("workflow show-diagram --workflow-id drawn");
        text.ends(0, "Order drawn  Completed after")
            .says("Completed, attempt 2")
            .says("└ mailbox is full")
            .says("█");
        assert!(
            text.stdout
                .lines()
                .filter(|line| line.contains('│'))
                .all(|line| line.chars().count() <= columns.max(70)),
            "{}",
            text.stdout
        );
    }
    env.terminal("temporal workflow show-diagram -w drawn").finish().ends(0, "\x1b[31mFailed");
    env.run("workflow show-diagram -w drawn --format mermaid")
        .ends(0, "gantt\n")
        .says("activity Notify (Failed) :crit, ");
    env.write(
        "work/picture.svg",
        env.run("workflow show-diagram -w drawn --format svg").says(">ChargeCard<").ok(),
    );
    let parse = "-c 'import sys, xml.dom.minidom as dom; dom.parse(sys.argv[1])' picture.svg";
    harness::Output::of(env.command(repository("target/tools/python/bin/python"), parse).spawn().unwrap())
        .ok();

    let export = env.official("workflow show -w drawn -o json").stdout;
    for saved in as_people_save(&export) {
        assert_eq!(env.feed("workflow show-diagram -o json", saved).json(), timeline);
    }
    env.feed("workflow show-diagram", "<html>").ends(1, "not a workflow's history");
    assert_eq!(env.run("workflow show-diagram -w missing").ends(1, "\"missing\"").stderr.lines().count(), 1);
    assert_eq!(
        env.run(&format!("workflow show-diagram -w a --address {}", env.closed_address()))
            .ends(1, &env.closed_address())
            .stderr
            .lines()
            .count(),
        1
    );
}

#[test]
fn show_diagram_draws_messages_running_continued_and_long_workflows() {
    let env = Env::connected();
    let runs = |flags: &str| {
        env.run(&format!("workflow show-diagram {flags} -o json")).json()["runs"].as_array().unwrap().clone()
    };
    env.example("workflow show-diagram").run("workflow start -w live --type Counter -t demo").ok();
    env.run("workflow signal -w live --name add -i 1").ok();
    env.run("workflow update -w live --name bar -i 13").ends(1, "unlucky");
    let live = &runs("-w live")[0];
    assert_eq!(
        (&live["status"], steps(live)),
        (&json!("Running"), vec!["signal add Completed 1 null".into(), "update bar Failed 1 unlucky".into()])
    );

    env.run("workflow start -w stuck --type Stuck -t demo").ok();
    eventually("a second attempt", || runs("-w stuck")[0]["steps"][0]["attempts"].as_u64() > Some(1));
    env.run("workflow show-diagram -w stuck")
        .ends(0, ", attempt ")
        .says("retried after: the warehouse is closed");
    env.run("workflow terminate -w stuck").ok();
    assert_eq!(runs("-w stuck")[0]["steps"][0]["status"], "Abandoned");

    env.run("workflow start -w unserved --type Any -t nobody").ok();
    assert_eq!(steps(&runs("-w unserved")[0]), ["task on nobody Scheduled 1 null"]);
    env.run("workflow show-diagram -w unserved").ends(0, "░").never_says("█");
    env.run("workflow start -w delayed --type Any -t nobody --start-delay 1h").ok();
    assert_eq!(steps(&runs("-w delayed")[0]), ["timer 1h0m before starting Running 1 null"]);

    env.run("workflow execute -w chain --type Countdown -t demo -i 2").ok();
    let chain = runs("-w chain");
    assert_eq!(
        chain.iter().map(|run| &run["status"]).collect::<Vec<_>>(),
        ["ContinuedAsNew", "ContinuedAsNew", "Completed"]
    );
    assert_eq!(runs(&format!("-w chain -r {} --runs 2", chain[0]["runId"].as_str().unwrap())), chain[..2]);

    env.run("workflow execute -w long --type Timers -t demo -i 1500 -o none").ok();
    let long = steps(&runs("-w long")[0]);
    assert_eq!(long.iter().filter(|step| step.starts_with("timer 1h0m Canceled")).count(), 1500);
    assert!(long.contains(&"activity Nothing (local) Completed 1 null".into()));
}

#[test]
fn api_calls_any_method_and_names_a_missing_capability() {
    let env = Env::connected();
    env.example("api");
    assert_eq!(env.run("api DescribeNamespace").json()["namespaceInfo"]["name"], "default");
    for saved in as_people_save("{\n\"namespace\": \"other\"\n}") {
        assert_eq!(env.feed("api DescribeNamespace", saved).json()["namespaceInfo"]["name"], "other");
    }
    env.run("api DescribeNamespace {").ends(1, "invalid request");
    env.run("api Nope").ends(1, "is not a method");
    env.run("extension approve api --yes --everywhere --deny client:admin").ok();
    let denied = env.run(r#"api DescribeNamespace '{"namespace":"other"}'"#);
    assert!(
        denied.status == 1
            && denied.stdout.is_empty()
            && denied.stderr.contains("needs the capability client:read-all-namespaces"),
        "{denied:?}"
    );
}

#[test]
fn after_login_other_extensions_and_the_official_cli_connect_with_no_flags() {
    let env = Env::new().without("TEMPORAL_ADDRESS");
    let pki = Pki::new(&env, "pki");
    let (proxy, polls) = (Proxy::demanding(Some(pki.server("127.0.0.1")), "issued-key"), AtomicUsize::new(0));
    let address = proxy.address.clone();
    let issuer = Web::serve(Some(pki.server("127.0.0.1")), move |seen| match seen.path.as_str() {
        "/device/code" => Reply::json(
            200,
            json!({ "device_code": "d", "user_code": "ABCD", "verification_uri": "/here", "expires_in": 600, "interval": 0 }),
        ),
        _ if !seen.text().contains("device_code=d") => Reply::json(400, json!({ "error": "invalid_grant" })),
        _ if polls.fetch_add(1, Ordering::SeqCst) % 2 == 0 => {
            Reply::json(400, json!({ "error": "authorization_pending" }))
        }
        _ => Reply::json(
            200,
            json!({ "access_token": "issued-key", "temporal_address": address, "temporal_namespace": "other" }),
        ),
    });
    let (env, login) = (
        env.var("SSL_CERT_FILE", env.path("pki/ca.pem")),
        format!("mycompany login --issuer {}", issuer.url),
    );
    env.example("mycompany login").example("api");
    for _first_and_second in 0..2 {
        env.run(&login).ends(0, "ABCD").says("Updated the profile \"default\"").never_says("issued-key");
        assert_eq!(env.run("api DescribeNamespace").json()["namespaceInfo"]["name"], "other");
        env.official("workflow count").ok();
    }

    env.run(&format!("config set --profile old -p address -v {}", env.closed_address())).ok();
    env.run(&format!("{login} --profile old")).ends(1, "without a terminal");
    env.terminal(&format!("temporal {login} --profile old")).expect("[y/N]").send("y\n").finish().ok();
    env.official("workflow count --profile old").ok();
    env.run(&login.replace("127.0.0.1", "localhost")).ends(1, "net:localhost");
}

#[test]
fn failures_prints_the_same_as_a_component_and_as_a_native() {
    let sandboxed = Env::in_namespace("failures");
    let native = sandboxed.on_path(&["native", "bin"]);
    sandboxed
        .example("workflow failures")
        .link(repository("target/debug/temporal-workflow-failures"), "native/temporal-workflow-failures");
    for n in 0..40 {
        let reason = if n % 4 == 0 { "disk is full".into() } else { format!("order {n} is unknown") };
        sandboxed.run(&format!("workflow start -w w{n:02} --type Fail -t demo -i '\"{reason}\"'")).ok();
    }
    eventually("the failures", || {
        sandboxed.run("workflow count -q 'ExecutionStatus=\"Failed\"'").ok() == "Total: 40\n"
    });

    let groups = sandboxed.run("workflow failures -o json").json();
    assert_eq!(
        groups[0],
        json!({ "count": 30, "errorType": "NotifyError", "message": "order # is unknown", "workflowTypes": ["Fail"], "example": "w01" })
    );
    assert_eq!(groups[1]["count"], 10);
    let closed = format!("--address {}", sandboxed.closed_address());
    for flags in [
        "",
        "-o json",
        "-o jsonl",
        "-o none",
        "--color always",
        "-q 'WorkflowId=\"none\"'",
        "-q nonsense",
        "--help",
        "--nope",
        "-o yaml",
        &closed,
    ] {
        assert_eq!(
            sandboxed.run(&format!("workflow failures {flags}")),
            native.run(&format!("workflow failures {flags}")),
            "{flags}"
        );
    }
    for env in [&sandboxed, &native] {
        env.terminal("temporal workflow failures").finish().ends(0, "\rReading failures 1/40");
    }
    native.official("help workflow failures").says("--concurrency");
}

#[test]
fn the_python_and_javascript_components_use_the_json_calls() {
    let env = Env::in_namespace("languages");
    env.run("workflow start -w first --type Slow -t nobody").ok();
    env.run("workflow start -w second --type Slow -t nobody").ok();
    eventually("the list", || env.run("workflow count").ok() == "Total: 2\n");
    env.write(Env::SETTINGS, "limits.compile_time = '10m'")
        .example("workflow tally")
        .example("workflow oldest");

    assert_eq!(
        env.run("workflow tally -o json").json(),
        json!([{ "type": "Slow", "status": "RUNNING", "count": 2 }])
    );
    assert_eq!(
        env.run("workflow oldest")
            .ok()
            .lines()
            .filter_map(|line| line.split(' ').next_back())
            .collect::<Vec<_>>(),
        ["first", "second"]
    );
    assert_eq!(env.run("workflow tally").ok(), "      2  RUNNING           Slow\n");
    assert_eq!(env.run("workflow oldest -o json").json()[0]["workflowId"], "first");
    for name in ["workflow tally", "workflow oldest"] {
        env.run(&format!("{name} -n languages --tls=false --command-timeout 5m --color never"))
            .ends(0, "Slow");
        env.run(&format!("{name} --help")).ends(0, &format!("temporal {name}"));
        env.run(&format!("extension approve {name} --yes --deny client:read-metadata")).ok();
        env.run(name).ends(1, "needs the capability client:read");
    }
}

#[test]
fn the_shell_script_starts_once_and_updates() {
    let env = Env::connected();
    env.link(repository("examples/do-thing/temporal-workflow-do_thing"), "bin/temporal-workflow-do_thing");
    let started = env.run("workflow do-thing foo -o json").json();
    assert_eq!(env.run("--identity bar -ojson workflow do-thing foo").json(), started);
    assert_eq!(env.run("workflow do-thing bar -i 5 -o json").json()["result"], 5);
    env.run("help workflow do-thing").ends(0, "Usage");
    env.run("workflow do-thing").ends(1, "Usage");
}

#[test]
fn no_component_holds_a_path_of_this_machine() {
    let (env, checkout) = (Env::new(), harness::repository(""));
    let tools = [".cargo", ".rustup", "go"].map(|dir| std::env::home_dir().unwrap().join(dir));
    let built =
        std::fs::read_dir(checkout.join("target/extensions")).unwrap().map(|entry| entry.unwrap().path());
    let components =
        Vec::from_iter(built.filter(|path| path.extension().is_some_and(|suffix| suffix == "wasm")));
    assert!(components.len() >= 9);
    for component in components {
        // The interpreters come ready-made, with the paths of their makers, who may have had our user's name.
        let is_interpreted = ["tally", "oldest"]
            .iter()
            .any(|name| component.ends_with(format!("temporal-workflow-{name}.wasm")));
        let tools = tools.iter().filter(|_| !is_interpreted);
        let mut grep = env.command(harness::tool("grep"), "-aoF -e /usr/lib/rustlib -e /usr/src");
        grep.args(tools.chain([&checkout]).map(|place| format!("-e{}", place.display()))).arg(&component);
        let found = grep.output().unwrap();
        assert_eq!((found.status.code(), found.stdout), (Some(1), Vec::new()), "{component:?}");
    }
}
