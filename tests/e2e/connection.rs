//! Connections. Most tests hold a built-in, a guest, a native SDK extension and the official CLI to one result.

use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use harness::{Env, Fault, Output, Pki, Proxy, Reply, Seen, Server, Web, repository};
use serde_json::json;

const METHOD: &str = "CountWorkflowExecutions";

/// A world with both extensions, whose address is not set.
pub fn world() -> Env {
    let env = Env::new().without("TEMPORAL_ADDRESS");
    env.approved("call", "client:read").link(repository("target/debug/temporal-api"), "bin/temporal-api");
    env
}

/// A built-in, a guest and a native extension each make one call.
pub fn ours(env: &Env, flags: &str) -> [Output; 3] {
    ["workflow count".into(), format!("call json {METHOD} {{}}"), format!("api {METHOD} {{}}")]
        .map(|line| env.run(&format!("{line} {flags}")))
}

/// All four connect through `proxy`. Returns their calls.
#[track_caller]
fn all_connect(env: &Env, proxy: &Proxy, flags: &str) -> Vec<Seen> {
    proxy.web.take();
    ours(env, flags).iter().for_each(|output| _ = output.ok());
    env.official(&format!("workflow count {flags}")).ok();
    let calls = proxy.calls(METHOD);
    assert_eq!(calls.len(), 4, "{flags}");
    calls
}

#[track_caller]
fn all_send(env: &Env, proxy: &Proxy, flags: &str, header: &str, value: &str) {
    let sent: Vec<_> =
        all_connect(env, proxy, flags).iter().map(|call| call.header(header).to_owned()).collect();
    assert_eq!(sent, [value; 4], "{flags}");
}

#[track_caller]
fn none_connect(env: &Env, flags: &str, cause: &str) {
    for output in ours(env, flags) {
        assert_ne!(output.says(cause).never_says("hunter2").status, 0);
    }
    assert_eq!(env.official(&format!("workflow count {flags}")).status, 1, "{flags}");
}

#[test]
fn a_flag_beats_a_preset_beats_a_variable_beats_the_profile() {
    let (env, proxy) = (world(), Proxy::start(None));
    let (address, closed) = (&proxy.address, env.closed_address());
    let profiles = format!(
        "[profile.default]\naddress = '{address}'\nnamespace = 'other'\n[profile.p]\nAddress = '{address}'\n"
    );
    env.write(Env::CONFIG, profiles)
        .write("work/closed.toml", format!("profile.default.address = '{closed}'"));
    env.write("home/.config/temporalio/temporal.yaml", "env:\n  old:\n    namespace: other\n");
    let uses = |env: &Env, flags, namespace| all_send(env, &proxy, flags, "temporal-namespace", namespace);
    let with_variable = env.var("TEMPORAL_NAMESPACE", "default");

    uses(&env, "", "other");
    uses(&env.var("TEMPORAL_PROFILE", "p"), "", "default");
    uses(&env.var("TEMPORAL_PROFILE", "p"), "--profile default", "other");
    uses(&with_variable, "", "default");
    uses(&with_variable, "--disable-config-env", "other");
    uses(&with_variable, "--env old", "other");
    uses(&with_variable.var("TEMPORAL_ENV", "old"), "-n default", "default");
    uses(&env.var("TEMPORAL_ADDRESS", address), "--disable-config-file", "default");
    none_connect(&env.var("TEMPORAL_CONFIG_FILE", "closed.toml"), "", &closed);
    none_connect(&env, "--profile missing", "is not found");
    none_connect(&env, "--env missing", "is not found");
}

#[test]
fn metadata_authority_and_a_templated_address() {
    let (env, proxy) = (world(), Proxy::start(None));
    env.write(
        Env::CONFIG,
        format!("[profile.default]\naddress = '{}'\ngrpc_meta.X_Team = 'profile'", proxy.address),
    );
    all_send(&env, &proxy, "", "x-team", "profile");
    all_send(&env.var("TEMPORAL_GRPC_META_X_TEAM", "variable"), &proxy, "", "x-team", "variable");
    all_send(&env.var("TEMPORAL_GRPC_META_X_TEAM", ""), &proxy, "", "x-team", "");
    all_send(&env, &proxy, "--grpc-meta x-team=a=b", "x-team", "a=b");
    none_connect(&env, "--grpc-meta 'x-team=hunter2\r\nx-evil: 1'", "printable ASCII");
    all_send(&env, &proxy, "--grpc-meta x-bin=é --env default", "x-bin", "w6k");
    assert!(
        all_connect(&env, &proxy, "--client-authority a.test").iter().all(|call| call.authority == "a.test")
    );

    Env::in_namespace("localhost");
    all_send(
        &env,
        &proxy,
        &format!("--address ${{namespace}}:{} -n localhost", proxy.web.port),
        "temporal-namespace",
        "localhost",
    );
}

#[test]
fn tls_with_a_private_authority_a_server_name_or_no_verification() {
    let env = world();
    let (pki, ca) = (Pki::new(&env, "work"), env.read("work/ca.pem"));
    let (plain, named, own) = (
        Proxy::start(Some(pki.server("127.0.0.1"))),
        Proxy::start(Some(pki.server("a.test"))),
        Proxy::start(Some(pki.self_signed())),
    );

    let env = env.var("TEMPORAL_ADDRESS", &plain.address);
    none_connect(&env, "", "TLS is off");
    none_connect(&env, "--tls", "certificate");
    all_connect(&env, &plain, "--tls-ca-path ca.pem");
    all_connect(&env, &plain, &format!("--tls-ca-data '{ca}'"));
    all_connect(&env.var("TEMPORAL_TLS_CA", "ca.pem"), &plain, "");
    all_connect(&env.var("SSL_CERT_FILE", "ca.pem").var("TEMPORAL_TLS", "true"), &plain, "");
    all_connect(&env, &own, &format!("--tls-ca-path ca.pem --address localhost:{}", own.web.port));
    none_connect(&env, &format!("--tls-ca-path ca.pem --address {}", own.address), "not valid for name");
    none_connect(&env, "--tls-ca-path missing.pem", "missing.pem");

    let env = env.var("TEMPORAL_ADDRESS", &named.address);
    none_connect(&env, "--tls-ca-path ca.pem", "not valid for name");
    all_connect(&env, &named, "--tls-ca-path ca.pem --tls-server-name a.test");
    all_connect(&env, &named, "--tls --tls-disable-host-verification");
    for saved in harness::as_people_save(&ca) {
        env.write("work/saved.pem", saved)
            .run("workflow count --tls-ca-path saved.pem --tls-server-name a.test")
            .ok();
    }
}

#[test]
fn mutual_tls_from_files_data_and_the_profile() {
    let env = world();
    let proxy = Proxy::start(Some(Pki::new(&env, "work").mutual("127.0.0.1")));
    let env = env.var("TEMPORAL_ADDRESS", &proxy.address).var("TEMPORAL_TLS_SERVER_CA_CERT_PATH", "ca.pem");
    none_connect(&env, "", "cannot reach");
    none_connect(&env, "--tls-cert-path client.pem", "go together");
    none_connect(&env, "--tls-cert-path client.pem --tls-key-data hunter2", "not an unencrypted PEM");
    all_connect(&env, &proxy, "--tls-cert-path client.pem --tls-key-path client.key");
    let with_data = env
        .var("TEMPORAL_TLS_CERT_DATA", env.read("work/client.pem"))
        .var("TEMPORAL_TLS_CLIENT_KEY_DATA", env.read("work/client.key"));
    all_connect(&with_data, &proxy, "");
    all_connect(
        env.write(
            Env::CONFIG,
            "[profile.default.tls]\nclient_cert_path = 'client.pem'\nclient_key_path = 'client.key'",
        ),
        &proxy,
        "",
    );
}

#[test]
fn an_api_key_turns_tls_on_unless_that_is_turned_off() {
    let env = world().var("SSL_CERT_FILE", "ca.pem");
    let (secure, plain) = (
        Proxy::demanding(Some(Pki::new(&env, "work").server("127.0.0.1")), "sesame1"),
        Proxy::demanding(None, "sesame1"),
    );
    let env = env.var("TEMPORAL_ADDRESS", &secure.address);
    all_connect(&env, &secure, "--api-key sesame1");
    all_connect(&env.var("TEMPORAL_API_KEY", "sesame1"), &secure, "");
    all_connect(env.write(Env::CONFIG, "profile.default.api_key = 'sesame1'"), &secure, "");
    none_connect(&env, "--api-key hunter2 --log-level debug", "unauthorized: Bearer <redacted>");

    let env = env.var("TEMPORAL_ADDRESS", &plain.address);
    none_connect(&env, "", "TLS is on");
    assert_eq!(plain.web.take().len(), 0);
    all_connect(&env, &plain, "--tls=false");
    all_connect(&env.var("TEMPORAL_TLS", "false"), &plain, "");
}

#[test]
fn an_oauth_token_is_used_refreshed_once_and_stored() {
    let env = world().var("SSL_CERT_FILE", "ca.pem");
    let proxy = Proxy::demanding(Some(Pki::new(&env, "work").server("127.0.0.1")), "fresh-token");
    let issuer = Web::serve(None, |seen| match seen.text().contains("refresh_token=first-refresh") {
        true => Reply::json(
            200,
            json!({ "access_token": "fresh-token", "refresh_token": "second-refresh", "expires_in": 3600 }),
        ),
        false => Reply::json(400, json!({ "error": "invalid_grant" })),
    });
    let profile = |token: &str, year: u16, refresh: &str| {
        let oauth = format!(
            "client_id = 'c'\nclient_secret = 's'\ntoken_url = '{}'\nrefresh_token = '{refresh}'",
            issuer.url
        );
        let text = format!(
            "# mine\n[profile.default]\naddress = '{}'\n[profile.default.oauth]\n{oauth}\n",
            proxy.address
        );
        env.write(
            Env::CONFIG,
            format!("{text}access_token = '{token}'\nexpires_at = '{year}-01-01T00:00:00Z'\n"),
        )
    };

    all_connect(profile("fresh-token", 2999, "unused"), &proxy, "");
    all_connect(&env.var("TEMPORAL_API_KEY", "hunter2"), &proxy, "");
    none_connect(&env, "--api-key hunter2", "unauthorized");
    assert_eq!(issuer.take().len(), 0);

    profile("hunter2", 2001, "first-refresh");
    (0..5)
        .map(|_| env.spawn("workflow count"))
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|run| _ = Output::of(run).ok());
    all_connect(&env, &proxy, "");
    assert_eq!(
        issuer.take().iter().map(|seen| seen.header("authorization")).collect::<Vec<_>>(),
        ["Basic Yzpz"]
    );
    assert!(env.read(Env::CONFIG).starts_with("# mine") && env.read(Env::CONFIG).contains("second-refresh"));

    profile("hunter2", 2001, "first-refresh").official("workflow count").ok();
    all_connect(&env, &proxy, "");
    none_connect(profile("hunter2", 2001, "hunter2-refresh"), "", "sign in again");
    none_connect(
        profile("fresh-token", 2999, "unused"),
        "--address ${namespace}:1",
        "depends on the namespace",
    );
}

#[test]
fn a_setting_that_cannot_be_honoured_is_an_error() {
    let env = Env::connected();
    env.var("TEMPORAL_TLS", "yes please").run("workflow count").ends(1, "TEMPORAL_TLS");
    env.run("workflow count -n ''").ends(1, "--namespace is empty");
    env.run("workflow count --address ftp://a/b").ends(1, "HOST:PORT");
    env.run("workflow count --codec-endpoint nonsense").ends(1, "codec server");
    env.run("workflow count --tls-ca-path a --tls-ca-data b").ends(1, "both set");
}

#[test]
fn a_server_out_of_reach_is_named_in_one_line() {
    let (env, silent) = (Env::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let silent = silent.local_addr().unwrap().to_string();
    for (address, flags, cause) in [
        (&env.closed_address(), "", "refused"),
        (&silent, "", "within 5s"),
        (&silent, "--client-connect-timeout 200ms", "within 200ms"),
    ] {
        let output = env.run(&format!("workflow list --address {address} {flags}"));
        assert_eq!(output.ends(1, address).says(cause).stderr.lines().count(), 1);
    }
    env.run(&format!("workflow list --address {silent} --command-timeout 100ms")).ends(1, "timed out");
}

#[test]
fn retries_never_repeat_a_start_a_signal_or_an_update() {
    let attempts = Arc::new(AtomicUsize::new(0));
    let is_lookup = |seen: &Seen| seen.path.ends_with("GetSystemInfo") || seen.path.contains("/Describe");
    let proxy = Proxy::faulty(None, move |seen| match is_lookup(seen) {
        true => Fault::None,
        false => [Fault::Refuse(8, "slow down".into()), Fault::LoseReply, Fault::None]
            .into_iter()
            .nth(attempts.fetch_add(1, Ordering::SeqCst) % 3)
            .unwrap(),
    });
    let (flaky, steady) = (Env::new().var("TEMPORAL_ADDRESS", &proxy.address), Env::connected());
    flaky.run("workflow start -w retried --type Counter -t demo --id-conflict-policy TerminateExisting").ok();
    flaky.run("workflow signal -w retried --name add -i 10").ok();
    assert_eq!(flaky.run("workflow update -w retried --name bar -o json").json()["result"], 11);
    assert_eq!(proxy.calls("SignalWorkflowExecution").len(), 3);
    assert_eq!(
        steady.run("workflow query -w retried --name state -o json").json()["queryResult"][0]["count"],
        11
    );

    // The server cannot tell a second terminate from the first, so the user must judge.
    flaky.run("workflow terminate -w retried").ends(1, "the reply was lost");
    harness::eventually("the list", || {
        steady.run(r#"workflow count -q 'WorkflowId="retried" AND ExecutionStatus="Terminated"'"#).ok()
            == "Total: 1\n"
    });
    assert_eq!(steady.run(r#"workflow count -q 'WorkflowId="retried"'"#).ok(), "Total: 1\n");
}

#[test]
fn a_follower_and_a_guest_outlast_a_restart_of_the_server() {
    let mut server = Server::durable();
    let env = Env::new().var("TEMPORAL_ADDRESS", &server.address);
    env.run("workflow start -w phoenix --type Counter -t demo").ok();
    let waits = r#"'{"execution":{"workflowId":"phoenix"},"waitNewEvent":true,"historyEventFilterType":2}'"#;
    let mut follower = env.terminal("temporal workflow show -w phoenix --follow --log-level debug");
    let mut guest = env.approved("call", "client:read").terminal(&format!(
        "temporal call after-connecting GetWorkflowExecutionHistory {waits} --log-level debug"
    ));
    follower.expect("WorkflowTaskCompleted");
    guest.expect("connected");

    server.stop();
    follower.expect("retrying");
    guest.expect("retrying");
    server.resume();
    env.run("workflow terminate -w phoenix").ok();
    let followed = follower.finish();
    assert_eq!(followed.ends(0, "TERMINATED").stdout.matches("WorkflowExecutionStarted").count(), 1);
    guest.finish().ends(0, "ok ");
}
