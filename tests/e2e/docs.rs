//! The manual names things that exist.

use std::fs;
use std::path::{Path, PathBuf};

use harness::{Env, repository, tool};

#[test]
fn every_test_that_holds_a_promise_exists() {
    let page = fs::read_to_string(repository("docs/reference/security.md")).unwrap();
    let cited: Vec<_> = page.split('`').filter_map(|code| code.split_once("::")).collect();
    assert!(cited.len() > 40);
    for (module, test) in cited {
        let file =
            repository(&if module == "host" { "host/src".into() } else { format!("tests/e2e/{module}.rs") });
        let places = [file.with_extension(""), file].into_iter().filter(|place| place.exists());
        let found = Env::new().command(tool("grep"), &format!("-rq 'fn {test}()'")).args(places).status();
        assert!(found.unwrap().success(), "{module}::{test}");
    }
}

/// The first block of code in `language` on a page of the reference.
fn block(page: &str, language: &str) -> String {
    let page = fs::read_to_string(repository(&format!("docs/reference/{page}.md"))).unwrap();
    page.split(&format!("```{language}")).nth(1).unwrap().split("```").next().unwrap().to_owned()
}

#[test]
fn the_index_and_the_schedule_in_the_manual_are_valid() {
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
    for page in ["settings", "review"] {
        let env = Env::new();
        env.guest("echo", "").write(Env::SETTINGS, block(page, "toml"));
        assert_eq!(env.run("echo works").ok(), "works\n");
    }
}

/// The Markdown files in `dir` and below.
fn pages_in(dir: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { pages_in(&path) } else { vec![path] });
    files.filter(|file| file.extension().unwrap() == "md").collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = pages_in(&repository("docs"));
    for page in pages.into_iter().chain(["README.md", "examples/README.md"].map(repository)) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_anchor = |line: &str| {
                let heading = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                line.starts_with('#')
                    && heading.replace(|c: char| !c.is_alphanumeric() && c != '-', "") == anchor
            };
            let has_anchor = || fs::read_to_string(&file).unwrap().lines().any(is_anchor);
            assert!(file.exists() && (anchor.is_empty() || has_anchor()), "{link} in {}", page.display());
        }
    }
}
