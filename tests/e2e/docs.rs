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
fn the_settings_in_the_manual_are_valid() {
    let page = fs::read_to_string(repository("docs/using-extensions.md")).unwrap();
    let settings = page.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    assert_eq!(Env::new().guest("echo", "").write(Env::SETTINGS, settings).run("echo works").ok(), "works\n");
}
