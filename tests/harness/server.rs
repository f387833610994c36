use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Stdio};
use std::sync::{LazyLock, Mutex};

use crate::env::split;
use crate::{Env, eventually, official, repository};

/// A program that runs until this is dropped, or until the test process ends in any way.
pub struct Daemon(Child);

impl Daemon {
    /// Runs a script of `tests/worker`, and waits until it is ready.
    pub fn worker(env: &Env, script: &str, address: &str, namespace: &str) -> Self {
        let line = format!("'{}' {address} {namespace}", repository("tests/worker").join(script).display());
        let mut worker = Self::start(env, repository("target/tools/python/bin/python"), &line);
        assert_eq!(worker.first_line(), "ready");
        worker
    }

    pub fn start(env: &Env, program: impl AsRef<OsStr>, line: &str) -> Self {
        let mut command = env.command("/bin/sh", r#"-c '"$@" & read -r _; kill -KILL $!; wait' sh"#);
        command.arg(program).args(split(line));
        Self(command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap())
    }

    /// Waits for the first line that it prints.
    pub fn first_line(&mut self) -> String {
        let (output, (sender, lines)) = (self.0.stdout.take().unwrap(), std::sync::mpsc::channel());
        std::thread::spawn(move || BufReader::new(output).lines().for_each(|line| _ = sender.send(line)));
        lines.recv_timeout(crate::TIMEOUT).expect("it did not start").unwrap()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        // This closes its input first.
        let _ = self.0.wait();
    }
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// The official CLI's dev server, with the test worker on the task queue `demo`.
pub struct Server {
    pub address: String,
    env: Env,
    flags: String,
    server: Option<Daemon>,
    workers: Mutex<Vec<Daemon>>,
}

impl Server {
    /// The one that most tests share. It also has the namespace `other`.
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Server> = LazyLock::new(|| {
            Server::start("--namespace other --search-attribute Team=Keyword --search-attribute Size=Int")
        });
        &SHARED
    }

    /// One that keeps its data when it is stopped.
    pub fn durable() -> Self {
        Self::start("--db-filename temporal.db")
    }

    /// One of its own, with these flags.
    pub fn start(flags: &str) -> Self {
        let port = free_port();
        let (address, flags) =
            (format!("127.0.0.1:{port}"), format!("--headless --ip 127.0.0.1 --port {port} {flags}"));
        let mut server = Self {
            env: Env::new().var("TEMPORAL_ADDRESS", &address),
            address,
            flags,
            server: None,
            workers: Mutex::default(),
        };
        server.resume();
        server.add_worker("default");
        server
    }

    /// Kills it.
    pub fn stop(&mut self) {
        self.server = None;
    }

    pub fn resume(&mut self) {
        self.server = Some(Daemon::start(&self.env, official(), &format!("server start-dev {}", self.flags)));
        eventually("the dev server", || self.env.official("workflow count").status == 0);
    }

    pub(crate) fn add_namespace(&self, namespace: &str) {
        self.env.official(&format!("operator namespace create -n {namespace}")).ok();
        eventually("the namespace", || {
            self.env.official(&format!("workflow count -n {namespace}")).status == 0
        });
    }

    pub(crate) fn add_worker(&self, namespace: &str) {
        let worker = Daemon::worker(&self.env, "worker.py", &self.address, namespace);
        self.workers.lock().unwrap().push(worker);
    }
}
