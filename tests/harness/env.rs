use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::Write;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use tempfile::TempDir;
use tokio::net::TcpSocket;

use crate::{Output, Pty, Server, asking, guest, host, official, repository, tool};

/// One test's world: a cleared environment, and a directory with `home`, `bin` (on `PATH`) and `work`.
#[derive(Clone)]
pub struct Env {
    root: Arc<TempDir>,
    vars: BTreeMap<String, OsString>,
    /// Bound and not listening, so that connections to it are refused.
    closed: Arc<TcpSocket>,
    cwd: PathBuf,
    /// Whether commands look names up in `etc/hosts` alone.
    has_hosts: bool,
}

impl Env {
    /// A world whose `TEMPORAL_ADDRESS` leads nowhere.
    #[expect(clippy::new_without_default, reason = "it makes directories")]
    pub fn new() -> Self {
        let root =
            TempDir::with_prefix_in("temporal-", std::env::temp_dir().canonicalize().unwrap()).unwrap();
        let closed = TcpSocket::new_v4().unwrap();
        closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let env = Self {
            cwd: root.path().join("work"),
            root: root.into(),
            vars: BTreeMap::new(),
            closed: closed.into(),
            has_hosts: false,
        };
        ["home", "bin", "tools", "work"].iter().for_each(|dir| fs::create_dir(env.path(dir)).unwrap());
        symlink(host(), env.path("bin/temporal")).unwrap();
        for name in ["cat", "head", "sed", "sleep", "sort", "tail"] {
            symlink(tool(name), env.path("tools").join(name)).unwrap();
        }
        // Tests share compiled components, apart from those that are about the cache.
        let shared = env.var("XDG_CACHE_HOME", repository("target").join("cache"));
        shared.var("HOME", env.path("home")).on_path(&["bin"]).var("TEMPORAL_ADDRESS", env.closed_address())
    }

    /// A world whose `TEMPORAL_ADDRESS` is the shared dev server's.
    pub fn connected() -> Self {
        Self::new().var("TEMPORAL_ADDRESS", &Server::shared().address)
    }

    /// Like [`Env::connected`], in a new namespace with a worker of its own.
    pub fn in_namespace(namespace: &str) -> Self {
        let env = Self::in_idle_namespace(namespace);
        Server::shared().add_worker(namespace);
        env
    }

    /// The same with no worker.
    pub fn in_idle_namespace(namespace: &str) -> Self {
        Server::shared().add_namespace(namespace);
        Self::connected().var("TEMPORAL_NAMESPACE", namespace)
    }

    /// The same world with one more variable.
    pub fn var(&self, name: &str, value: impl AsRef<OsStr>) -> Self {
        let mut env = self.clone();
        env.vars.insert(name.into(), value.as_ref().into());
        env
    }

    pub fn without(&self, name: &str) -> Self {
        let mut env = self.clone();
        env.vars.remove(name);
        env
    }

    /// The same world with these of its directories on `PATH`.
    pub fn on_path(&self, dirs: &[&str]) -> Self {
        self.var(
            "PATH",
            std::env::join_paths(dirs.iter().chain(&["tools"]).map(|dir| self.path(dir))).unwrap(),
        )
    }

    /// The same world, from another working directory.
    pub fn in_dir(&self, dir: &str) -> Self {
        fs::create_dir_all(self.path(dir)).unwrap();
        Self { cwd: self.path(dir), ..self.clone() }
    }

    /// The same world, where these lines of a hosts file are the only names. It needs Linux.
    pub fn with_hosts(&self, lines: &str) -> Self {
        self.write("etc/hosts", format!("127.0.0.1 localhost\n{lines}\n"))
            .write("etc/resolv.conf", "nameserver 127.0.0.1\n");
        Self { has_hosts: true, ..self.clone() }
    }

    pub fn closed_address(&self) -> String {
        self.closed.local_addr().unwrap().to_string()
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.path().join(path)
    }

    /// A path, for a command line.
    pub fn text_path(&self, path: &str) -> String {
        self.path(path).display().to_string()
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), content).unwrap();
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// The names in a directory, apart from hidden ones, sorted.
    pub fn list(&self, dir: &str) -> Vec<String> {
        let names = fs::read_dir(self.path(dir))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.filter(|name| !name.starts_with('.')).collect();
        names.sort();
        names
    }

    pub fn link(&self, target: impl AsRef<Path>, path: &str) -> &Self {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        symlink(target, self.path(path)).unwrap();
        self
    }

    pub const CONFIG: &str = "home/.config/temporalio/temporal.toml";
    pub const SETTINGS: &str = "home/.config/temporalio/extensions.toml";
    pub const INSTALLED: &str = "home/.local/share/temporalio/extensions";

    /// Writes an executable shell script.
    pub fn script(&self, path: &str, body: &str) -> &Self {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        // If this process had it open, another test's fork could make running it fail as "text busy".
        let write = r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#;
        assert!(
            Command::new("/bin/sh")
                .args(["-c", write])
                .arg(self.path(path))
                .arg(body)
                .status()
                .unwrap()
                .success()
        );
        self
    }

    /// Puts a test guest on `PATH` under its own name, asking for these capabilities.
    pub fn guest(&self, name: &str, capabilities: &str) -> &Self {
        self.write(&format!("bin/temporal-{name}.wasm"), guest(name, &asking(capabilities)))
    }

    /// Like [`Env::guest`], and approves it everywhere.
    pub fn approved(&self, name: &str, capabilities: &str) -> &Self {
        self.guest(name, capabilities).run(&format!("extension approve {name} --yes --everywhere")).ok();
        self
    }

    /// Puts an example on `PATH` and approves it everywhere.
    pub fn example(&self, words: &str) -> &Self {
        let file = format!("temporal-{}.wasm", words.replace('-', "_").replace(' ', "-"));
        self.link(repository(&format!("target/extensions/{file}")), &format!("bin/{file}"));
        self.run(&format!("extension approve {words} --yes --everywhere")).ok();
        self
    }

    /// A command in this world, in a session of its own and so without a terminal.
    pub fn command(&self, program: impl AsRef<OsStr>, line: &str) -> Command {
        let mut command = Command::new(&program);
        if self.has_hosts {
            let mounts = r#"for f in hosts resolv.conf; do "$0" --bind "$1/$f" /etc/$f || exit; done; shift; exec "$@""#;
            command = Command::new(tool("unshare"));
            command
                .args(["-rm", "/bin/sh", "-c", mounts])
                .args([tool("mount"), self.path("etc")])
                .arg(program);
        }
        command.args(split(line)).env_clear().envs(&self.vars).current_dir(&self.cwd);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // SAFETY: between fork and exec, this makes only system calls.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                // A shell makes background jobs, perhaps this test run, ignore these.
                [libc::SIGINT, libc::SIGQUIT, libc::SIGHUP]
                    .into_iter()
                    .for_each(|signal| _ = libc::signal(signal, libc::SIG_DFL));
                Ok(())
            })
        };
        command
    }

    /// Starts our binary, with a pipe for input. `line` is split at spaces, outside 'single quotes'.
    pub fn spawn(&self, line: &str) -> Child {
        self.command(host(), line).stdin(Stdio::piped()).spawn().unwrap()
    }

    /// Runs our binary.
    #[track_caller]
    pub fn run(&self, line: &str) -> Output {
        Output::of(self.command(host(), line).spawn().unwrap())
    }

    /// Runs our binary with this on standard input.
    #[track_caller]
    pub fn feed(&self, line: &str, input: impl Into<Vec<u8>>) -> Output {
        let (mut child, input) = (self.spawn(line), input.into());
        let mut stdin = child.stdin.take().unwrap();
        std::thread::spawn(move || stdin.write_all(&input));
        Output::of(child)
    }

    /// Runs the official CLI.
    #[track_caller]
    pub fn official(&self, line: &str) -> Output {
        Output::of(self.command(official(), line).spawn().unwrap())
    }

    /// Runs a line of `sh`.
    #[track_caller]
    pub fn shell(&self, script: &str) -> Output {
        Output::of(self.command("/bin/sh", "-c").arg(script).spawn().unwrap())
    }

    /// Starts a line of `sh` on a terminal.
    pub fn terminal(&self, script: &str) -> Pty {
        let mut command = self.var("TERM", "xterm").command("/bin/sh", "-c");
        command.arg(script);
        Pty::spawn(command)
    }
}

pub(crate) fn split(line: &str) -> Vec<String> {
    let mut quoted = false;
    let words = line.split(|c| {
        quoted ^= c == '\'';
        c == ' ' && !quoted
    });
    words.filter(|word| !word.is_empty()).map(|word| word.replace('\'', "")).collect()
}
