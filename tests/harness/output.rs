use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::sync::mpsc;

use serde_json::Value;

/// What a finished command left.
#[derive(Debug, PartialEq)]
pub struct Output {
    /// Negative for death by a signal.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn of(child: Child) -> Self {
        let (pid, (sender, finished)) = (child.id().cast_signed(), mpsc::channel());
        std::thread::spawn(move || sender.send(child.wait_with_output().unwrap()));
        let Ok(output) = finished.recv_timeout(crate::TIMEOUT * 5) else {
            crate::signal(pid, libc::SIGKILL);
            panic!("the command hangs");
        };
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(
            ["host", "core", "guest-sdk"].iter().all(|dir| !stderr.contains(&format!("panicked at {dir}/"))),
            "{stderr}"
        );
        Self {
            status: output.status.code().unwrap_or_else(|| -output.status.signal().unwrap()),
            stdout,
            stderr,
        }
    }

    /// Asserts success, and returns standard output.
    #[track_caller]
    pub fn ok(&self) -> &str {
        assert_eq!(self.status, 0, "{self:#?}");
        &self.stdout
    }

    /// Asserts this status, and that either stream holds `text`.
    #[track_caller]
    pub fn ends(&self, status: i32, text: &str) -> &Self {
        assert_eq!(self.status, status, "{self:#?}");
        self.says(text)
    }

    /// Asserts that a test guest was refused with this in the error.
    #[track_caller]
    pub fn refused(&self, text: &str) -> &Self {
        self.ends(3, "refused ").says(text)
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.stdout.contains(text) || self.stderr.contains(text), "expected {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub fn never_says(&self, text: &str) -> &Self {
        assert!(
            !self.stdout.contains(text) && !self.stderr.contains(text),
            "did not expect {text:?} in {self:#?}"
        );
        self
    }

    /// Asserts success, and parses standard output.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.ok()).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}
