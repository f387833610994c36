//! No credential goes to another origin, at any hop.

use harness::{Env, Pki, Reply, Web};
use serde_json::json;

use super::sign_in;
use super::stand_in::*;
use crate::install::release;

/// Storage that redirects twice within itself before it serves the component.
fn storage() -> Web {
    Web::serve(None, |seen| match seen.path.as_str() {
        "/first" => redirect(307, "/second"),
        "/second" => redirect(302, "/third"),
        _ => Reply::new(200, release("1", "")),
    })
}

#[test]
fn storage_gets_no_token_at_any_hop() {
    let (env, issuer, storage) = (Env::new(), issuer(), storage());
    let (realm, first) = (issuer.url.clone(), format!("{}/first", storage.url));
    let registry = serve(move |seen| match seen.path.as_str() {
        _ if let Some(demand) = demand_token(seen, &realm) => Some(demand),
        "/moved" => Some(redirect(307, &first)),
        path => path.contains("/blobs/").then(|| redirect(308, "/moved")),
    });
    install(&env, &registry).ok();
    assert_eq!(authorizations(&storage), ["", "", ""]);
}

#[test]
fn a_password_in_a_url_stays_with_its_origin() {
    let (env, storage) = (Env::new(), storage());
    let first = format!("{}/first", storage.url);
    let web = Web::serve(None, move |seen| match seen.path.as_str() {
        "/a" => redirect(302, &format!("http://{}/b", seen.header("host"))),
        _ => redirect(302, &first),
    });
    env.run(&format!("extension install http://user:p%40ss@{}/a", address(&web))).ok();
    assert_eq!(authorizations(&web), [basic("user:p@ss"), basic("user:p@ss")]);
    let hops = storage.take();
    assert_eq!(hops.len(), 3);
    assert!(
        hops.iter().all(|hop| hop.header("authorization").is_empty() && hop.header("referer").is_empty())
    );
}

#[test]
fn a_challenge_from_storage_is_reported_and_not_answered() {
    let (env, issuer) = (Env::new(), issuer());
    let realm = issuer.url.clone();
    let storage = Web::serve(None, move |seen| demand_token(seen, &realm).unwrap());
    let blob = storage.url.clone();
    let registry = serve(move |seen| seen.path.contains("/blobs/").then(|| redirect(307, &blob)));
    sign_in(&env, &address(&registry), "hunter2");
    install(&env, &registry)
        .ends(1, &format!("storage at {} refused access (401", storage.url))
        .never_says("docker login");
    assert_eq!((authorizations(&storage), issuer.take().len()), (vec![String::new()], 0));
}

#[test]
fn a_sign_in_server_cannot_pass_credentials_on() {
    let (env, elsewhere) = (
        Env::new(),
        Web::serve(None, |seen| match seen.path.as_str() {
            "/first" => redirect(307, "/second"),
            _ => Reply::json(200, json!({ "token": "granted" })),
        }),
    );
    let first = format!("{}/first", elsewhere.url);
    let issuer =
        Web::serve(None, move |seen| redirect(307, if seen.path == "/moved" { &first } else { "/moved" }));
    let realm = issuer.url.clone();
    let registry = serve(move |seen| demand_token(seen, &realm));

    sign_in(&env, &address(&registry), "hunter2");
    install(&env, &registry).ok();
    assert_eq!(authorizations(&issuer), [basic("user:hunter2"), basic("user:hunter2")]);
    assert_eq!(authorizations(&elsewhere), ["", ""]);

    store(&env, &registry, json!({ "identitytoken": "refresh-me" }));
    install(&env, &registry).ends(1, "may not have your credentials");
    assert!(issuer.take()[1].text().contains("refresh_token=refresh-me"));
    assert_eq!(elsewhere.take().len(), 0);
}

#[test]
fn an_upload_goes_where_it_is_sent_without_the_token() {
    let (env, issuer) = (Env::new(), issuer());
    let storage = Web::serve(None, |seen| match seen.path.starts_with("/first?state=1&digest=") {
        true => redirect(307, "/second"),
        false => Reply::new(201, ""),
    });
    let (realm, first) = (issuer.url.clone(), format!("{}/first?state=1", storage.url));
    let registry = serve(move |seen| {
        demand_token(seen, &realm).or((seen.method == "POST").then(|| redirect(202, &first)))
    });
    push(&env, &registry).ok();
    let puts = storage.take();
    assert!(puts.iter().all(|put| put.method == "PUT" && put.header("authorization").is_empty()));
    assert!(puts.len() == 4 && puts[3].body == release("1", ""));
}

#[test]
fn a_registry_with_tls_cannot_send_anything_to_plain_http() {
    let (env, plain) = (Env::new(), issuer());
    let (tls, url) = (Pki::new(&env, "pki").server("127.0.0.1"), plain.url.clone());
    let registry = Web::serve(Some(tls), move |seen| match seen.method.as_str() {
        "POST" => redirect(202, &url),
        _ => demand_token(seen, &url).unwrap(),
    });
    let env = env.var("SSL_CERT_FILE", env.path("pki/ca.pem"));
    sign_in(&env, &address(&registry), "hunter2");
    install(&env, &registry).ends(1, "from HTTPS to plain HTTP");
    push(&env, &registry).ends(1, "from HTTPS to plain HTTP");
    assert_eq!(plain.take().len(), 0);
}
