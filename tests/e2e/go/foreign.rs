//! A Go tool that knows nothing of us, `tests/guests/go/foreign`, as `extension build` makes it.

use harness::{Env, Output, Proxy, Reply, Server, Web, repository};
use serde_json::Value;

use super::{Kind, provide};

fn sandboxed(namespace: &str) -> Env {
    let env = Env::in_namespace(namespace);
    provide(&env, "foreign", Kind::Sandboxed);
    env
}

fn natively(env: &Env, line: &str) -> Output {
    Output::of(env.command(repository("target/go/temporal-foreign"), line).spawn().unwrap())
}

fn first_event(env: &Env, id: &str) -> Value {
    let history = env.official(&format!("workflow show -w {id} -o json")).json();
    history["events"][0]["workflowExecutionStartedEventAttributes"].clone()
}

#[test]
fn each_way_to_dial_reaches_the_selected_server_and_namespace() {
    let env = sandboxed("foreign-dial");
    for way in ["dial", "lazy", "envconfig"] {
        env.run(&format!("--identity me foreign -name {way} --env=qa {way}"))
            .ends(0, &format!("result \"{way}\" qa\n"))
            .never_says("Warning");
        assert_eq!(first_event(&env, way)["identity"], "me");
        env.official(&format!("workflow describe -w {way} -n default")).ends(1, "not found");
    }
    env.run("foreign describe").ends(0, "namespace foreign-dial\n");
    env.var("QUEUE", "granted")
        .run("extension run --dry-run -- foreign -name dry dial")
        .ends(0, "result \"\"")
        .says("granted");
    env.official("workflow describe -w dry").ends(1, "not found");
}

#[test]
fn the_build_leaves_out_the_methods_that_nothing_calls() {
    let component = std::fs::read(repository("target/go/temporal-foreign.wasm")).unwrap();
    let has = |method: &str| component.windows(method.len()).any(|name| name == method.as_bytes());
    assert!(
        has("(*WorkflowClient).ExecuteWorkflow") && !has("(*StartWorkflowExecutionRequest).GetRetryPolicy")
    );
}

#[test]
fn another_address_is_refused_and_gets_no_call() {
    let (env, staging) = (sandboxed("foreign-address"), Proxy::start(None));
    let selected = &Server::shared().address;
    env.run(&format!("foreign -host {} -name lost dial", staging.address))
        .ends(1, &staging.address)
        .says(selected)
        .says("--address");
    // A user who types the default means it.
    env.run("foreign -host localhost:7233 -name lost dial").ends(1, "--address");
    assert_eq!(staging.web.take().len(), 0);
    env.official("workflow describe -w lost").ends(1, "not found");

    env.run(&format!("foreign -host {selected} count")).ends(0, "count 0");
    env.run(&format!("--address {0} foreign -host {0} count", staging.address)).ends(0, "count 0");
    assert_eq!(staging.calls("CountWorkflowExecutions").len(), 1);
}

#[test]
fn another_namespace_is_refused_with_how_to_select_it() {
    let env = sandboxed("foreign-namespace");
    for other in ["elsewhere", "default"] {
        env.run(&format!("foreign -namespace {other} -name strayed dial")).ends(
            1,
            &format!(
                "\"{other}\" and you selected \"foreign-namespace\"; select it with `temporal -n {other} "
            ),
        );
    }
    env.official("workflow describe -w strayed -n default").ends(1, "not found");
    env.run("foreign -namespace default count")
        .ends(1, "client:read-all-namespaces")
        .never_says("client:admin");
    env.run("foreign -namespace foreign-namespace -name stayed dial").ends(0, "stayed");
    env.run("-n default foreign -namespace default describe").ends(0, "namespace default");
}

#[test]
fn its_own_codec_and_interceptors_work_as_they_do_natively() {
    let env = sandboxed("foreign-parts");
    let seen = |output: &Output| {
        Vec::from_iter(output.ok().lines().filter(|line| line.starts_with("saw")).map(String::from))
    };
    let ours = seen(&env.run("foreign -name same own-parts"));
    let input = first_event(&env, "same")["input"].clone();
    env.official("workflow terminate -w same").ok();
    assert_eq!(ours, seen(&natively(&env, "-name same own-parts")));
    assert!(ours.len() == 4 && input == first_event(&env, "same")["input"], "{ours:?} {input}");

    env.run("extension run --deny client:write -- foreign -name denied own-parts")
        .ends(1, "denied: StartWorkflowExecution needs the capability client:write")
        .says("saw single StartWorkflowExecution PermissionDenied");
}

#[test]
fn it_finds_a_home_a_user_and_local_time_and_hears_why_it_has_no_subprocess_or_socket() {
    let (env, web) = (Env::new().var("TZ", "Europe/Paris"), Web::serve(None, |_| Reply::new(200, "hello")));
    provide(&env, "foreign", Kind::Sandboxed);
    let native = natively(&env, "surroundings");
    env.write("home/.foreign.yaml", "out of its reach");
    assert_eq!(env.run("foreign surroundings").says("T11:46:40+02:00").ok(), native.ok());

    env.run(&format!("foreign get {}", web.url)).ends(0, "hello");
    env.run(&format!("extension run --deny net:127.0.0.1 -- foreign get {}", web.url))
        .ends(1, "net:127.0.0.1");
    assert_eq!(web.take().len(), 1);
    env.run("foreign subprocess").ends(1, "cannot start a subprocess; use a library");
    env.run("foreign socket").ends(1, "cannot open a socket; send HTTP");
}
