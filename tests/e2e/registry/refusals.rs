//! Each failure gives its own cause, once, in the other side's words and without secrets.

use harness::{Env, Reply, Web};
use serde_json::json;

use super::sign_in;
use super::stand_in::*;

#[test]
fn a_refusal_is_told_and_not_retried_whoever_gives_it() {
    let env = Env::new();
    let date = "Fri, 01 Jan 2100 00:00:00 GMT";
    let errors = |code, message| json!({ "errors": [{ "code": code, "message": message }] }).to_string();
    for (status, wait, body, words, advice) in [
        (429, "120", errors("TOOMANYREQUESTS", "pull limit reached"), "pull limit reached", "again in 120 s"),
        (403, "", errors("DENIED", "quota exceeded"), "DENIED: quota exceeded", "403"),
        (503, date, "<h1>Down for\nrepairs</h1>".into(), ": Down for repairs", date),
        (500, "", format!("disk\x1b[2J full{}", " x".repeat(3 << 20)), r"disk\x1b[2J full", "the server's"),
        (
            400,
            "",
            r#"{"error":"invalid_scope","error_description":"no such"}"#.into(),
            "scope: no such",
            "400",
        ),
    ] {
        let refuser = serve(move |_| {
            let reply = Reply::new(status, body.clone());
            Some(if wait.is_empty() { reply } else { reply.header("retry-after", wait) })
        });
        let (realm, blob) = (refuser.url.clone(), refuser.url.clone());
        let with_tokens = serve(move |seen| demand_token(seen, &realm));
        let with_storage = serve(move |seen| seen.path.contains("/blobs/").then(|| redirect(307, &blob)));
        sign_in(&env, &address(&with_tokens), "hunter2");
        for (output, who) in [
            (install(&env, &refuser), "the registry"),
            (push(&env, &refuser), "the registry"),
            (install(&env, &with_tokens), "sign-in server"),
            (install(&env, &with_storage), "storage"),
            (env.run(&format!("extension install {}/a.wasm", refuser.url)), "the server"),
        ] {
            output.ends(1, who).says(words).says(advice).never_says("docker login").never_says("check the");
            assert!(output.stderr.len() < 1000 && !output.stderr.contains('\x1b'), "{output:?}");
        }
        assert_eq!(refuser.take().iter().filter(|seen| seen.path != "/v2/").count(), 5);
    }
}

#[test]
fn a_server_that_repeats_a_secret_does_not_show_it() {
    let (env, issuer) = (Env::new(), issuer());
    let echo = Web::serve(None, |seen| {
        Reply::new(
            400,
            format!("bad {} {} {} (hunter2)", seen.header("authorization"), seen.path, seen.text()),
        )
    });
    let (realm, blob) = (issuer.url.clone(), format!("{}/?signature=signed-by-us", echo.url));
    let registry = serve(move |seen| {
        demand_token(seen, &realm).or_else(|| match seen.method.as_str() {
            "POST" => Some(Reply::new(400, seen.header("authorization").to_owned())),
            _ => seen.path.contains("/blobs/").then(|| redirect(307, &blob)),
        })
    });
    install(&env, &registry).ends(1, "signature=***");
    push(&env, &registry).ends(1, "Bearer ***");

    let realm = echo.url.clone();
    let registry = serve(move |seen| demand_token(seen, &realm));
    sign_in(&env, &address(&registry), "hunter2");
    install(&env, &registry).ends(1, "Basic ***").never_says("hunter2");
    store(&env, &registry, json!({ "identitytoken": "refresh/me" }));
    install(&env, &registry).ends(1, "refresh_token=***");
    env.run(&format!("extension install http://user:hunter2@{}/?key=private-key", address(&echo)))
        .ends(1, "bad Basic *** /?key=*** (***)");
}

#[test]
fn a_push_that_was_not_stored_is_not_called_a_success() {
    let env = Env::new();
    let to_a_page = serve(|seen| (seen.method == "PUT").then(|| redirect(302, "/sign-in")));
    push(&env, &to_a_page).ends(1, "answered a PUT with 302");
    assert!(to_a_page.take().iter().all(|seen| seen.path != "/sign-in"));

    let failing =
        serve(|seen| seen.path.contains("/manifests/").then(|| Reply::new(502, "upstream is gone")));
    push(&env, &failing).ends(1, "upstream is gone");
    assert_eq!(failing.take().iter().filter(|seen| seen.path.contains("/manifests/")).count(), 1);

    let other = format!("sha256:{}", "0".repeat(64));
    let rewriting = serve(move |seen| {
        seen.path.contains("/manifests/").then(|| Reply::new(201, "").header("docker-content-digest", &other))
    });
    push(&env, &rewriting).ends(1, "stored another manifest");
}

#[test]
fn a_registrys_warning_is_shown_once() {
    let warning = r#"299 - "this repository is moving""#;
    let registry =
        serve(move |seen| (seen.method == "PUT").then(|| Reply::new(201, "").header("warning", warning)));
    let output = push(&Env::new(), &registry);
    assert_eq!(output.ends(0, "Pushed").stderr, "Warning: the registry says \"this repository is moving\"\n");
}
