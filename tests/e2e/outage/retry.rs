use harness::eventually;
use serde_json::{Value, json};

use super::Shop;

#[test]
fn a_family_gets_one_reset_and_its_work_is_done_once() {
    let shop = Shop::open("outage-family", &["Charge"]);
    shop.start("parent", r#"Parent -i '[["Charge", "Ship"]]'"#).start("top", "Grandparent").has(5, "Failed");
    shop.mend("Charge");
    let only_child = shop.env.run("workflow retry -q 'WorkflowId = \"parent-0\"' -m down");
    only_child.ends(3, "its parent parent failed too");

    let output = shop.retry("-m down --wait");
    output.ends(0, "2 reset, 3 skipped; 2 of 2 new runs completed").says("it goes with its parent top");
    assert_eq!([shop.status("parent"), shop.status("top")], ["COMPLETED"; 2]);
    assert_eq!(shop.done("parent-0"), "Charge Ship");
    assert_eq!(shop.env.read("work/done").matches("Charge").count(), 2);

    // The old children of `top` are still the latest runs of their IDs.
    shop.has(5, "Completed").retry("-m down").ends(0, "0 reset, 5 skipped");
    shop.env
        .run("workflow retry -q 'ParentWorkflowId = \"top\"' -m down")
        .ends(0, "top has been started again");
    assert_eq!(shop.env.run("workflow failures").ok(), "No failed workflows match.\n");
    assert_eq!(shop.env.run("workflow failures --all -o json").json()[0]["count"], 5);
}

#[test]
fn finished_work_is_named_and_repeated_only_on_request() {
    let shop = Shop::open("outage-redo", &["Charge"]);
    shop.start("three", r#"Parent -i '[["Pack"], ["Reserve", "Charge"], ["Label"]]'"#);
    shop.start("saga", "Saga").start("kind", "Forgiving").has(4, "Failed").has(3, "Completed").mend("Charge");
    let before = shop.env.read("work/done");

    shop.retry("-m down")
        .ends(3, "0 reset, 1 skipped, 3 refused")
        .says("repeats or drops: child Steps three-0, activity Reserve in three-1, child Steps three-2")
        .says("repeats or drops: activity Release\n")
        .says("its parent kind has gone on without it");
    let saga = "workflow retry -q 'WorkflowId = \"saga\"' -m 'given up'";
    let result: Value = serde_json::from_str(&shop.env.run(&format!("{saga} -o jsonl")).stdout).unwrap();
    let release = json!({ "kind": "activity", "name": "Release", "workflowId": "saga", "state": "finished" });
    assert_eq!((&result["outcome"], &result["repeats"]), (&json!("refused"), &json!([release])));
    assert_eq!(["three", "saga", "kind-0"].map(|id| shop.status(id)), ["FAILED"; 3]);
    assert_eq!(shop.env.read("work/done"), before);

    shop.env.run(&format!("{saga} --to first-task --wait")).ends(0, "activity Reserve, activity Release");
    assert_eq!(shop.done("saga"), "Reserve Release Reserve Charge Ship");
    shop.retry("-m down --redo --wait").ends(0, "2 of 2 new runs completed");
    let done = ["three-0", "three-1", "kind-0"].map(|id| shop.done(id));
    assert_eq!(done, ["Pack Pack", "Reserve Reserve Charge", "Charge"]);
}

#[test]
fn the_new_run_starts_from_where_it_can_finish() {
    let shop = Shop::open("outage-points", &["Charge", "Invoice"]);
    shop.start("local", "Local").start("branches", "Branches").start("saga", "Saga");
    shop.start("beside", "Beside -i false").start("apart", "Beside -i true");
    shop.has(5, "Failed").has(1, "Terminated");
    ["Charge", "Invoice"].iter().for_each(|step| shop.mend(step));

    // The child that goes on is kept, and its result reaches the new run.
    shop.env.run("workflow retry -q 'WorkflowId = \"apart\"' -m down").ends(0, "1 reset");
    shop.env.run("workflow retry -q 'WorkflowId = \"beside\"' -m down").ends(0, "1 reset");
    ["apart-0", "beside-0"].iter().for_each(|id| shop.go(id));
    shop.retry("-m down --wait").ends(3, "2 of 2 new runs completed");
    shop.retry("-m 'given up' --redo --wait").ends(0, "1 of 1 new runs completed");
    ["apart", "beside"].iter().for_each(|id| _ = shop.env.run(&format!("workflow result -w {id}")).ok());
    for (id, done) in [
        ("local", "Reserve Charge"),
        ("branches", "Charge Invoice"),
        ("saga", "Reserve Release Charge Ship"),
        ("beside", "Charge"),
        ("beside-0", "Pack"),
        ("apart", "Charge"),
        ("apart-0", "Pack"),
    ] {
        assert_eq!((shop.status(id).as_str(), shop.done(id).as_str()), ("COMPLETED", done), "{id}");
    }
}

#[test]
fn work_that_ended_after_its_workflow_counts_too() {
    let shop = Shop::open("outage-late", &["Charge", "slow-Ship"]);
    shop.start("apart", "Beside -i true").start("together", "Together").has(2, "Failed");
    ["Charge", "slow-Ship"].iter().for_each(|step| shop.mend(step));
    shop.go("apart-0");
    eventually("the shipment", || shop.has(1, "Completed").done("together") == "Ship");
    shop.retry("-m down")
        .ends(3, "0 reset, 2 refused")
        .says("repeats or drops: child Packing apart-0")
        .says("repeats or drops: activity Ship (may have finished)");
    let planned =
        "extension run --dry-run -- workflow retry -q 'WorkflowId = \"apart\"' -m down --to last-task";
    shop.env.run(planned).ends(0, "child Packing apart-0 (lost, and not started again)");
    shop.retry("-m down --redo").ends(0, "2 reset");
    shop.go("apart-0");
    shop.env.run("workflow result -w apart").ok();
    assert_eq!(shop.done("apart-0"), "Pack Pack");
}

#[test]
fn a_parent_is_reset_for_what_failed_in_its_child() {
    let shop = Shop::open("outage-below", &["Charge", "Invoice", "Pack"]);
    shop.start("apart", "Beside -i true").start("impatient", "Impatient").has(2, "Failed").has(1, "TimedOut");
    ["Charge", "Invoice"].iter().for_each(|step| shop.mend(step));
    shop.retry("-m 'Invoice is down' --redo --wait").ends(0, "1 reset").says("1 of 1 new runs completed");
    assert_eq!(shop.status("impatient"), "COMPLETED");

    // This child outlives its parent's reset, and fails only then.
    shop.retry("-m 'Charge is down'").ends(0, "1 reset");
    eventually("the charge", || shop.done("apart") == "Charge");
    shop.go("apart-0");
    assert_eq!(shop.has(4, "Failed").env.run("workflow failures -o json").json()[0]["count"], 2);
    shop.retry("-m 'Pack is down' --again").ends(3, "activity Charge").says("goes with its parent apart");
}

#[test]
fn signals_and_updates_are_applied_again_unless_left_out() {
    let shop = Shop::open("outage-messages", &["Charge"]);
    let cases = [("", "Signal Update"), ("signal", "Update"), ("Update", "Signal"), ("all", "")];
    for n in 0..cases.len() {
        shop.start(&format!("inbox{n}"), "Inbox");
        let show = format!("workflow show -w inbox{n} -o json");
        eventually("the failure", || shop.env.run(&show).ok().contains("Charge is down"));
        shop.env.run(&format!("workflow signal -w inbox{n} --name note -i '\"Signal\"'")).ok();
        shop.env.official(&format!("workflow update execute -w inbox{n} --name amend -i '\"Update\"'")).ok();
        shop.env.run(&format!("workflow signal -w inbox{n} --name go")).ok();
    }
    shop.has(cases.len(), "Failed").mend("Charge");
    for (n, (left_out, applied)) in cases.into_iter().enumerate() {
        let line =
            format!("workflow retry -q 'WorkflowId = \"inbox{n}\"' -m down --reapply-exclude={left_out}");
        shop.env.run(&line).ends(0, "1 reset");
        if !applied.contains("Signal") {
            shop.env.run(&format!("workflow signal -w inbox{n} --name go")).ok();
        }
        shop.env.run(&format!("workflow result -w inbox{n}")).ok();
        assert_eq!(shop.done(&format!("inbox{n}")), format!("Reserve Check Charge {applied}").trim_end());
    }
    shop.retry("-m down --reapply-exclude timers").ends(1, "takes signal, update or all");
}

#[test]
fn a_run_whose_code_has_changed_goes_back_to_before_the_change() {
    let shop = Shop::open("outage-code", &[]);
    shop.start("inbox", "Inbox");
    eventually("the charge", || shop.done("inbox") == "Reserve Check Charge");
    shop.env.write("work/down-Code", "").run("workflow signal -w inbox --name go").ok();
    eventually("the failure", || shop.describe("inbox")["pendingWorkflowTask"]["attempt"].as_i64() > Some(1));
    shop.has(1, "Running").retry("-m NonDeterministic").ends(3, "activity Check, activity Charge");
    shop.retry("-m NonDeterministic --redo --wait").ends(0, "Completed");
    assert_eq!(shop.done("inbox"), "Reserve Check Charge Charge");
}

#[test]
fn the_words_of_each_group_of_failures_match_just_that_group() {
    let long = "ChargeTheCardOfTheCustomerThatIsOnFileForThisOrderAndNoOtherOne";
    let shop = Shop::open("outage-groups", &["Charge", "Invoice", long]);
    shop.start("plain", r#"Steps -i '["Charge"]'"#).start("long", &format!(r#"Steps -i '["{long}"]'"#));
    shop.start("late", r#"Steps -i '["Reserve", "Invoice!"]' --run-timeout 8s"#);
    shop.start("later", r#"Parent -i '[["Invoice!"]]' --run-timeout 8s"#);
    shop.start("expired", "Inbox --run-timeout 8s").has(2, "Failed").has(3, "TimedOut").has(1, "Terminated");

    let groups = shop.env.run("workflow failures -o json").json();
    let messages = Vec::from_iter(groups.as_array().unwrap().iter().map(|group| {
        let message = group["message"].as_str().unwrap();
        let line = format!("workflow retry -q 'ExecutionStatus != \"Running\"' -m '{message}' --redo");
        let planned = shop.env.run(&format!("extension run --dry-run -- {line}"));
        planned.ends(0, &format!("0 reset, {} planned", group["count"]));
        message
    }));
    let expected =
        ["Invoice is down, error #", "Charge is down, error #", &format!("{long} is down, error #")];
    assert_eq!(messages, [&expected[..], &["the run reached its time limit"]].concat());
    shop.retry("-m time").ends(0, "0 reset");
    shop.env.example("workflow show-diagram");
    shop.env.run("workflow show-diagram -w late").ends(0, "activity Invoice keeps failing: Invoice is down");

    let cut = format!("{}…", &long[..59]);
    shop.env.run("workflow failures").ends(0, &cut);
    shop.retry(&format!("-m {cut} --wait")).ends(4, "Failed: ChargeThe").says("0 of 1 new runs completed");
    shop.mend("Invoice");
    shop.retry("-m 'Invoice is down, error #' --redo --wait").ends(0, "2 of 2 new runs completed");
    assert_eq!([shop.done("late"), shop.done("later-0")], ["Reserve Invoice", "Invoice"]);
}
