//! Sets up the review of a run, and passes a built-in command's calls through it.

use std::cell::OnceCell;
use std::io::{self, Write};

use anyhow::Result;
use temporal_cli_core::api::{Encoding, Method};
use temporal_cli_core::client::{Answer, Transport};
use temporal_cli_core::native::config::Target;
use temporal_cli_core::native::{Call, Caller, Connection};
use temporal_cli_core::options::Options;
use temporal_cli_core::{CallError, Problem, error};
use tokio::sync::Mutex;

use crate::name::Name;
use crate::policy::{Payloads, server_label};
use crate::review::log::{Subject, Via};
use crate::review::{self, ActivityLog, Guards, Refusal, Reviewed, Reviewer, RunFlags, User};
use crate::settings::Settings;
use crate::terminal::Terminal;
use crate::{shutdown, terminal};

pub(super) struct AtTerminal;

impl User for AtTerminal {
    fn ask(&mut self, lines: &[String], question: &str) -> Option<String> {
        Terminal::open()?.ask(lines, question).ok()
    }

    fn warn(&mut self, message: &str) {
        error::warn(message);
    }
}

pub(super) fn label(server: Option<&Target>) -> String {
    // A password has no place in an address, but people do put one there.
    server.map_or("an unknown server".into(), |server| {
        server_label(server).rsplit('@').next().unwrap_or_default().into()
    })
}

pub(super) fn announce_dry_run(who: &str) {
    let _ = writeln!(io::stderr(), "Dry run: no write will be sent, whatever the {who} says below.");
}

/// The error for `extension run` of a command that only works on this machine.
pub fn is_local(words: &str) -> Problem {
    Problem::new(format!("`{words}` calls no server, so there is nothing to review"))
        .hint("run it without `extension run`")
}

/// The reviewer for a built-in or official command, unless no guard and no flag is for this server.
pub(super) fn for_command(
    name: &Name,
    via: Via,
    flags: RunFlags,
    server: Option<&Target>,
    settings: &Settings,
) -> Option<Reviewer> {
    let guards = Some(Guards::new(flags, &settings.guards, server)).filter(|guards| !guards.is_empty())?;
    // An official command takes this process's place, so it has no end to record, and no calls for a plan.
    let is_ours = via == Via::BuiltIn;
    let subject = Subject { name, via, sha256: "", target: server, holds_capability: is_ours };
    let log = ActivityLog::new(subject, settings, flags.dry_run && is_ours);
    Some(
        Reviewer::new(name.to_string(), label(server), guards, log, Box::new(AtTerminal))
            .ending_at_a_refusal(),
    )
}

/// A built-in command's connection, under review.
pub struct ReviewedConnection {
    connection: Connection,
    reviewer: Mutex<Reviewer>,
    refusal: OnceCell<Problem>,
}

impl ReviewedConnection {
    /// There is none if nothing calls for a review. A guard's one say over a command that only `reads` is its payloads.
    pub fn open(words: &str, reads: bool, options: &Options, flags: RunFlags) -> Result<Option<Self>> {
        let settings = Settings::for_commands()?;
        let has_a_say = settings.guards.iter().any(|guard| !reads || guard.payloads.is_some());
        if !has_a_say && flags == RunFlags::default() {
            return Ok(None);
        }
        let target = Target::resolve(options)?;
        let Some(reviewer) =
            for_command(&Name::typed(&[words])?, Via::BuiltIn, flags, Some(&target), &settings)
        else {
            return Ok(None);
        };
        if flags.dry_run {
            announce_dry_run("command");
        }
        let log = reviewer.log().clone();
        shutdown::before_exit(move |status| log.finish(status, terminal::show));
        Ok(Some(Self {
            connection: Connection::of(Caller::Operator, target),
            reviewer: reviewer.into(),
            refusal: OnceCell::new(),
        }))
    }

    /// Ends the review. A refusal is the outcome, whatever the command made of it.
    pub fn finish(&self, outcome: Result<()>) -> Result<()> {
        let outcome = self.refusal.get().map_or(outcome, |refusal| Err(refusal.clone().into()));
        shutdown::finish(outcome.as_ref().map_or_else(error::status, |()| 0));
        outcome
    }

    async fn send(&self, name: &str, request: &[u8], encoding: Encoding) -> Result<Vec<u8>, Refusal> {
        let method = Method::named(name)?;
        let mut request = method.decode_request(request, encoding)?;
        self.connection.fill_in(&mut request)?;
        let call =
            review::Call { method, request: &mut request, may_act_anywhere: false, payloads: Payloads::All };
        let reviewed = self.reviewer.lock().await.review(call, &self.connection).await?;
        let reply = match reviewed {
            Reviewed::Pretend(pretended) => pretended.reply?,
            Reviewed::Send(approved) => {
                let call = Call::new(method, &request).decoding(!approved.hides_payloads());
                let (reply, delivery) = self.connection.deliver(call).await;
                approved.finish(reply, delivery)?
            }
        };
        Ok(method.encode_response(reply, encoding)?)
    }
}

impl Transport for ReviewedConnection {
    fn namespace(&self) -> Result<String, CallError> {
        Ok(self.connection.target().namespace().into())
    }

    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>> {
        Box::pin(async move {
            self.send(method, &request, encoding).await.map_err(|refusal| match refusal {
                Refusal::Call(error) => error,
                Refusal::Run(problem) => CallError::Other(self.refusal.get_or_init(|| problem).to_string()),
            })
        })
    }
}
