//! The Go SDK, through `tests/guests/go/probe`.

use std::time::Duration;

use harness::{Env, Fault, Pki, Proxy, Reply, Web};

use super::{KINDS, Kind, provide};

fn sandboxed(env: Env) -> Env {
    provide(&env, "probe", Kind::Sandboxed);
    env
}

#[test]
fn temporals_client_works_as_the_user_and_in_their_namespace() {
    let env = Env::in_namespace("go-tour").without("TEMPORAL_NAMESPACE");
    for kind in KINDS {
        provide(&env, "probe", kind);
        let toured = env.run(&format!("probe -n go-tour tour {kind:?} --identity alice"));
        assert_eq!(toured.ok(), "11 map[count:11] 11 go-tour go-tour Keyword\n");
        let history = env.run(&format!("workflow show -n go-tour -w {kind:?} -o json")).json();
        // The start, six signals, and the update's two events.
        assert_eq!(history.to_string().matches(r#""identity":"alice""#).count(), 9, "{history:#}");
    }
}

#[test]
fn errors_have_their_types() {
    let env = Env::connected();
    let types = "*serviceerror.NotFound *serviceerror.WorkflowExecutionAlreadyStarted\n";
    for kind in KINDS {
        provide(&env, "probe", kind);
        assert_eq!(env.run(&format!("probe errors go-errors-{kind:?}")).ok(), types);
        env.run(&format!("probe errors none --address {}", env.closed_address())).ends(3, "refused");
    }
    let env = sandboxed(env);
    env.run("extension run --deny client:write -- probe errors go-denied")
        .ends(3, "Error: denied: StartWorkflowExecution needs the capability client:write")
        .says("Hint: the manifest needs `\"client:write\"");
    env.write(Env::SETTINGS, "[[guard]]\nmax_writes = 2");
    env.run("probe errors go-guarded").ends(3, "*bridge.DeniedError \"\"").never_says("Hint");
}

#[test]
fn a_context_ends_one_call_and_no_other() {
    let env = sandboxed(Env::connected());
    let expected = "*serviceerror.DeadlineExceeded\n*serviceerror.Canceled\n*serviceerror.Canceled\n0\n";
    assert_eq!(env.run("probe contexts go-contexts").ok(), expected);
}

#[test]
fn a_write_survives_a_question_that_outlasts_its_deadline() {
    // The reply must not be there already when the guest goes on.
    let proxy = Proxy::faulty(None, |_| Fault::Delay(Duration::from_millis(100)));
    let env = sandboxed(Env::new().var("TEMPORAL_ADDRESS", &proxy.address));
    let mut terminal = env.terminal("temporal extension run --confirm -- probe hurry go-hurry");
    terminal.expect("Send it?");
    std::thread::sleep(Duration::from_secs(4));
    terminal.send("y\n").finish().ends(0, "started go-hurry");
}

#[test]
fn many_large_replies_survive_a_busy_collector() {
    sandboxed(Env::connected()).run("probe flood").ends(0, "120 whole replies; settings 1 32");
}

#[test]
fn http_goes_where_it_is_granted() {
    let env = Env::new();
    let web = Web::serve(None, |seen| {
        Reply::new(201, seen.body.clone()).header("x-answered", seen.header("x-asked"))
    });
    for (kind, method) in [(Kind::Native, "PUT"), (Kind::Sandboxed, "POST"), (Kind::Sandboxed, "REPORT")] {
        provide(&env, "probe", kind);
        assert_eq!(
            env.run(&format!("probe fetch {method} {}/a?b=c", web.url)).ok(),
            "201 Created by go true\n"
        );
        let seen = web.take().remove(0);
        assert_eq!((seen.method.as_str(), seen.path.as_str()), (method, "/a?b=c"));
    }
    env.run(&format!("probe fetch POST http://localhost:{}", web.port))
        .ends(3, "denied: a request to localhost")
        .says("Hint: the manifest needs `\"net:localhost\"");
    assert_eq!(web.take().len(), 0);
    env.run(&format!("probe fetch POST http://{}", env.closed_address())).ends(3, "cannot reach 127.0.0.1: ");
}

#[test]
fn profiles_are_read_and_changed() {
    let env = Env::new().without("TEMPORAL_ADDRESS");
    let config = "[profile.a]\n[profile.b]\naddress = '127.0.0.1:1'\nfuture = 1\ngrpc_meta.old = 'x'";
    for kind in [Kind::Native, Kind::Sandboxed] {
        provide(env.write(Env::CONFIG, config), "probe", kind);
        let changed = env.run("probe profile api_key=é grpc_meta.old grpc_meta.team= --profile b -n mine");
        assert_eq!(changed.ok(), "[a b] {b true 127.0.0.1:1 mine false}\n");
        let stored = env.read(Env::CONFIG);
        assert!(["é", "future = 1", "team"].iter().all(|text| stored.contains(text)), "{stored}");
        assert!(!stored.contains("old"), "{stored}");
        env.run("probe profile api_key --profile b").ends(0, "default true}");
    }
    env.run("probe profile namespace=x --profile b").ends(3, "needs the capability config:write:namespace");
}

#[test]
fn a_native_build_takes_the_flags_that_the_host_would() {
    let env = Env::new();
    let options = env.run("options");
    let flags = options.ok().split_whitespace().filter(|word| word.starts_with("--") && !word.contains('='));
    let mut kept = Vec::new();
    provide(&env, "probe", Kind::Native);
    for flag in flags.filter(|&flag| flag != "--command-timeout") {
        if env.run(&format!("probe args {flag}=x")).ok() != "[]\n" {
            kept.push(flag);
        }
    }
    assert_eq!(kept, ["--color", "--no-json-shorthand-payloads", "--output", "--time-format"]);

    let pki = Pki::new(&env, "work");
    let proxy = Proxy::start(Some(pki.server("127.0.0.1")));
    env.write(Env::CONFIG, "[profile.far]\napi_key = 'stored'");
    let line = format!("probe errors go-flags --profile far --address {} --grpc-meta team=a", proxy.address);
    env.run(&line).ends(3, "certificate");
    env.run(&format!("{line} --tls-ca-path ca.pem")).ok();
    let seen = proxy.calls("TerminateWorkflowExecution").remove(0);
    assert_eq!((seen.header("authorization"), seen.header("team")), ("Bearer stored", "a"));

    let codec = Web::serve(None, |seen| Reply::new(200, seen.body.clone()));
    let flags = format!("--tls-ca-path ca.pem --codec-endpoint {} --codec-header a=b", codec.url);
    env.run(&format!("{} {flags}", line.replace("errors go-flags", "tour go-codec"))).ok();
    let seen = codec.take();
    assert!(["/encode", "/decode"].iter().all(|path| seen.iter().any(|seen| seen.path == *path)));
    assert!(seen.iter().all(|seen| seen.header("x-namespace") == "default" && seen.header("a") == "b"));

    env.run("probe errors none --profile absent").ends(3, "there is no profile \"absent\"");
    env.run("probe errors none --env prod").ends(3, "use --profile");
}
