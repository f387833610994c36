//! Manifests, the prompt, and where an approval holds.

use harness::{Env, asking, guest, sha256};

const READ: &str = "call json DescribeNamespace {}";

#[test]
fn without_a_terminal_the_error_gives_the_command_that_approves() {
    let env = Env::connected();
    let refused =
        env.guest("call", "client:read client:write").feed(&format!("{READ} -n other"), "a\nalways\n");
    refused.ends(126, "is not approved").never_says("ok ");
    let command = refused.stderr.split("run: temporal ").nth(1).unwrap().lines().next().unwrap();
    assert_eq!(command, "extension approve call --namespace=other");
    env.run(command).ends(126, "--yes");
    env.run(&format!("{command} --yes")).ok();
    env.run(&format!("{READ} -n other")).ends(0, "other");

    env.run("extension revoke call").ends(0, "Revoked");
    env.run(&format!("{READ} -n other")).ends(126, "is not approved");
}

#[test]
fn the_prompt_says_what_is_at_stake_and_takes_no_once_or_always() {
    let env = Env::connected();
    let manifest = format!("version = '1.2.3'\n{}", asking("client:read fs:write:. net:example.com"));
    env.write("bin/temporal-call.wasm", guest("call", &manifest));
    let answer = |answer: &str| {
        env.terminal(&format!("echo a | temporal {READ}")).expect("[o]nce").send(answer).finish()
    };

    let declined = answer("\n");
    declined.ends(126, "was not approved").never_says("ok ");
    for text in [
        "bin/temporal-call.wasm",
        "1.2.3",
        "unsigned",
        "decoded payloads",
        "can lead to running code",
        "\"for a test\"",
        "send it out",
    ] {
        declined.says(text);
    }
    answer("o\n").ends(0, "ok ");
    env.run(READ).ends(126, "");
    answer("a\n").ends(0, "ok ");
    env.run(READ).ok();
}

#[test]
fn keys_typed_before_the_prompt_do_not_answer_it() {
    let env = Env::new();
    env.guest("echo", "terminal").guest("cat", "");
    let mut terminal = env.terminal("echo waiting; until [ -e go ]; do sleep 0.05; done; temporal echo");
    terminal.expect("waiting").send("a\n").expect("a\r\n");
    env.write("work/go", "");
    terminal.expect("[o]nce").send("n\n").finish().ends(126, "was not approved").never_says("send it out");
}

#[test]
fn an_approval_is_for_these_bytes_under_this_name() {
    let env = Env::connected();
    env.approved("call", "client:read").run(READ).ok();
    env.link("temporal-call.wasm", "bin/temporal-twin.wasm").run("twin").ends(126, "is not approved");

    env.guest("call", "client:read client:write").run(READ).ends(126, "has changed");
    let prompt = env.terminal(&format!("temporal {READ}")).expect("[o]nce").send("a\n").finish();
    prompt.ends(0, "has changed").says("NEW: Start, change").never_says("NEW: Read");
    env.guest("call", "client:read").run(READ).ends(126, "has changed");
}

#[test]
fn the_bytes_that_were_shown_are_the_bytes_that_run() {
    let env = Env::new();
    let mut terminal = env.guest("echo", "terminal").terminal("temporal echo original");
    terminal.expect("[o]nce");
    env.write("bin/temporal-echo.wasm", guest("hog", &asking("terminal")));
    terminal.send("a\n").finish().ends(0, "\noriginal\n");
    env.run("echo").ends(126, "has changed");
}

#[test]
fn grants_that_change_things_hold_for_one_server_and_namespace() {
    let env = Env::connected();
    let elsewhere = [format!("{READ} -n other"), format!("{READ} --address {}", env.closed_address())];
    for capability in
        ["client:write", "client:admin", "client:SignalWorkflowExecution", "client:PollActivityTaskQueue"]
    {
        env.guest("call", &format!("client:read {capability}"))
            .run("extension approve call --yes")
            .ends(0, "holds only for the namespace \"default\" at 127.0.0.1");
        env.run(READ).ok();
        elsewhere.iter().for_each(|line| _ = env.run(line).ends(126, "is not approved for the namespace"));
    }
    env.terminal(&format!("temporal {READ} -n other")).expect("[e]verywhere").send("a\n").finish().ok();
    env.run(READ).ok();
    env.run(&elsewhere[1]).ends(126, "");
    env.terminal("temporal extension approve call").expect("[e]verywhere").send("e\n").finish().ok();
    env.run(&elsewhere[1]).refused("cannot reach");

    env.guest("call", "client:read").run("extension approve call --yes").ends(0, "").never_says("holds only");
    env.run(&elsewhere[0]).ok();
}

#[test]
fn a_reader_that_can_send_holds_for_one_server_and_namespace() {
    let (env, elsewhere) = (Env::connected(), format!("{READ} -n other"));
    for way_out in ["net:example.com", "config:write:codec", "config:write:address"] {
        env.guest("call", &format!("client:read {way_out}"))
            .run("extension approve call --yes")
            .ends(0, "holds only for the namespace \"default\"")
            .says("send it out")
            .never_says("every server");
        env.run(READ).ok();
        env.run(&elsewhere).ends(126, "is not approved for the namespace \"other\"");

        env.run(&format!("extension approve call --yes --deny {way_out}"))
            .ends(0, "It may read from every server and namespace")
            .never_says("send it out");
        env.run(&elsewhere).ok();
    }
    env.guest("call", "client:read net:example.com")
        .run("extension approve call --yes --profile missing")
        .ok();
    env.run(READ).ends(126, "is not approved for");
}

#[test]
fn an_approval_made_under_faulty_settings_holds_for_no_server() {
    let env = Env::connected();
    env.guest("call", "client:read client:write").run("extension approve call --yes --profile missing").ok();
    env.run(&format!("{READ} --profile missing")).refused("is not found");
    env.run(READ).ends(126, "is not approved for");
}

#[test]
fn a_grant_of_the_working_directory_holds_for_that_directory() {
    let (here, there) = &(Env::new(), "elsewhere");
    here.write("work/a", "1")
        .write("elsewhere/a", "2")
        .guest("files", "fs:read:.")
        .run("extension approve files --yes")
        .ok();
    here.run("files read a").ends(0, "1");
    here.in_dir(there).run("files read a").ends(126, "is not approved for the directory");
    here.run("extension approve files --yes --everywhere").ok();
    here.in_dir(there).run("files read a").ends(0, "2");
}

#[test]
fn a_denied_capability_stays_denied() {
    let env = Env::connected();
    env.guest("call", "client:read client:admin")
        .run("extension approve call --yes --deny client:write")
        .ends(1, "does not ask for");
    env.run("extension approve call --yes --everywhere").ok();
    env.run("call json ListNamespaces {}").ok();
    env.run("extension approve call --yes --deny client:admin").ends(0, "DENIED");
    env.run("call json ListNamespaces {}").refused("client:admin");
    env.run(READ).ok();

    env.guest("call", "client:read client:admin terminal");
    env.terminal("temporal call json ListNamespaces {}")
        .expect("[o]nce")
        .send("a\n")
        .finish()
        .refused("client:admin");
}

#[test]
fn a_narrower_approval_leaves_no_wider_one_in_force() {
    let (env, elsewhere) = (Env::connected(), format!("{READ} -n other"));
    env.approved("call", "client:read client:write").run("extension approve call --yes").ok();
    env.run(&elsewhere).ends(126, "");
    env.run("extension approve call --yes -n other").ok();
    env.run(&elsewhere).ok();
    env.run("extension approve call --yes --deny client:read").ok();
    env.run(&elsewhere).refused("client:read");
}

#[test]
fn a_long_request_is_summed_up_above_the_question() {
    let padding: String = (0..60).map(|n| format!(" env:V{n}")).collect();
    let shown = Env::new()
        .guest("call", &format!("client:read client:CreateNexusEndpoint{padding}"))
        .run("extension approve call --yes");
    let last: Vec<_> = shown.stderr.lines().rev().take(3).collect();
    assert!(
        last[0].ends_with("reaches other namespaces too.") && last[2].contains("send it out"),
        "{last:?}"
    );
    assert_eq!(last[1], "In short, besides variables: client:read, client:CreateNexusEndpoint.");
}

#[test]
fn help_needs_no_approval_and_gets_no_capability() {
    let env = Env::connected();
    env.guest("call", "client:read").run("help call").refused("Denied");
    env.approved("call", "client:read").run("call").ok();
    env.run("call -h").refused("Denied");
    env.run("call -- -h").ok();
}

#[test]
fn inspect_and_pack_read_and_replace_a_manifest_at_any_depth() {
    let env = Env::new();
    env.link(harness::repository("target/extensions/temporal-api.wasm"), "work/inner.wasm");
    let inspected = env.run("extension inspect inner.wasm -o json").json();
    assert_eq!((&inspected["name"], &inspected["approval"]), (&"api".into(), &"not-approved".into()));
    assert_eq!(inspected["capabilities"][2]["name"], "client:admin");

    let mut packed = Vec::new();
    for manifest in harness::as_people_save("version = '9'\n[capabilities]\nterminal = 'why'\n") {
        env.write("work/new.toml", manifest)
            .run("extension pack inner.wasm --manifest new.toml --out ../bin/temporal-foo.wasm")
            .ok();
        packed.push(sha256(&std::fs::read(env.path("bin/temporal-foo.wasm")).unwrap()));
    }
    assert!(packed.iter().all(|hash| *hash == packed[0]));
    env.run("extension inspect foo").ends(0, "terminal (not granted)").says(&packed[0]).never_says("client:");
    env.run("foo --help").ends(0, "Usage: temporal foo");
    env.write("work/new.toml", "capabilities.gpu = ''")
        .run("extension pack inner.wasm --manifest new.toml --out x.wasm")
        .ends(1, "gpu");
    assert!(!env.path("work/x.wasm").exists());
}

/// This is format 1 as the first release wrote it. Every later release must read it whole.
#[test]
fn stored_approvals_of_format_1_hold() {
    let (env, component) =
        (Env::connected(), guest("call", &asking("client:read client:write client:admin")));
    let (address, file) =
        (&harness::Server::shared().address, "home/.local/share/temporalio/approvals/call.toml");
    let stored = format!(
        "format = 1\n\n[[approval]]\nsha256 = \"{}\"\ngranted = [\"client:read\", \"client:write\"]\ndenied = [\"client:admin\"]\n\n\
         [approval.scope]\naddress = \"{address}\"\nnamespace = \"default\"\n",
        sha256(&component)
    );
    env.write("bin/temporal-call.wasm", component).write(file, &stored).run(READ).ok();
    env.run("call json ListNamespaces {}").refused("client:admin");
    env.run(&format!("{READ} -n other")).ends(126, "");

    for (text, message) in
        [(stored.replace("format = 1", "format = 2"), "upgrade temporal"), ("[[approval".into(), "line 1")]
    {
        env.write(file, &text).run(READ).ends(1, message);
        env.run("extension approve call --yes").ends(1, message);
        assert_eq!(env.read(file), text);
    }
}
