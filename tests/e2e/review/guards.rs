//! Where a guard holds, and that none is off without a word.

use harness::{Env, Server, serve_on_socket};

use super::{SIGNAL, recorded};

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
        ("[[guard]]\nwrites = 'deny'\naddress = '127.0.0.0/8'", 5),
        ("[[guard]]\nwrites = 'deny'\naddress = 'host:7233/'", 5),
        ("[[guard]]\nwrites = 'deny'\nnamespace = 'prod staging'", 5),
        ("[[guard]]\nwrites = 'deny'\nnamespace = '!dev'", 5),
        ("[[guard]]\nwrites = 'deny'\nnamespace = '[pq]rod'", 5),
        ("[[guard]]\nwrites = 'deny'\nnamespace = '“prod”'", 5),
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
fn a_guard_follows_the_servers_name_through_a_tunnel_or_a_socket() {
    let (env, proxy) = recorded();
    serve_on_socket(&env.path("work/temporal.sock"));
    env.approved("call", "client:write");
    let signal = |address: &str, flags: &str| {
        env.write(Env::SETTINGS, format!("[[guard]]\nwrites = 'deny'\naddress = '{address}'"))
            .run(&format!("call json {SIGNAL} {flags}"))
    };
    let port = proxy.address.rsplit_once(':').unwrap().1;
    for (address, flags) in [
        ("*.example.test:7233", "--client-authority prod.example.test"),
        ("*.example.test:7233", "--client-authority prod.example.test:7233"),
        ("*.example.test:7233", "--tls-server-name prod.example.test"),
        ("*.example.test:7233", "--client-authority prod.example.test --address unix:temporal.sock"),
        ("unix:///*/work/temporal.sock", "--address unix:temporal.sock"),
        ("::1", ""),
        (&format!(":{port}"), ""),
    ] {
        signal(address, flags).refused("denies writes");
    }
    assert_eq!(proxy.web.take().len(), 0);
    signal("*.example.test:7233", "--client-authority other.test").refused("recorded").never_says("guard");
    signal("*.example.test:7233", "--address unix:temporal.sock").refused("not found").never_says("guard");
}

#[test]
fn a_guard_that_nearly_matches_is_a_warning_and_shows_in_inspect() {
    let (env, _proxy) = recorded();
    env.approved("call", "client:write");
    for (pattern, flags) in [
        ("namespace = 'prod'", "-n prod.a1b2c"),
        ("address = '*.tmprl.cloud'", "--client-authority us-east-1.aws.api.temporal.io"),
        ("address = 'localhost:1'", ""),
    ] {
        let guard = format!("[[guard]]\nwrites = 'deny'\n{pattern}\n");
        let written = env.write(Env::SETTINGS, &guard).run(&format!("call burst 3 {SIGNAL} {flags}"));
        assert_eq!(written.ends(0, "3 of 3").stderr.matches("a guard nearly matches").count(), 1);
        env.run(&format!("extension inspect call {flags}"))
            .ends(0, "NOT in force:\n  namespace ")
            .never_says("Guards in force");
        let report = env.run(&format!("extension inspect call -o json {flags}")).json();
        assert!(report["nearGuards"][0]["writes"] == "deny" && report["guards"][0].is_null(), "{report}");

        env.write(Env::SETTINGS, guard + "[[guard]]\naddress = 'localhost'\nwrites = 'allow'");
        assert_eq!(env.run(&format!("call burst 3 {SIGNAL} {flags}")).stderr, "");
    }
}

#[test]
fn settings_behind_a_dangling_link_are_an_error() {
    for link in [Env::SETTINGS, "home/.config/temporalio"] {
        let (env, proxy) = recorded();
        env.approved("call", "client:write");
        let _ = std::fs::remove_dir(env.path(link));
        env.link(env.path("dotfiles/a"), link)
            .run(&format!("call json {SIGNAL}"))
            .ends(1, "dotfiles/a, which is missing");
        let file = if link == Env::SETTINGS { "dotfiles/a" } else { "dotfiles/a/extensions.toml" };
        env.write(file, "[[guard]]\nwrites = 'deny'")
            .run(&format!("call json {SIGNAL}"))
            .refused("denies writes");
        assert_eq!(proxy.web.take().len(), 0);
    }
}

#[test]
fn a_guard_in_the_wrong_file_is_a_warning_that_says_where_it_belongs() {
    for (file, table, profiles) in [
        (Env::CONFIG, "guard", Env::CONFIG),
        (Env::CONFIG, "profile.other.guard", Env::CONFIG),
        ("moved/extensions.toml", "guard", "moved/temporal.toml"),
        ("home/.config/temporalio/extension.toml", "guard", Env::CONFIG),
    ] {
        let (env, _proxy) = recorded();
        let env = env.var("TEMPORAL_CONFIG_FILE", env.path(profiles));
        env.approved("call", "client:write")
            .write(file, "# no guard here")
            .run(&format!("call json {SIGNAL}"))
            .never_says("Warning");
        let warning = format!(
            "{} has no effect; guards are read only from {}",
            env.text_path(file),
            env.text_path(Env::SETTINGS)
        );
        for saved in harness::as_people_save(&format!("[[{table}]]\nwrites = 'deny'\n")) {
            env.write(file, saved).run(&format!("call json {SIGNAL}")).refused("recorded").says(&warning);
        }
        env.run("extension inspect call").ends(0, &warning);
    }
}
