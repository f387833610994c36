//! The manual names things that exist.

use std::fs;

use harness::{Env, repository, tool};

#[test]
fn every_test_that_holds_a_promise_exists() {
    let page = fs::read_to_string(repository("docs/security.md")).unwrap();
    let cited: Vec<_> = page.split('`').filter_map(|code| code.split_once("::")).collect();
    assert!(cited.len() > 40);
    for (module, test) in cited {
        let place =
            repository(&if module == "host" { "host/src".into() } else { format!("tests/e2e/{module}.rs") });
        let found = Env::new().command(tool("grep"), &format!("-rq 'fn {test}()'")).arg(place).status();
        assert!(found.unwrap().success(), "{module}::{test}");
    }
}

#[test]
fn the_index_and_the_schedule_in_the_manual_are_valid() {
    let block = |page: &str, language: &str| {
        let page = fs::read_to_string(repository(&format!("docs/{page}.md"))).unwrap();
        page.split(&format!("```{language}")).nth(1).unwrap().split("```").next().unwrap().to_owned()
    };
    let env = Env::connected();
    env.write("work/index.json", block("indexes", "json"))
        .run("extension index add manual .")
        .ends(0, "1 extension");
    env.example("schedule sync")
        .feed("schedule sync diff -", block("schedule-sync", "yaml"))
        .ends(2, "1 to create");
}

#[test]
fn the_settings_in_the_manual_are_valid() {
    let page = fs::read_to_string(repository("docs/using-extensions.md")).unwrap();
    let settings = page.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    assert_eq!(Env::new().guest("echo", "").write(Env::SETTINGS, settings).run("echo works").ok(), "works\n");
}
