//! Text from guests, manifests, file names and servers stays text on a terminal.

use harness::{Env, Output, guest, hex};

const CLIPBOARD: &str = "\x1b]52;c;ZXZpbA==\x07";

#[track_caller]
fn is_only_coloured(output: &Output) {
    let is_colour = |rest: &str| {
        rest.starts_with('[')
            && rest[1..].trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').starts_with('m')
    };
    assert!(
        output.stdout.split('\x1b').skip(1).all(is_colour) && !output.stdout.contains(['\x07', '\u{9b}']),
        "{output:?}"
    );
}

#[test]
fn colour_passes_and_every_other_sequence_is_defused() {
    let env = Env::new();
    let whole =
        [CLIPBOARD, "\x1b]0;title\x07", "\x1b[2J\x1b[H", "\u{9b}2J", "\x1b[31mred"].map(hex).join(" ");
    let (split, across_streams) =
        (CLIPBOARD.bytes().map(|byte| hex([byte])).collect::<Vec<_>>().join(" "), "1b e:5b324a c2 e:9b");
    let line = format!("temporal emit {whole} {split} e:{} {across_streams}", hex(CLIPBOARD));

    let shown = env.guest("emit", "").terminal(&line).finish();
    is_only_coloured(&shown);
    assert!(shown.ok().contains("\x1b[31mred") && shown.stdout.ends_with("\x1b[0m"), "{shown:?}");
    env.approved("emit", "terminal")
        .terminal(&line)
        .finish()
        .ends(0, &format!("{CLIPBOARD}\x1b]0;title\x07\x1b[2J"));
}

#[test]
fn piped_output_is_exact_even_when_errors_go_to_a_terminal() {
    let (env, sequence) = (Env::new(), hex(CLIPBOARD));
    is_only_coloured(
        &env.guest("emit", "").terminal(&format!("temporal emit {sequence} e:{sequence} >piped")).finish(),
    );
    assert_eq!(env.read("work/piped"), CLIPBOARD);
}

#[test]
fn manifests_and_file_names_are_cleaned() {
    let (env, text) = (Env::new(), r#""\u001b]52;c;x\u0007\nWarning: forged\u009b""#);
    let manifest = format!("version = {text}\ndescription = {text}\ncapabilities.terminal = {text}");
    let env = env
        .write(&format!("{CLIPBOARD}/temporal-foo.wasm"), guest("echo", &manifest))
        .on_path(&["bin", CLIPBOARD]);
    for line in [
        "help -a",
        "extension list",
        "extension inspect foo",
        "extension inspect foo -o json",
        "__complete f",
        "extension approve foo --yes",
    ] {
        let shown = env.terminal(&format!("temporal {line}")).finish();
        is_only_coloured(shown.ends(0, "foo").never_says("\nWarning: forged"));
    }
    env.run("extension revoke foo").ok();
    is_only_coloured(
        env.terminal("temporal foo").expect("[o]nce").send("\n").finish().never_says("\nWarning: forged"),
    );
}

#[test]
fn text_from_the_server_is_cleaned() {
    let (env, id) = (Env::connected(), "terminal-\x1b[2J\u{9b}");
    env.run(&format!(r#"workflow execute -w {id} --type Fail -t demo -i '"\u001b]0;x\u0007"' -o none"#))
        .ends(1, "workflow failed");
    for line in [
        "describe -w ID",
        "show -w ID --detailed",
        "result -w ID",
        "result -w ID -o json",
        "show -w ID-missing",
    ] {
        is_only_coloured(
            &env.terminal(&format!("temporal workflow {}", line.replace("ID", &format!("'{id}'")))).finish(),
        );
    }
}
