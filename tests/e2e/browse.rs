//! The example `workflow browse`, on a real terminal.

use std::collections::BTreeSet;

use harness::{Env, Proxy, Server, Tmux, eventually};

fn browsing(env: &Env, line: &str) -> Tmux {
    let tmux = Tmux::new(env.example("workflow browse"), 80, 24);
    tmux.launch(&format!("temporal {line}"));
    tmux
}

#[test]
fn the_list_is_live_and_leads_to_timelines_children_and_earlier_runs() {
    let env = Env::in_namespace("browse");
    env.run("workflow execute -w order --type Order -t demo").ok();
    env.run("workflow execute -w countdown --type Countdown -t demo -i 1").ok();
    let tmux = browsing(&env, "workflow browse");
    tmux.shows("Workflows in browse").shows("All 4  Completed 3  ContinuedAsNew 1");
    env.run("workflow start -w stuck --type Stuck -t demo").ok();
    env.run(r#"workflow execute -w 'bad\e[2J' --type Fail -t demo -i '"no \u001b[2J stock"'"#.replace(r"\e", "\x1b").as_str());
    tmux.shows("All 6  Running 1  Completed 3  Failed 1").shows(r"bad\x1b[2J");

    tmux.keys("Tab").shows("1 of 1").keys("Enter").shows("activity Reserve");
    tmux.keys("2").shows("Activity Reserve").shows("Last failure  the warehouse is closed");
    env.run("workflow terminate -w stuck --reason enough").ok();
    tmux.shows("Terminated after").shows("Nothing is pending").keys("3").shows("    enough");

    tmux.keys("Escape")
        .shows("Workflows in")
        .text("/")
        .paste("WorkflowType = 'Fail'")
        .keys("Enter")
        .shows("All 1  Failed 1");
    tmux.keys("Enter")
        .shows("activity Notify")
        .keys("3")
        .shows(r"caused by: no \x1b[2J stock")
        .shows(r#"[{"code":7}]"#);
    tmux.keys("Escape")
        .shows("Workflows in")
        .text("/")
        .keys("C-u")
        .enter("Nope = 1")
        .shows("Nope")
        .shows("invalid");

    tmux.text("/").keys("C-u").enter("order").shows("All 2").shows("order-ship").keys("Enter");
    tmux.shows("Order order  Completed").shows("retried after: payment gateway timed out");
    tmux.keys("Down Down Down Enter").shows("Shipment order-ship  Completed").shows("p parent");
    tmux.keys("p").shows("Order order  Completed").keys("c").shows("ParentWorkflowId").shows("1 of 1");
    tmux.keys("Escape").shows("Order order").keys("4").shows("ActivityTaskScheduled").keys("End Enter");
    tmux.shows("WorkflowExecutionCompleted").shows(r#""state": "packed""#).keys("q").ends(0);

    tmux.launch("temporal workflow browse -w countdown").shows("Countdown countdown  Completed");
    tmux.keys("[").shows("ContinuedAsNew after").keys("[").shows("continues no other run");
    tmux.keys("]")
        .shows("Countdown countdown  Completed")
        .keys("r")
        .shows("All 2")
        .keys("?")
        .shows("Everywhere");
    // A single row holds only the footer, which in a list begins with "Enter".
    for (columns, rows, below) in [(1, 1, "E"), (12, 3, "Countdown"), (200, 50, "Workflows in browse")] {
        tmux.resize(columns, rows).keys("Escape").until(below, |screen| screen.starts_with(below)).keys("1");
    }
    tmux.shows("Task queue").keys("C-c").ends(130);
    env.run("workflow browse").ends(1, "needs a terminal");
    let log = env.run("extension log workflow browse");
    log.ends(0, "writes: 0").never_says("denied");
}

#[test]
fn escape_and_a_key_that_arrive_together_are_two_keys() {
    let env = Env::connected();
    env.run("workflow execute -w joined --type Echo -t demo").ok();
    let tmux = browsing(&env, "workflow browse -q join -w joined");
    tmux.shows("Echo joined  Completed").keys("?").shows("Everywhere");
    tmux.text("\x1b4").shows("WorkflowExecutionStarted");
    tmux.text("\x1b/ed").shows("/ joined").shows("Esc cancel");
    // Alt with an arrow has a sequence of its own, so it is no Escape.
    tmux.keys("M-Left").text("x").shows("/ joinexd");
    tmux.text("\x1bq").ends(0);
}

#[test]
fn it_reads_only_the_pages_that_are_looked_at_with_payloads_hidden_too() {
    let (env, proxy) = (Env::connected(), Proxy::start(None));
    for n in 0..230 {
        env.run(&format!(r#"workflow start -w paged-{n:03} --type Echo -t nobody -i '"secret"'"#)).ok();
    }
    let line = "workflow count -q 'WorkflowId STARTS_WITH \"paged-\"'";
    eventually("the list", || env.run(line).stdout.contains("230"));
    let tmux = browsing(
        &env.var("TEMPORAL_ADDRESS", &proxy.address),
        "extension run --hide-payloads -- workflow browse -q paged-",
    );
    tmux.shows("1 of 230").shows("paged-229");
    let pages =
        BTreeSet::from_iter(proxy.calls("ListWorkflowExecutions").into_iter().map(|request| request.body));
    assert!(pages.len() <= 3, "more than a screen, the page after it and a refresh: {pages:?}");

    tmux.until("the last row", |screen| screen.contains("230 of 230") || !tmux.keys("End").is_alternate());
    tmux.shows("paged-000");
    env.run("workflow start -w paged-new --type Echo -t nobody").ok();
    tmux.shows("Running 231")
        .keys("Enter")
        .shows("Echo paged-000")
        .keys("4")
        .shows("WorkflowExecutionStarted");
    // The footer is the last of a frame to arrive.
    tmux.keys("Enter").shows("(hidden)").shows("scroll");
    assert!(!tmux.screen().contains("secret"));
    tmux.keys("Escape")
        .shows("Echo paged-000")
        .keys("Escape")
        .shows("Workflows in")
        .keys("Home")
        .shows("paged-new");
    tmux.keys("q").ends(0);
}

#[test]
fn it_survives_a_restart_of_the_server() {
    let mut server = Server::durable();
    let env = Env::new().var("TEMPORAL_ADDRESS", &server.address);
    env.run("workflow start -w counter --type Counter -t demo").ok();
    let (list, one) = (browsing(&env, "workflow browse"), Tmux::new(&env, 80, 24));
    list.shows("Running 1");
    one.launch("temporal workflow browse -w counter").shows("Running for");

    server.stop();
    list.shows("waiting for the server").shows("counter");
    one.shows("waiting for the server");
    // The host's own warning goes to the main screen, and the browser is drawn afresh.
    eventually("the warning", || list.main_screen().contains("Warning: cannot reach"));
    list.until("a clean screen", |screen| screen.contains("counter") && !screen.contains("Warning"));
    server.resume();
    env.run("workflow signal -w counter --name add -i 1").ok();
    env.run("workflow start -w later --type Counter -t demo").ok();
    for (tmux, news) in [(&list, "later"), (&one, "signal   add")] {
        tmux.shows(news).until("no trouble", |screen| !screen.contains("waiting")).keys("q").ends(0);
    }
}
