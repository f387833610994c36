//! What each release wrote and served, from `tests/released`. Every later release must take it whole.
//!
//! The files are that release's own output, or what a user could write for it, and are never edited. Only what
//! differs between machines is replaced by a `{{NAME}}`: the test's directory, the host, the server or its
//! port, and each guest's hash.

mod v0_1_0;
mod v0_1_1;

use std::fs;

use harness::{Env, Server, host, repository, sha256};

const DATA: &str = "home/.local/share/temporalio";

/// A release's folder, by its version.
struct Release(&'static str);

impl Release {
    fn file(&self, name: &str) -> String {
        fs::read_to_string(repository(&format!("tests/released/{}/{name}", self.0))).unwrap()
    }

    /// A file about `component`, as it would have been written in this world.
    fn filled(&self, env: &Env, name: &str, component: &[u8]) -> String {
        self.file(name)
            .replace("{{ROOT}}/", &env.text_path(""))
            .replace("{{HOST}}", host().to_str().unwrap())
            .replace("{{ADDRESS}}", &Server::shared().address)
            .replace("{{SHA256}}", &sha256(component))
    }

    /// The bytes of a file in hexadecimal.
    fn bytes(&self, name: &str) -> Vec<u8> {
        let text = self.file(name);
        (0..text.trim().len())
            .step_by(2)
            .map(|at| u8::from_str_radix(&text[at..at + 2], 16).unwrap())
            .collect()
    }
}
