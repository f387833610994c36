use std::time::{Duration, Instant};

use harness::{Env, Proxy, Tmux, eventually};
use serde_json::Value;

use super::Shop;

/// Each group as "message: workflows".
fn groups(env: &Env, flags: &str) -> Vec<String> {
    let line = |group: &Value| {
        let workflows = group["workflows"].as_array().unwrap();
        let mut ids = Vec::from_iter(workflows.iter().map(|own| own["workflowId"].as_str().unwrap()));
        ids.sort_unstable();
        format!("{}: {}", group["message"].as_str().unwrap(), ids.join(" "))
    };
    env.run(&format!("workflow stuck -o json {flags}")).json().as_array().unwrap().iter().map(line).collect()
}

#[test]
fn each_cause_is_a_group_and_waiting_is_healthy() {
    let shop = Shop::open("outage-stuck", &["Invoice", "slow-Ship"]);
    shop.start("retrying", r#"Steps -i '["Invoice!"]'"#).start("parent", r#"Parent -i '[["Invoice!"]]'"#);
    shop.start("lost", r#"Steps -i '["Pack@warehouse"]'"#).start("buggy", "Steps -i null");
    shop.start("waiting", "Inbox").start("delayed", "Saga --start-delay 1h");
    shop.start("working", r#"Steps -i '["Ship"]'"#);
    shop.env.run("workflow start -w unheard --type Saga -t nobody").ok();
    let expected = [
        "activity Invoice keeps failing: Invoice is down, error #: parent-0 retrying",
        "no worker polls the queue nobody for the workflow task: unheard",
        "no worker polls the queue warehouse for activity Pack: lost",
        "the workflow task keeps failing: Expected list[str], value was <class 'NoneType'>: buggy",
        "in a child, activity Invoice keeps failing: Invoice is down, error #: parent",
    ];
    eventually("every cause", || groups(&shop.env, "--for 2s") == expected);
    assert_eq!(groups(&shop.env, "--for 2s -q 'WorkflowType = \"Parent\"'"), expected[4..]);
    assert_eq!(shop.env.run("workflow stuck --for 1h").ok(), "Stuck for 1h0m or more: 0 of 9 running.\n");
    shop.env
        .run("workflow stuck --for 2s")
        .ends(0, "Next: start a worker for that queue")
        .says("in parent-0");
    shop.env.terminal("temporal workflow stuck").finish().ends(0, "\rChecking workflows 1/9");
    shop.env.run("workflow stuck --for soon").ends(1, "soon");
    shop.env.run("extension log workflow stuck").ends(0, "writes: 0").never_says("denied");

    shop.env.example("workflow show-diagram").example("workflow browse");
    shop.env
        .run("workflow show-diagram -w lost")
        .ends(0, "no worker polls the queue warehouse for activity Pack");
    let tmux = Tmux::new(&shop.env, 80, 24);
    tmux.launch("temporal workflow browse");
    for row in [
        "Retrying    retrying",
        "Bad child   parent",
        "Task fails  buggy",
        "No worker   lost",
        "Running     waiting",
    ] {
        tmux.shows(row);
    }
    tmux.text("/").enter("lost").shows("1 of 1  no worker polls the queue warehouse").keys("Enter");
    tmux.shows("Steps lost")
        .shows("no worker polls")
        .keys("2")
        .shows("Task queue    warehouse")
        .keys("q")
        .ends(0);

    shop.mend("Invoice");
    eventually("the recovery", || groups(&shop.env, "--for 2s") == expected[1..4]);
    assert_eq!(shop.done("parent-0"), "Invoice");
}

#[test]
fn it_keeps_to_its_rate_and_asks_about_a_queue_once() {
    let (env, proxy) = (Env::in_idle_namespace("outage-rate"), Proxy::start(None));
    (0..20).for_each(|_| _ = env.run("workflow start --type Echo -t nobody").ok());
    eventually("the list", || env.run("workflow count").ok() == "Total: 20\n");
    env.example("workflow stuck").run("workflow stuck --help").ok();
    let began = Instant::now();
    let output = env.var("TEMPORAL_ADDRESS", &proxy.address).run("workflow stuck --for 0s --rate 10");
    output.ends(0, "and 15 more").says("20 of 20 running");
    // A slow machine can only make it take longer.
    assert!(began.elapsed() >= Duration::from_secs(2));
    assert_eq!(proxy.calls("DescribeTaskQueue").len(), 1);
}
