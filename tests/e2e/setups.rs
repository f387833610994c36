//! A table of awkward set-ups: certificates, trust stores, addresses and proxies. In each, a built-in, a guest
//! and a native SDK extension must fare as the official CLI does, or the difference must be in the manual.

use std::net::TcpListener;

use harness::{
    Env, Fault, Front, Proxy, Server, Tunnel, openssl, repository, serve_on_address, serve_on_socket,
};

use self::Result::{BothConnect, BothFail, OnlyOurs, OnlyTheirs};
use crate::connection::{ours, world};

enum Result {
    BothConnect,
    /// With this in our error.
    BothFail(&'static str),
    /// With this in our error, and that in a row of the manual.
    OnlyTheirs(&'static str, &'static str),
    /// With this in a row of the manual.
    OnlyOurs(&'static str),
}

#[track_caller]
fn check(env: &Env, flags: &str, expected: Result) {
    let (error, theirs, row) = match expected {
        BothConnect => (None, 0, None),
        BothFail(error) => (Some(error), 1, None),
        OnlyTheirs(error, row) => (Some(error), 0, Some(row)),
        OnlyOurs(row) => (None, 1, Some(row)),
    };
    for output in ours(env, flags) {
        assert_eq!(output.status != 0, error.is_some(), "{flags}: {output:#?}");
        output.says(error.unwrap_or_default()).never_says("hunter2");
    }
    let official = env.official(&format!("workflow count {flags}"));
    assert_eq!(official.status, theirs, "{flags}: {official:#?}");
    let manual = std::fs::read_to_string(repository("docs/reference/official-cli.md")).unwrap();
    assert!(
        row.is_none_or(|row| manual.lines().any(|line| line.starts_with('|') && line.contains(row))),
        "{flags}"
    );
}

/// A world with the authority `ca`, and a certificate of each kind that it signed or did not.
pub fn with_certificates() -> Env {
    let env = world();
    let (p256, name) = ("ec -pkeyopt ec_paramgen_curve:P-256", "-addext subjectAltName=IP:127.0.0.1");
    let (signed, leaf) = ("-CA ca.pem -CAkey ca.key", "-addext basicConstraints=CA:FALSE");
    for (file, key, flags) in [
        ("ca", p256, String::new()),
        ("good", p256, format!("{signed} {leaf} {name}")),
        ("named", p256, format!("{signed} {leaf} -addext subjectAltName=DNS:a.test")),
        ("rsa", "rsa:2048", format!("{signed} {leaf} {name}")),
        ("p521", "ec -pkeyopt ec_paramgen_curve:P-521", format!("{signed} {leaf} {name}")),
        ("marked-ca", p256, format!("{signed} {name}")),
        ("own", p256, name.into()),
    ] {
        openssl(
            &env,
            &format!(
                "req -x509 -nodes -subj /CN={file} -newkey {key} -keyout {file}.key -out {file}.pem {flags}"
            ),
        );
    }
    // Without extensions, this makes X.509 version 1.
    openssl(&env, &format!("req -nodes -subj /CN=127.0.0.1 -newkey {p256} -keyout v1.key -out v1.csr"));
    openssl(&env, &format!("x509 -req -in v1.csr -out v1.pem {signed}"));
    env
}

#[test]
fn servers_certificates() {
    let (env, unverified) = (with_certificates(), "--tls --tls-disable-host-verification");
    env.write("work/roots/ca.pem", env.read("work/ca.pem"));
    let (file, dir) = (|name| env.var("SSL_CERT_FILE", name), env.var("SSL_CERT_DIR", "roots"));
    let both = dir.var("SSL_CERT_FILE", "own.pem");
    for (server, env, flags, expected) in [
        ("good TLSv1_2", &env, "--tls-ca-path ca.pem", BothConnect),
        ("rsa TLSv1_2", &env, "--tls-ca-path ca.pem", BothConnect),
        ("good TLSv1_3", &env, "--tls-ca-path good.pem", BothConnect),
        ("good TLSv1_3", &env, "--tls-ca-path own.pem", BothFail("certificate")),
        ("good TLSv1_3", &both, "--tls", BothConnect),
        ("good TLSv1_3", &dir.var("SSL_CERT_FILE", ""), "--tls", BothConnect),
        ("good TLSv1_3", &env, "--tls-ca-path ca.pem --client-authority a.test", BothConnect),
        ("named TLSv1_3", &env, "--tls-ca-path ca.pem --tls-server-name a.test:7233", BothConnect),
        (
            "named TLSv1_3",
            &env,
            "--tls-ca-path ca.pem --client-authority a.test",
            OnlyOurs("--client-authority"),
        ),
        ("named TLSv1_3", &file("named.pem"), "--tls", BothFail("not valid for name")),
        ("own TLSv1_3", &file("own.pem"), "--tls", BothConnect),
        ("own TLSv1_3", &both, "--tls", BothConnect),
        ("own TLSv1_3", &file("ca.pem"), "--tls", BothFail("certificate")),
        ("v1 TLSv1_2", &env, unverified, BothConnect),
        ("v1 TLSv1_3", &env, unverified, BothConnect),
        ("v1 TLSv1_3", &env, "--tls-ca-path ca.pem", BothFail("certificate")),
        (
            "marked-ca TLSv1_3",
            &env,
            "--tls-ca-path ca.pem",
            OnlyTheirs("trust that very certificate", "CA:TRUE"),
        ),
        ("marked-ca TLSv1_3", &env, "--tls-ca-path marked-ca.pem", BothConnect),
        ("p521 TLSv1_3", &env, "--tls-ca-path ca.pem", OnlyTheirs("ECDSA on P-256", "P-521")),
    ] {
        let front = Front::start(env, &Server::shared().address, server);
        check(env, &format!("--address {} {flags}", front.address), expected);
    }
}

#[test]
fn clients_certificates() {
    let env = with_certificates();
    openssl(&env, "ec -in good.key -out sec1.key");
    openssl(&env, "rsa -in rsa.key -traditional -out pkcs1.key");
    env.write("work/bundle.pem", env.read("work/good.key") + &env.read("work/good.pem"));
    let front = Front::start(&env, &Server::shared().address, "good TLSv1_3 ca.pem");
    for (certificate, key, expected) in [
        ("v1.pem", "v1.key", BothConnect),
        ("good.pem", "sec1.key", BothConnect),
        ("rsa.pem", "pkcs1.key", BothConnect),
        ("bundle.pem", "bundle.pem", BothConnect),
        ("v1.pem", "good.key", BothFail("not the certificate's")),
        ("own.pem", "own.key", BothFail("cannot reach")),
        ("p521.pem", "p521.key", OnlyTheirs("ECDSA on P-256", "P-521")),
    ] {
        let flags = format!("--tls-ca-path ca.pem --tls-cert-path {certificate} --tls-key-path {key}");
        check(&env, &format!("--address {} {flags}", front.address), expected);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn addresses() {
    let env = world().with_hosts("127.0.0.1 twice.test\n127.0.0.2 twice.test");
    let (server, socket, silent) =
        (&Server::shared().address, env.path("socket"), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = silent.local_addr().unwrap().port();
    serve_on_address(&format!("127.0.0.2:{port}"));
    serve_on_socket(&socket);
    for (address, expected) in [
        (format!("twice.test:{port}"), BothConnect),
        (format!("dns:{server}"), BothConnect),
        (format!("dns:///{server}"), BothConnect),
        (format!("passthrough:///{server}"), BothConnect),
        (format!("unix://{}", socket.display()), BothConnect),
        ("unix:../socket".into(), BothConnect),
        ("unix:../missing".into(), BothFail("No such file")),
        (format!("http://{server}"), BothFail("HOST:PORT")),
        (format!("dns://127.0.0.1/{server}"), OnlyTheirs("DNS server", "dns://SERVER/")),
    ] {
        check(&env, &format!("--address {address}"), expected);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn proxies() {
    let port = Server::shared().address.split_once(':').unwrap().1;
    let env = world().with_hosts("127.0.0.1 near.corp.test");
    let (open, shut) = (Tunnel::answering("200 OK"), Tunnel::answering("403 Blocked by policy"));
    let (near, far) = (&format!("--address near.corp.test:{port}"), "--address far.corp.test:7233");
    let through = |proxy: &str| env.var("HTTPS_PROXY", proxy);
    let but = |list: &str| through(&shut.address).var("NO_PROXY", list);
    for (env, flags, expected) in [
        (through(&format!("http://{}", open.address)), far, BothConnect),
        (through(&format!("https://{}", open.address)), far, BothConnect),
        (through("").var("https_proxy", &open.address), far, BothConnect),
        (env.var("ALL_PROXY", &shut.address).var("HTTP_PROXY", &shut.address), near, BothConnect),
        (through(&shut.address), &format!("--address localhost:{port}"), BothConnect),
        (through(&format!("http://me:hunter2@{}", shut.address)), near, BothFail("403 Blocked by policy")),
        (through(&env.closed_address()), near, BothFail("through the proxy 127.0.0.1:")),
        (but("*.corp.test"), near, BothConnect),
        (but(&format!("other.test, CORP.test:{port}")), near, BothConnect),
        (but("corp.test:1"), near, BothFail("403")),
        (but(".near.corp.test,127.0.0.0/8"), near, BothFail("403")),
    ] {
        check(&env, flags, expected);
    }

    open.take();
    check(&through(&format!("http://me:a%40b@{}", open.address)), far, BothConnect);
    for head in open.take() {
        assert!(
            head.starts_with("CONNECT far.corp.test:7233 HTTP/1.1\r\n") && head.contains("User-Agent: "),
            "{head}"
        );
        assert!(head.contains("Proxy-Authorization: Basic bWU6YUBi\r\n"), "{head}");
    }
}

#[test]
fn gateways_with_no_server_behind_them() {
    let env = world();
    for (fault, expected) in [
        ((|| Fault::Refuse(14, "no healthy upstream".into())) as fn() -> Fault, "no healthy upstream"),
        (|| Fault::Page(503), "HTTP 503 Service Unavailable, not gRPC: Out of order"),
        (|| Fault::Page(403), "HTTP 403 Forbidden, not gRPC: Out of order"),
        (|| Fault::Page(200), "HTTP 200 OK, not gRPC"),
    ] {
        let proxy = Proxy::faulty(None, move |_| fault());
        // Were it retried for the usual minute, the command's limit would end it first.
        let flags = format!("--address {} --client-connect-timeout 1s --command-timeout 30s", proxy.address);
        check(&env, &flags, BothFail(expected));
    }
}
