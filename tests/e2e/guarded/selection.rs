//! The server and namespace that we judge are those that the official CLI calls, and those that a built-in calls.

use harness::{Env, Proxy, official};

const PRESETS: &str = "home/.config/temporalio/temporal.yaml";

/// Which of the servers got a call since the last time, and for which namespace.
fn called(servers: &[Proxy], method: &str) -> Option<(String, String)> {
    // Both clients copy this header from the request, which the official one compresses.
    let calls =
        servers.iter().flat_map(|server| server.calls(method).into_iter().map(move |call| (server, call)));
    let all = Vec::from_iter(
        calls.map(|(server, call)| (server.address.clone(), call.header("temporal-namespace").to_owned())),
    );
    assert!(all.iter().all(|call| *call == all[0]), "{all:?}");
    all.into_iter().next()
}

/// A server that answers every call but the first with an error, since these namespaces do not exist.
fn refusing() -> Proxy {
    Proxy::faulty(None, |call| match call.path.ends_with("GetSystemInfo") {
        true => harness::Fault::None,
        false => harness::Fault::Refuse(3, "noted".into()),
    })
}

fn judged(env: &Env, line: &str) -> Option<(String, String)> {
    let shown = env
        .run(&format!("extension run --dry-run -- {line}"))
        .stderr
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    let (namespace, rest) = shown.split_once("Namespace \"")?.1.split_once("\" at ")?;
    Some((rest.split(' ').next()?.replace("localhost", "127.0.0.1"), namespace.into()))
}

#[test]
fn any_mix_of_flags_presets_profiles_and_variables_selects_one_place() {
    let servers = [(); 3].map(|()| refusing());
    let [a, b, c] = [0, 1, 2].map(|index| servers[index].address.as_str());
    let base = Env::new().without("TEMPORAL_ADDRESS").var("TEMPORAL_OFFICIAL_CLI", official());
    let profiles = |mark: &str| {
        format!(
            "[profile.default]\naddress = '{a}'\n[profile.x]\naddress = '{b}'\nnamespace = 'x{mark}'\n[profile.y]\naddress = '{c}'"
        )
    };
    let presets = |mark: &str| {
        format!(
            "env:\n  p: {{namespace: p{mark}}}\n  q: {{address: '{c}', profile: x}}\n  r: {{profile: x, env: p}}\n  e: {{namespace: }}\n"
        )
    };
    base.write(Env::CONFIG, profiles("")).write("work/other.toml", profiles("-other"));
    base.write(PRESETS, presets(""))
        .write("work/other.yaml", presets("-other") + "  default: {namespace: by-default}");

    let choices: [(&str, &str, &[&str]); 6] = [
        ("--address", "TEMPORAL_ADDRESS", &[a, b, c]),
        ("--namespace", "TEMPORAL_NAMESPACE", &["one", "two", "default"]),
        ("--profile", "TEMPORAL_PROFILE", &["x", "y", ""]),
        ("--env", "TEMPORAL_ENV", &["p", "q", "r", "e", ""]),
        ("--env-file", "TEMPORAL_ENV_FILE", &["other.yaml", ""]),
        ("--config-file", "TEMPORAL_CONFIG_FILE", &["other.toml"]),
    ];
    let (mut rng, mut compared) = (fastrand::Rng::with_seed(24), 0);
    for _ in 0..80 {
        let (mut env, mut flags) = (base.clone(), Vec::new());
        for (flag, variable, values) in choices {
            if rng.u8(..3) == 0 {
                env = env.var(variable, rng.choice(values).unwrap());
            }
            for _ in 0..rng.choice([0, 0, 0, 1, 1, 2]).unwrap() {
                let value = rng.choice(values).unwrap();
                let mut spellings = vec![format!("{flag} '{value}'"), format!("{flag}={value}")];
                spellings.extend(
                    ["-n ", "-n=", "-n"]
                        .map(|short| format!("{short}{value}"))
                        .into_iter()
                        .filter(|_| flag == "--namespace"),
                );
                flags.push(rng.choice(spellings).unwrap());
            }
        }
        flags.extend(
            rng.choice(["--disable-config-env", "--disable-config-env=false"])
                .filter(|_| rng.u8(..5) == 0)
                .map(String::from),
        );
        rng.shuffle(&mut flags);
        // A switch before the words would take the first for its value.
        let cut =
            rng.usize(..=flags.iter().position(|flag| flag.starts_with("--disable")).unwrap_or(flags.len()));
        let line = |words: &str| format!("{} {words} {}", flags[..cut].join(" "), flags[cut..].join(" "));

        let (write, ours) = (line("schedule delete -s s"), judged(&env, &line("schedule delete -s s")));
        env.run(&line("workflow count"));
        assert_eq!(called(&servers, "CountWorkflowExecutions"), ours, "{write}");
        if ours.is_none() {
            let guard = "[[guard]]\nnamespace = 'none'\nwrites = 'deny'\napplies_to = 'all'";
            let output = env.write(Env::SETTINGS, guard).run(&write);
            assert!(output.status == 126 || output.stderr.contains("--env is empty"), "{write} {output:#?}");
            env.write(Env::SETTINGS, "");
            continue;
        }
        let output = env.run(&write);
        assert_eq!(called(&servers, "DeleteSchedule"), ours, "{write} {output:#?}");
        compared += 1;
    }
    assert!(compared > 45, "{compared}");
}

#[test]
fn a_command_on_a_namespace_is_judged_by_the_one_that_it_acts_on() {
    let servers = [refusing()];
    let env =
        Env::new().var("TEMPORAL_ADDRESS", &servers[0].address).var("TEMPORAL_OFFICIAL_CLI", official());
    for (variable, line, method, namespace) in [
        ("prod", "create", "RegisterNamespace", "default"),
        ("prod", "create -n new", "RegisterNamespace", "new"),
        ("prod", "create --global new", "RegisterNamespace", "new"),
        ("prod", "delete --yes", "DeleteNamespace", "prod"),
        ("default", "delete -y old", "DeleteNamespace", "old"),
        ("default", "update --retention 1d old", "DescribeNamespace", "old"),
    ] {
        let (env, line) = (env.var("TEMPORAL_NAMESPACE", variable), format!("operator namespace {line}"));
        let (expected, ours) = (Some((servers[0].address.clone(), namespace.into())), judged(&env, &line));
        env.run(&line);
        assert_eq!((&ours, &called(&servers, method)), (&expected, &expected), "{line}");
    }
}

#[test]
fn presets_are_read_as_the_official_cli_reads_them() {
    let servers = [refusing()];
    let env = Env::new().var("TEMPORAL_ADDRESS", &servers[0].address);
    for (presets, namespace) in [
        ("base: &base {namespace: merged}\n  p: {<<: *base}", "merged"),
        ("a: &a {namespace: first}\n  b: &b {namespace: second}\n  p:\n    <<: [*a, *b]", "first"),
        ("a: &a {namespace: merged}\n  p: {namespace: own, <<: *a}", "own"),
        ("p: {namespace: 007}", "007"),
        ("p: {namespace: 1e3}", "1e3"),
        ("p: {namespace: True}", "True"),
        ("p:\n    namespace:\ttabbed", "tabbed"),
    ] {
        env.write(PRESETS, format!("env:\n  {presets}\n"));
        env.official("workflow count --env p");
        let theirs = called(&servers, "CountWorkflowExecutions");
        env.run("workflow count --env p");
        assert_eq!(
            (theirs.as_ref().unwrap().1.as_str(), &theirs),
            (namespace, &called(&servers, "CountWorkflowExecutions"))
        );
    }
    env.write(PRESETS, format!("env:\n{}a", "- ".repeat(100_000)))
        .run("workflow count")
        .ends(1, "nested more than 16 deep");
}
