//! `net:` grants. Every request goes to a listener that the test opened on loopback.

use std::io::ErrorKind;
use std::net::TcpListener;

use harness::{Env, Pki, Reply, Web};

fn hello() -> Web {
    Web::serve(None, |_| Reply::new(200, "hello"))
}

#[test]
fn only_a_granted_host_and_port_is_reached() {
    let (env, web, other) = (Env::new(), hello(), hello());
    let get = |url: &str| env.run(&format!("fetch GET {url}/path?secret=hunter2 --log-level info"));
    for grant in ["", "net:localhost", &format!("net:127.0.0.1:{}", other.port)] {
        env.approved("fetch", grant);
        get(&web.url)
            .refused("HttpRequestDenied")
            .says("denied interface=\"http\"")
            .says(&format!("net:127.0.0.1:{}", web.port));
    }
    assert_eq!(web.take().len(), 0);
    for grant in ["net:127.0.0.1", &format!("net:127.0.0.1:{}", web.port)] {
        env.approved("fetch", grant);
        get(&web.url).ends(0, "(200, \"hello\")").says("allowed interface=\"http\"").never_says("hunter2");
    }
    assert_eq!(web.take()[0].header("host"), format!("127.0.0.1:{}", web.port));
    env.approved("fetch", "net:localhost");
    get(&format!("http://localhost:{}", web.port)).ok();
}

#[test]
fn tricks_with_urls_redirects_and_methods_get_nowhere() {
    let (env, hidden) = (Env::new(), hello());
    let target = hidden.url.clone();
    let granted = Web::serve(None, move |_| Reply::redirect(&target));
    env.approved("fetch", &format!("net:127.0.0.1:{}", granted.port));
    env.run(&format!("fetch GET {}/", granted.url)).ends(0, "302");
    env.run(&format!("fetch GET http://127.0.0.1:{}@127.0.0.1:{}/", granted.port, hidden.port)).refused("");
    for method in ["CONNECT", "connect", "TRACE", "trace", "tRaCk"] {
        env.run(&format!("fetch {method} {}/", granted.url)).refused("MethodInvalid");
    }
    assert_eq!((granted.take().len(), hidden.take().len()), (1, 0));
    env.run(&format!("fetch purge {}/", granted.url)).ends(0, "302");
}

#[test]
fn https_is_checked_against_the_systems_roots() {
    let env = Env::new();
    let web = Web::serve(Some(Pki::new(&env, "pki").server("127.0.0.1")), |_| Reply::new(200, "hello"));
    let line = format!("fetch GET {}/", web.url);
    env.approved("fetch", "net:127.0.0.1").run(&line).refused("certificate");
    env.var("SSL_CERT_FILE", env.path("pki/ca.pem")).run(&line).ends(0, "hello");
}

/// Names under `localhost` mean this machine (RFC 6761), so they resolve to loopback without DNS.
#[test]
fn a_name_that_resolves_to_loopback_needs_a_grant_of_loopback() {
    let (env, web) = (Env::new(), hello());
    for grant in ["net:a.test.localhost", "net:*.test.localhost"] {
        env.approved("fetch", grant)
            .run(&format!("fetch GET http://a.test.localhost:{}/", web.port))
            .refused("DestinationIpProhibited");
    }
    assert_eq!(web.take().len(), 0);
}

#[test]
fn requests_go_through_the_systems_proxy_and_are_still_checked() {
    let (env, proxy) = (Env::new(), hello());
    let env = env.var("HTTP_PROXY", &proxy.url);
    // With a name that is too long for DNS, no lookup leaves this machine.
    let name = format!("{}.example.test", "a".repeat(64));
    env.approved("fetch", "net:*.other.test")
        .run(&format!("fetch GET http://{name}/"))
        .refused("HttpRequestDenied");
    assert_eq!(proxy.take().len(), 0);
    env.approved("fetch", "net:*.example.test").run(&format!("fetch GET http://{name}/")).ends(0, "hello");
    assert_eq!(proxy.take()[0].authority, name);
}

#[test]
fn raw_sockets_are_never_granted() {
    let (env, listener) = (Env::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    listener.set_nonblocking(true).unwrap();
    env.approved("sockets", "net:127.0.0.1 net:localhost");
    for kind in ["tcp", "udp", "lookup"] {
        env.run(&format!("sockets {kind} {}", listener.local_addr().unwrap().port())).refused("");
    }
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
