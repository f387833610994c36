//! Installing from files and URLs, upgrading, listing and removing.

use std::io::{Read, Write};
use std::net::TcpListener;

use harness::{Env, Pki, Reply, Web, asking, guest, sha256, with_manifest};

use crate::cache::{CACHE, with_own_cache};

/// The extension `foo bar`, which prints its arguments.
pub fn release(version: &str, capabilities: &str) -> Vec<u8> {
    guest("echo", &format!("command = 'foo bar'\nversion = '{version}'\n{}", asking(capabilities)))
}

#[track_caller]
pub fn runs_version(env: &Env, version: &str) {
    assert_eq!(env.run("foo bar works").ok(), "works\n");
    assert_eq!(env.run("extension inspect foo bar -o json").json()["version"], version);
}

#[test]
fn install_asks_compiles_ahead_and_remove_leaves_nothing() {
    let env = with_own_cache();
    env.write("work/any-name.wasm", release("1", "terminal"))
        .run("extension install any-name.wasm")
        .ends(126, "--yes");
    env.terminal("temporal extension install any-name.wasm")
        .expect("[a]lways")
        .send("\n")
        .finish()
        .ends(126, "");
    assert_eq!([env.list(Env::INSTALLED), env.list(CACHE)].concat(), [""; 0]);

    env.terminal("temporal extension install any-name.wasm")
        .expect("[a]lways")
        .send("a\n")
        .finish()
        .ends(0, "Installed `temporal foo bar` 1");
    env.run("foo bar --log-level debug").ends(0, "").never_says("compiling");
    env.run("extension link foo bar --dir ../launchers").ok();

    env.run("extension remove foo bar").ok();
    for dir in [
        Env::INSTALLED,
        CACHE,
        "launchers",
        "home/.local/share/temporalio/approvals",
        "home/.local/share/temporalio/receipts",
    ] {
        assert_eq!(env.list(dir), [""; 0], "{dir}");
    }
    env.run("extension remove foo bar").ends(1, "is not installed");
}

#[test]
fn what_cannot_run_or_be_named_is_not_installed() {
    let env = Env::new();
    env.write("work/good.wasm", release("1", "")).run("extension install good.wasm").ok();
    let newer_api =
        wat::parse_str(r#"(component (import "temporal:cli/client@0.2.0" (instance (export "f" (func)))))"#)
            .unwrap();
    for (bytes, message) in [
        (guest("echo", "command = 'workflow list'"), "built-in"),
        (guest("echo", "command = 'server'"), "built-in"),
        (guest("echo", "command = '../../evil'"), "cannot be the name"),
        (guest("echo", "command = 'a;b'"), "not plain words"),
        (guest("echo", ""), "does not say which command"),
        (guest("echo", "command = 'foo bar'\nrequires = '>=99'"), "requires temporal"),
        (with_manifest(newer_api, "command = 'foo bar'"), "needs an API"),
    ] {
        env.write("work/bad.wasm", bytes).run("extension install bad.wasm --yes").ends(1, message);
        assert_eq!(env.list(Env::INSTALLED), ["temporal-foo-bar.wasm"]);
    }
    runs_version(&env, "1");
    env.write("work/temporal-by_name.wasm", guest("echo", ""))
        .run("extension install temporal-by_name.wasm")
        .ends(0, "`temporal by-name`");
    env.write("work/hello.wasm", release("2", ""))
        .run("extension install hello.wasm")
        .ends(0, "this replaces `foo bar`, which came from");
    env.script("bin/temporal-foo-bar", "").run("extension install good.wasm").ends(0, "shadows it");
}

#[test]
fn a_download_is_checked_and_a_bad_one_changes_nothing() {
    let env = Env::new();
    let (pki, plain) = (Pki::new(&env, "pki"), Web::serve(None, |_| Reply::new(200, release("2", ""))));
    let insecure = plain.url.clone();
    let web = Web::serve(Some(pki.server("127.0.0.1")), move |seen| match seen.path.as_str() {
        "/moved?token=hunter2" => Reply::redirect("/1.wasm"),
        "/1.wasm" => Reply::new(200, release("1", "")),
        "/2.wasm" => Reply::new(200, release("2", "")),
        "/downgrade" => Reply::redirect(&insecure),
        "/loop" => Reply::redirect("/loop"),
        "/page" => Reply::new(200, "<html>Sign in</html>"),
        _ => Reply::new(404, "<html>Not found</html>"),
    });
    env.run(&format!("extension install {}/1.wasm", web.url)).ends(1, "certificate");
    let env = env.var("SSL_CERT_FILE", env.path("pki/ca.pem"));
    env.run(&format!("extension install {}/moved?token=hunter2", web.url)).ok();
    env.run("extension list").ends(0, &format!("{}/moved", web.url)).never_says("hunter2");
    env.run("extension upgrade foo bar").ends(0, "is up to date");

    for (rest, message) in [
        (format!("2.wasm --sha256 {}", "0".repeat(64)), "has the SHA-256"),
        ("2.wasm --sha256 abc".into(), "64 hexadecimal digits"),
        ("downgrade".into(), "from HTTPS to plain HTTP"),
        ("loop".into(), "too many times"),
        ("page".into(), "HTML page"),
        ("missing".into(), "404"),
    ] {
        env.run(&format!("extension install {}/{rest}", web.url)).ends(1, message);
    }
    assert_eq!(plain.take().len(), 0);
    env.var("HTTP_PROXY", &plain.url)
        .run("extension install http://example.test/a.wasm")
        .ends(1, "plain HTTP");
    runs_version(&env, "1");

    env.run(&format!(
        "extension install {} --sha256 {}",
        plain.url,
        sha256(&release("2", "")).to_uppercase()
    ))
    .ok();
    env.run("extension upgrade --all").ends(0, "is pinned");
    runs_version(&env, "2");
}

#[test]
fn a_download_that_is_cut_short_or_too_large_is_refused() {
    let env = Env::new();
    env.write("work/1.wasm", release("1", "")).run("extension install 1.wasm").ok();
    env.write(Env::SETTINGS, "limits.component_size = '1MiB'");
    for (header, length, status, message) in [
        ("content-length: 500000", 1000, 1, "cut short"),
        ("content-length: 99999999999", 0, 134, "component_size"),
        ("connection: close", 2 << 20, 134, "component_size"),
    ] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/a.wasm", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            let (mut socket, _) = listener.accept()?;
            socket.read(&mut [0; 4096]).and_then(|_| {
                socket.write_all(
                    &[format!("HTTP/1.1 200 OK\r\n{header}\r\n\r\n").into_bytes(), vec![0; length]].concat(),
                )
            })
        });
        env.terminal(&format!("temporal extension install {url}"))
            .finish()
            .ends(status, message)
            .says(if length > 0 { "Downloading" } else { "" });
    }
    runs_version(&env, "1");
}

#[test]
fn an_unsigned_upgrade_shows_its_changes_and_asks_again() {
    let env = Env::new();
    env.write("work/a.wasm", release("1", "terminal env:OLD")).run("extension install a.wasm --yes").ok();
    env.write("work/b.wasm", guest("cat", "command = 'other'")).run("extension install b.wasm").ok();
    env.write("work/a.wasm", release("2", "terminal env:NEW"))
        .write("work/b.wasm", guest("cat", "command = 'other'\nversion = '7'"));
    env.run("extension upgrade --all")
        .ends(126, "`foo bar`: 1 -> 2\n  + env:NEW\n  - env:OLD")
        .says("Upgraded `other`");
    runs_version(&env, "1");
    env.terminal("temporal extension upgrade foo bar")
        .expect("NEW: Read")
        .expect("[a]lways")
        .send("a\n")
        .finish()
        .ok();
    runs_version(&env, "2");

    env.write("work/a.wasm", guest("echo", "command = 'renamed'"))
        .run("extension upgrade foo bar --yes")
        .ends(1, "now holds `renamed`");
    env.run("extension upgrade nope").ends(1, "is not installed");
}

#[test]
fn the_list_shows_each_extension_and_what_is_wrong() {
    let env = Env::new().on_path(&["bin", "bin", "later"]);
    env.write("work/a.wasm", release("1", "terminal")).run("extension install a.wasm --yes").ok();
    env.script("bin/temporal-twice", "")
        .script("later/temporal-twice", "")
        .write("bin/temporal-plain", "")
        .script("bin/temporal-workflow", "");
    env.write("bin/temporal-broken.wasm", "").guest("echo", "terminal");

    let listed = env.run("extension list -o json").json();
    let column = |key: &str| {
        listed
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry[key].as_str().unwrap_or("-"))
            .collect::<Vec<_>>()
            .join(",")
    };
    assert_eq!(column("name"), "broken,echo,foo bar,plain,twice,workflow");
    assert_eq!(column("kind"), "sandboxed,sandboxed,sandboxed,native,native,native");
    assert_eq!(column("approval"), "-,not-approved,approved,-,-,-");
    assert_eq!(listed[2]["source"], env.text_path("work/a.wasm"));
    let text = env.run("extension list");
    text.ends(0, "unsigned")
        .says("it is empty")
        .says("lacks the execute bit")
        .says("later/temporal-twice is shadowed by")
        .says("a built-in command has its name");
    assert_eq!(text.stderr.lines().count(), 4);
}

/// This is format 1 as the first release wrote it. Every later release must read it whole.
#[test]
fn an_installation_of_format_1_upgrades_and_is_removed() {
    let env = Env::new();
    let (source, launcher) = (env.text_path("work/a.wasm"), env.text_path("launchers/temporal-foo-bar"));
    env.write(&format!("{}/temporal-foo-bar.wasm", Env::INSTALLED), release("1", ""))
        .write("work/a.wasm", release("2", ""));
    env.write(
        "home/.local/share/temporalio/receipts/foo-bar.toml",
        format!("format = 1\n\nsource = \"{source}\"\nlaunchers = [\"{launcher}\"]\n"),
    );
    env.script(
        "launchers/temporal-foo-bar",
        "# temporal-launcher: made by `temporal extension link`\nexec temporal __launch 'foo bar' \"$@\"",
    );
    env.shell(&format!("{launcher} works")).ends(0, "works");
    env.run("extension upgrade foo bar").ok();
    runs_version(&env, "2");
    env.run("extension remove foo bar").ok();
    assert_eq!(env.list("launchers"), [""; 0]);
}
