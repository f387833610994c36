//! Challenges, scopes, and tokens that run out.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use harness::{Env, Reply, Web};
use serde_json::json;

use super::sign_in;
use super::stand_in::*;

/// Gives the tokens `1`, `2` and so on.
fn counting_issuer(lifetime: u64) -> Web {
    let issued = AtomicUsize::new(1);
    Web::serve(None, move |_| {
        let token = issued.fetch_add(1, SeqCst).to_string();
        Reply::json(200, json!({ "token": "", "access_token": token, "expires_in": lifetime }))
    })
}

#[test]
fn the_token_is_chosen_among_challenges_and_asked_for_with_their_scope() {
    let (env, issuer) = (Env::new(), issuer());
    let header = format!(
        r#"Basic realm="a, b", Bearer realm="{}/token?v=1",service="s",scope="repository:mirror/foo:pull""#,
        issuer.url
    );
    let registry = serve(move |seen| demand_token(seen, "").map(|_| challenge(&header)));
    sign_in(&env, &address(&registry), "hunter2");
    install(&env, &registry).ok();
    let (theirs, ours) = ("repository%3Amirror%2Ffoo%3Apull", "repository%3Afoo%3Apull");
    assert_eq!(issuer.take()[0].path, format!("/token?v=1&service=s&scope={theirs}&scope={ours}"));

    store(&env, &registry, json!({ "auth": "dXNlcjo=", "identitytoken": "id" }));
    install(&env, &registry).ok();
    let form = format!(
        "service=s&scope={theirs}+{ours}&grant_type=refresh_token&client_id=temporal&refresh_token=id"
    );
    assert_eq!(issuer.take()[0].text(), form);

    store(&env, &registry, json!({ "registrytoken": "granted" }));
    install(&env, &registry).ok();
    assert_eq!(issuer.take().len(), 0);

    install(&env, &serve(|_| Some(challenge("Negotiate")))).ends(1, "asks for Negotiate");
}

#[test]
fn a_token_that_runs_out_in_a_push_is_replaced_and_no_step_is_done_twice() {
    let (env, issuer, done) = (Env::new(), counting_issuer(3600), AtomicUsize::new(0));
    let header = format!(r#"Bearer realm="{}""#, issuer.url);
    // Each token is good for one request.
    let registry = serve(move |seen| {
        if seen.header("authorization") != format!("Bearer {}", done.load(SeqCst) + 1) {
            return Some(challenge(&header));
        }
        done.fetch_add(1, SeqCst);
        None
    });
    push(&env, &registry).ok();
    let seen = registry.take();
    assert_eq!((seen.len(), issuer.take().len()), (1 + 2 * 5, 5));
    assert!(seen[1..].chunks(2).all(|pair| pair[0].path == pair[1].path && pair[0].body == pair[1].body));
}

#[test]
fn a_token_near_its_end_is_replaced_before_an_upload() {
    let (env, issuer) = (Env::new(), counting_issuer(1));
    let realm = issuer.url.clone();
    let registry =
        serve(move |seen| demand_token(seen, &realm).filter(|_| seen.header("authorization").is_empty()));
    push(&env, &registry).ok();
    assert_eq!(authorizations(&registry)[2..], [1, 2, 2, 3, 4].map(|token| format!("Bearer {token}")));
}

#[test]
fn a_refused_sign_in_is_final() {
    let env = Env::new();
    let issuer = Web::serve(None, |seen| match seen.header("authorization") {
        "" => Reply::json(200, json!({ "token": "granted" })),
        _ => Reply::json(401, json!({ "details": "your password has expired" })),
    });
    let header = format!(r#"Bearer realm="{}",error="insufficient_scope""#, issuer.url);
    let registry = serve(move |_| Some(challenge(&header)));
    install(&env, &registry).ends(1, "insufficient_scope").says("docker login");
    assert_eq!(authorizations(&registry), ["", "", "Bearer granted"]);
    sign_in(&env, &address(&registry), "hunter2");
    install(&env, &registry).ends(1, "your password has expired").says("docker login");
    assert_eq!(authorizations(&issuer), [String::new(), basic("user:hunter2")]);
}

#[test]
fn an_answer_without_a_usable_token_says_so() {
    for (body, message) in [
        ("hunter2", "is not JSON"),
        (r#"{"error":"account locked","refresh_token":"hunter2"}"#, "holds no token: account locked"),
        (r#"{"token":"hunter2\nx"}"#, "not printable"),
    ] {
        let realm = Web::serve(None, move |_| Reply::new(200, body)).url;
        install(&Env::new(), &serve(move |seen| demand_token(seen, &realm)))
            .ends(1, "sign-in server")
            .says(message)
            .never_says("hunter2");
    }
}
