//! A line that names no command gets the line to type.

use harness::Env;

use crate::index::publish;

#[test]
fn a_command_that_an_index_offers_gets_the_line_that_installs_it() {
    let env = Env::new();
    for words in ["workflow browse", "schedule sync", "workflow show-diagram"] {
        publish(&env, "site", words, "1.0.0", "");
    }
    env.run("extension index add team ../site").ok();
    for env in [env.without("TEMPORAL_OFFICIAL_CLI"), env.var("TEMPORAL_OFFICIAL_CLI", harness::official())] {
        for (line, name) in [
            ("workflow browse", "workflow-browse"),
            ("workflow brwose -n other", "workflow-browse"),
            ("schedule sync diff .", "schedule-sync"),
            ("help schedule sync", "schedule-sync"),
            ("extension install show-diagram", "workflow-show_diagram"),
        ] {
            env.run(line).ends(1, &format!("`temporal extension install {name}`"));
        }
    }
    env.run("extension install workflow browse").ends(0, "Installed `temporal workflow browse`");
    env.run("extension install a.wasm b.wasm").ends(1, "one extension at a time");
    env.run("workflow brwose").ends(1, "did you mean `temporal workflow browse`?").never_says("install");
}

#[test]
fn another_tools_verb_gets_ours() {
    for (line, meant) in [
        ("extension uninstall workflow browse", "extension remove workflow browse"),
        ("extension update", "extension upgrade"),
        ("extension repo list", "extension index list"),
        ("plugin list", "extension list"),
    ] {
        Env::new()
            .run(line)
            .ends(1, &format!("did you mean `temporal {meant}`?"))
            .never_says("extension install");
    }
}
