//! `terminal:interactive`, and the SDK's ratatui back end.

use harness::{Env, Tmux, hex, repository};

use crate::review::recorded;

#[test]
fn drawing_passes_only_with_the_grant_and_queries_never() {
    let env = Env::new();
    let (drawing, others) =
        ("\x1b[?1049h\x1b[2J\x1b[3;4H\x1b[?1000h", "\x1b]52;c;eA==\x07\x1b]0;t\x07\x1b[6n\x1b[c");
    let line = format!("temporal emit {} e:{}", hex(drawing), hex(others));
    env.guest("emit", "").terminal(&line).finish().ends(0, r"\x1b[2J").never_says("\x1b");
    let shown = env.approved("emit", "terminal:interactive").terminal(&line).finish();
    shown
        .ends(0, drawing)
        .says(r"\x1b]52;c;eA==\x07\x1b]0;t\x07\x1b[6n\x1b[c")
        .says("\x1b[?1000l\x1b[?1049l");
    // With both grants, everything passes, and the modes are still undone.
    let shown = env.approved("emit", "terminal terminal:interactive").terminal(&line).finish();
    shown.ends(0, others).says("\x1b[?1000l\x1b[?1049l");
}

#[test]
fn keys_need_the_grant_and_a_terminal_that_shows_the_guest() {
    let env = Env::new();
    env.approved("console", "terminal").terminal("temporal console").finish().refused("terminal:interactive");
    env.approved("console", "terminal:interactive").run("console").refused("no terminal");
    env.terminal("temporal console 2>&1 | cat").finish().says("no terminal");
    env.terminal("temporal console --help").finish().refused("terminal:interactive");
    // No Enter, and standard input is not the keyboard.
    let mut run = env.terminal("echo t | temporal console");
    run.expect("taken, again: false").send("x").expect("got x").send("q").finish().ends(0, "got q");
}

#[test]
fn the_terminal_is_restored_after_every_ending() {
    let env = Env::new();
    env.approved("console", "terminal:interactive")
        .write(Env::SETTINGS, "log = false\nlimits.memory = '64MiB'");
    let run = "/bin/sh -c 'echo $$ >pid; exec temporal console'";
    let cases = [
        ("q", "", 0),
        ("t", "crashed", 134),
        ("m", "memory", 134),
        ("C-c", "", 130),
        ("f C-c", "", 130),
        ("C-\\", "", 131),
        ("TERM", "", 143),
        ("HUP", "", 129),
        ("timeout", "timed out", 1),
    ];
    for (ending, message, status) in cases {
        let tmux = Tmux::new(&env, 100, 30);
        tmux.launch(if ending == "timeout" { "temporal console --command-timeout 3s" } else { run });
        let pid = || env.read("work/pid").trim().parse().unwrap();
        match ending {
            "timeout" => {}
            "TERM" => assert!(tmux.shows("taken").is_alternate() && harness::signal(pid(), libc::SIGTERM)),
            "HUP" => assert!(tmux.shows("taken").is_alternate() && harness::signal(pid(), libc::SIGHUP)),
            "f C-c" => _ = tmux.shows("taken").keys("f").shows("flood").keys("C-c"),
            key => _ = tmux.shows("taken").keys(key),
        }
        tmux.ends(status).shows(message);
    }
}

#[test]
fn a_suspended_guest_gives_the_terminal_back_and_gets_it_again() {
    let env = Env::new();
    let tmux = Tmux::new(env.approved("console", "terminal:interactive"), 100, 30);
    tmux.enter("temporal console").shows("taken").keys("C-z").shows("Stopped").is_as_usual();
    // In the background it neither draws nor takes the shell's keys.
    tmux.enter("bg; sleep 0.3; echo $((6 * 7))").shows("42").is_as_usual();
    tmux.enter("fg").shows("Redraw(Size { columns: 100, rows: 30 })").keys("x").shows("got x");
    assert!(tmux.is_alternate());
    tmux.keys("f")
        .shows("flood")
        .keys("C-z")
        .until("the shell", |screen| screen.matches("Stopped").count() == 2);
    // Bash can miss the end of a job that dies just as it is continued, until it next waits for a command.
    tmux.is_as_usual()
        .enter("pid=$(jobs -p); kill %1; while kill -0 $pid; do sleep 0.05; done; echo $((7 * 7)).");
    tmux.shows("49.").is_as_usual();

    // With no shell to resume it, Ctrl-Z must not stop it for good.
    let mut run = env.terminal("exec temporal console");
    run.expect("taken").send("\x1a").expect("Redraw").send("q").finish().ok();
}

#[test]
fn a_question_takes_the_screen_back_and_the_guest_gets_none_of_the_answer() {
    let (env, proxy) = recorded();
    let tmux = Tmux::new(env.approved("console", "terminal:interactive client:write"), 100, 30);
    tmux.launch("temporal extension run --confirm -- console").shows("taken");
    for (answer, sent) in [("no", 0), ("yes", 1)] {
        tmux.keys("s").until("a question", |screen| screen.trim_end().ends_with("[q]uit:")).is_as_usual();
        tmux.text(answer).shows(&format!("[q]uit: {answer}")).keys("Enter");
        tmux.until("the guest", |screen| screen.contains("sent: ") && screen.contains("Redraw"));
        assert!(tmux.is_alternate() && !tmux.screen().contains("got "), "{}", tmux.screen());
        assert_eq!(proxy.calls("SignalWorkflowExecution").len(), sent);
    }
    tmux.keys("s").until("a question", |screen| screen.trim_end().ends_with("[q]uit:")).keys("C-c").ends(130);
}

#[test]
fn a_question_can_be_answered_after_a_start_in_the_background() {
    let (env, _proxy) = recorded();
    let tmux = Tmux::new(env.approved("console", "terminal:interactive client:write"), 100, 30);
    tmux.enter("set -b; temporal extension run --confirm -- console &")
        .shows("Stopped")
        .enter("fg")
        .shows("taken");
    tmux.keys("s").shows("[q]uit:").enter("n").shows("sent: false");
}

fn with_screen(env: &Env) -> &Env {
    env.link(repository("target/guests/wasm32-wasip2/guest/screen.wasm"), "bin/temporal-screen.wasm");
    env.link(repository("target/debug/screen"), "bin/temporal-native");
    env.run("extension approve screen --yes --everywhere").ends(0, "read your keys as you type them");
    env
}

#[test]
fn a_ratatui_program_gets_keys_pastes_the_mouse_and_resizes_as_both_kinds() {
    let env = Env::new();
    with_screen(&env).run("screen").ends(1, "needs a terminal");
    for (kind, trap) in [("screen", 134), ("native", 101)] {
        let tmux = Tmux::new(&env, 80, 24);
        tmux.launch(&format!("temporal {kind}")).shows("┌80 by 24─").shows("nothing yet");
        tmux.keys("Up").shows("key Up").text("é").shows("key Char('é')").keys("Escape").shows("key Esc");
        tmux.paste("q\n!").shows(r#"pasted "q\n!""#).text("\x1b[<0;7;3M").shows("mouse 6,2");
        let corner = format!("└{}┘", "─".repeat(38));
        tmux.resize(40, 10)
            .shows("┌40 by 10─")
            .until(&corner, |screen| screen.lines().nth(9) == Some(&corner));
        tmux.resize(100, 30).shows("┌100 by 30─").keys("q").ends(0);
        tmux.launch(&format!("temporal {kind}")).shows("nothing yet").keys("C-c").ends(130);
        tmux.launch(&format!("temporal {kind}")).shows("nothing yet").keys("!").ends(trap).shows("asked to");
    }
}

#[test]
fn a_ratatui_program_is_drawn_afresh_after_a_question() {
    let (env, _proxy) = recorded();
    let tmux = Tmux::new(with_screen(&env), 100, 30);
    tmux.launch("temporal extension run --confirm -- screen order-7").shows("nothing yet").keys("s");
    tmux.shows(r#"Target     "order-7""#).shows("[q]uit:").is_as_usual().enter("n");
    tmux.until("a whole frame", |screen| {
        screen.contains("┌100 by 30─") && screen.contains("the user declined it")
    });
    // What the host said meanwhile is on the main screen, where it stays.
    tmux.keys("q").ends(0).shows("SignalWorkflowExecution was not sent");
}
