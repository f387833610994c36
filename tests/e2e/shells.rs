//! Tab in real shells, with our scripts and with the official CLI's.

use harness::{Env, Pty, eventually, tool};

struct Shell {
    env: Env,
    terminal: Pty,
    name: &'static str,
}

impl Shell {
    /// An interactive shell that has loaded `script`. `temporal record` writes down its arguments.
    fn start(name: &'static str, script: impl Fn(&Env) -> String) -> Self {
        let env = Env::new().var("LANG", "C.UTF-8");
        for extra in ["awk", "cut", "grep", "mv", "mkdir", "stty", "uname"] {
            env.link(tool(extra), &format!("tools/{extra}"));
        }
        env.script("bin/temporal-record", r#"printf '[%s]' "$@" >../partial; mv ../partial ../recorded"#)
            .script("bin/temporal-workflow-sweep", "");
        let answers = r#"for last; do :; done; case $last in
            sp*) printf 'space here\n:4\n' ;;
            qu*) printf '%s\n' "quote'and\"too" :4 ;;
            su*) printf '%s\n' 'sub$(:>pwned)`:>pwned`' :4 ;;
            co*) printf 'colon:and=equals\tA description\n:4\n' ;;
            no*) printf 'nospace=\n:6\n' ;;
            or*) printf 'order-z\tLast letter\norder-a\tFirst letter\n:36\n' ;;
            er*) printf 'error-candidate\n:1\n' ;;
            fi*) printf 'json\n:8\n' ;;
            di*) printf ':16\n' ;;
            ne*) printf ':4\n' ;;
            *) printf ':0\n' ;;
        esac"#;
        env.script("bin/temporal_complete-record", answers);
        for file in ["file.json", "file.txt", "dir-yes/inside", "dir-no", "never", "plain file"] {
            env.write(&format!("work/{file}"), "");
        }
        env.write("script", script(&env));

        let arguments = match name {
            "bash" => "--norc --noprofile",
            "zsh" => "-f",
            _ => "--no-config",
        };
        let mut terminal = env.terminal(&format!("exec {} {arguments} -i", tool(name).display()));
        let load = match name {
            "bash" if env.read("script").contains("_get_comp_words_by_ref") => {
                "source /usr/share/bash-completion/bash_completion; "
            }
            "zsh" => "bindkey -e; autoload -U compinit; compinit -u -D; ",
            _ => "",
        };
        terminal.send(&format!("{load}source ../script; echo load''ed\r")).expect("loaded\r\n");
        Self { env, terminal, name }
    }

    /// Types `keys` after `temporal record`, then Enter, and returns the arguments that arrived.
    #[track_caller]
    fn records(&mut self, keys: &str) -> String {
        let recorded = self.env.path("recorded");
        self.terminal.send(&format!("temporal record {keys}\r")).send("echo do''ne\r").expect("done\r\n");
        eventually("the record", || recorded.exists());
        let arguments = self.env.read("recorded");
        std::fs::remove_file(recorded).unwrap();
        arguments
    }

    #[track_caller]
    fn check(&mut self, cases: &[(&str, &str)]) {
        for (keys, expected) in cases {
            assert_eq!(self.records(keys), *expected, "{keys:?} in {}", self.name);
        }
        assert!(!self.env.path("work/pwned").exists(), "{} ran a candidate", self.name);
    }
}

const EVERY_SCRIPT: &[(&str, &str)] = &[
    ("--time-f\ti\t", "[--time-format][iso]"),
    ("--color=nev\t", "[--color=never]"),
    ("no\tx", "[nospace=x]"),
    ("ne\t", "[ne]"),
    ("plai\t", "[plain file]"),
];

const AS_TEXT: &[(&str, &str)] =
    &[("sp\tx", "[space here][x]"), ("qu\t", "[quote'and\"too]"), ("su\t", "[sub$(:>pwned)`:>pwned`]")];

fn with_our_script(name: &'static str) {
    let mut shell = Shell::start(name, |env| env.run(&format!("completion {name}")).ok().into());
    shell.check(EVERY_SCRIPT);
    shell.check(AS_TEXT);
    shell.check(&[
        ("space\\ h\t", "[space here]"),
        ("'qu\t", "[quote'and\"too]"),
        ("\"su\t", "[sub$(:>pwned)`:>pwned`]"),
        ("colon:a\t", "[colon:and=equals]"),
        ("er\t", "[er]"),
        ("fi\t", "[file.json]"),
        ("di\tinside", "[dir-yes/inside]"),
        ("'$(:>pwned)' sp\t", "[$(:>pwned)][space here]"),
    ]);
    shell.terminal.send("temporal workflow swe\t").expect("ep").send("\x15");
    shell.terminal.send("temporal record order-\t\t").expect("Last letter").expect("First letter");

    let mut shell =
        Shell::start(name, |env| env.run(&format!("completion {name} --no-descriptions")).ok().into());
    shell.terminal.send("temporal record order-\t\t").expect("order-a").send("\x15exit\r");
    shell.terminal.finish().never_says("letter");
}

fn with_the_official_script(name: &'static str) {
    let script = |env: &Env| env.official(&format!("completion {name}")).ok().into();
    let mut shell = Shell::start(name, script);
    shell.check(EVERY_SCRIPT);
    shell.check(AS_TEXT);
}

#[test]
fn bash_with_our_script() {
    with_our_script("bash");
}

#[test]
fn zsh_with_our_script() {
    with_our_script("zsh");
}

#[test]
fn fish_with_our_script() {
    with_our_script("fish");
}

#[test]
fn bash_with_the_official_script() {
    with_the_official_script("bash");
}

#[test]
fn zsh_with_the_official_script() {
    with_the_official_script("zsh");
}

#[test]
fn fish_with_the_official_script() {
    with_the_official_script("fish");
}
