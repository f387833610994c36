//! The approval prompt.

use std::io::Write;

use anyhow::{Result, bail, ensure};
use temporal_cli_core::{Problem, text};

use super::{meaning, own_flags, stored};
use crate::lookup::Tree;
use crate::name::Name;
use crate::os::shell_quote;
use crate::package::{Capability, Package};
use crate::policy::{Approval, ApprovalStatus, Approvals, Grants, Invocation, Scope, server_label};
use crate::status::NOT_APPROVED;
use crate::terminal::Terminal;

/// The flags that pick a server, which the command to approve must repeat.
const SERVER_FLAGS: [&str; 10] = [
    "address",
    "client-authority",
    "tls-server-name",
    "namespace",
    "profile",
    "config-file",
    "env",
    "env-file",
    "disable-config-env",
    "disable-config-file",
];

/// With more capabilities than this, the first may have scrolled away by the time of the question.
const FITS_ON_SCREEN: usize = 6;

/// How `extension run` wants one run to be allowed.
pub struct OneOff {
    pub denied: Grants,
    pub yes: bool,
}

/// A component's request, as it is put to the user.
pub struct Request<'a> {
    name: &'a Name,
    tree: &'a Tree,
    package: &'a Package,
    invocation: &'a Invocation,
    earlier: &'a Approvals,
    /// What the user holds back. An earlier refusal stands until they say otherwise.
    pub denied: Grants,
    pub everywhere: bool,
    /// The key that signed it before.
    pub known_signer: Option<String>,
    /// Whether the answer is for one run, and is not stored.
    is_one_off: bool,
}

impl<'a> Request<'a> {
    pub fn new(
        name: &'a Name,
        tree: &'a Tree,
        package: &'a Package,
        invocation: &'a Invocation,
        earlier: &'a Approvals,
    ) -> Self {
        let denied = earlier
            .all
            .last()
            .map(|last| last.denied.only(|denied| package.manifest.capabilities.contains_key(denied)));
        let known_signer = earlier.all.last().and_then(|last| last.signer.clone());
        Self {
            name,
            tree,
            package,
            invocation,
            earlier,
            denied: denied.unwrap_or_default(),
            everywhere: false,
            known_signer,
            is_one_off: false,
        }
    }

    /// What it may do in this run. The user is asked if no stored approval covers it.
    pub fn for_run(self) -> Result<Grants> {
        if let Some(grants) = self.earlier.grants(self.package, self.invocation) {
            return Ok(grants);
        }
        let Some(mut terminal) = Terminal::open() else { bail!(self.unanswerable()) };
        let everywhere = self.scope().map_or("", |_| " [e]verywhere,");
        match terminal
            .ask(&self.describe(), &format!("Allow it? [a]lways,{everywhere} [o]nce, [N]o:"))?
            .as_str()
        {
            "o" | "once" => {}
            answer => stored::add(self.name, self.package, self.answered(answer)?)?,
        }
        Ok(self.granted())
    }

    /// The same, and nothing is stored.
    pub fn for_one_off(mut self, OneOff { denied, yes }: &OneOff) -> Result<Grants> {
        if let Some(grants) = self.earlier.grants(self.package, self.invocation) {
            return Ok(grants.only(|capability| !denied.has(capability)));
        }
        (self.denied, self.is_one_off) = (self.denied.iter().chain(denied.iter()).cloned().collect(), true);
        if self.granted().iter().next().is_some() {
            self.confirm(*yes, "Allow it for this run? [y]es, [N]o:")?;
        }
        Ok(self.granted())
    }

    /// Asks for a lasting approval. With `yes`, it only shows what is being approved.
    pub fn resolve(&self, yes: bool) -> Result<Approval> {
        let everywhere = self.scope().map_or("", |_| " [e]verywhere,");
        self.confirm(yes, &format!("Allow it? [a]lways,{everywhere} [N]o:"))
    }

    fn confirm(&self, yes: bool, question: &str) -> Result<Approval> {
        if !yes && let Some(mut terminal) = Terminal::open() {
            return self.answered(&terminal.ask(&self.describe(), question)?);
        }
        let shown: String = self.describe().iter().map(|line| format!("{}\n", text::clean(line))).collect();
        let _ = std::io::stderr().write_all(shown.as_bytes());
        let unasked = format!("`{}` needs your approval, and there is no terminal to ask on", self.name);
        ensure!(yes, Problem::new(unasked).hint("if you agree to the above, add --yes").status(NOT_APPROVED));
        self.answered("yes")
    }

    pub fn changes_signer(&self) -> bool {
        self.known_signer.is_some() && self.known_signer.as_deref() != self.package.signer_key()
    }

    fn answered(&self, answer: &str) -> Result<Approval> {
        match answer {
            "a" | "always" | "y" | "yes" => Ok(self.approval(self.scope())),
            "e" | "everywhere" => Ok(self.approval(None)),
            _ => bail!(Problem::new(format!("`{}` was not approved", self.name)).status(NOT_APPROVED)),
        }
    }

    fn granted(&self) -> Grants {
        Grants::requested_by(&self.package.manifest).only(|capability| !self.denied.has(capability))
    }

    fn scope(&self) -> Option<Scope> {
        Scope::of(self.granted().powers(), self.invocation).filter(|_| !self.everywhere)
    }

    fn approval(&self, scope: Option<Scope>) -> Approval {
        Approval {
            sha256: self.package.sha256.clone(),
            version: self.package.manifest.version.clone(),
            signer: self.package.signer_key().map(str::to_owned),
            granted: self.granted(),
            denied: self.denied.clone(),
            scope,
        }
    }

    fn describe(&self) -> Vec<String> {
        let (package, granted) = (self.package, self.granted());
        let mut lines = vec![
            format!("The extension `temporal {}` asks for your approval.", self.name),
            format!("  File     {}", package.origin),
            format!("  Version  {}", package.manifest.version.as_deref().unwrap_or("not stated")),
            format!("  Signer   {}", package.signer_label()),
            format!("  SHA-256  {}", package.sha256),
        ];
        let mut warnings = Vec::from_iter(self.tree.typo_warning(self.name));
        let previous = self.earlier.all.last().filter(|last| last.sha256 != package.sha256);
        if let Some(previous) = previous {
            lines.push(format!(
                "The file has changed since you approved version {}.",
                previous.version.as_deref().unwrap_or("(not stated)")
            ));
        }
        if self.changes_signer() {
            warnings.push("it is no longer signed by the key that signed it before".into());
        }
        lines.push(
            if package.manifest.capabilities.is_empty() { "It asks for nothing." } else { "It asks to:" }
                .into(),
        );
        for (capability, reason) in &package.manifest.capabilities {
            let mark = match previous {
                _ if self.denied.has(capability) => "DENIED: ",
                Some(previous) if !previous.granted.has(capability) => "NEW: ",
                _ => "",
            };
            lines.push(format!("  - {mark}{} ({capability})", meaning(capability)));
            lines.push(format!("    The author's reason: \"{reason}\""));
        }
        lines.extend(own_flags(&package.manifest));
        if granted.powers().leaks() {
            warnings.push("it can both read your data and send it out".into());
        }
        lines.extend(warnings.iter().map(|warning| format!("Warning: {warning}.")));
        if granted.iter().count() > FITS_ON_SCREEN {
            let weighty = granted.only(|capability| !matches!(capability, Capability::Env(_)));
            let besides = if weighty == granted { "" } else { ", besides variables" };
            lines.push(format!("In short{besides}: {}.", weighty.listed()));
        }
        lines.extend(self.reach());
        lines
    }

    /// Where the approval will hold, in words.
    fn reach(&self) -> Vec<String> {
        let (powers, scope) = (self.granted().powers(), self.scope());
        let mut lines = Vec::new();
        if self.is_one_off {
            let server = self.invocation.target.as_ref().ok().filter(|_| powers.reads_temporal);
            let place = server.map(|server| {
                format!(", in the namespace {:?} at {}", server.namespace(), server_label(server))
            });
            return vec![format!("This is for one run{}.", place.unwrap_or_default())];
        }
        if powers.reads_temporal && scope.as_ref().is_none_or(|scope| scope.address.is_none()) {
            let what = if powers.changes_temporal { "read from and change" } else { "read from" };
            lines.push(format!("It may {what} every server and namespace that you run it against."));
        }
        if let Some(scope) = scope {
            let beyond =
                if powers.leaves_namespace { "; from there it reaches other namespaces too" } else { "" };
            lines.push(format!("Unless you choose everywhere, this holds only for {scope}{beyond}."));
        }
        lines
    }

    fn unanswerable(&self) -> Problem {
        let why = match (self.earlier.status(self.package, self.invocation), self.scope()) {
            (ApprovalStatus::Changed, _) => "has changed since it was approved".into(),
            (ApprovalStatus::ApprovedElsewhere, Some(scope)) => format!("is not approved for {scope}"),
            _ => "is not approved".into(),
        };
        let aimed = SERVER_FLAGS.iter().filter_map(|flag| {
            Some(format!(" --{flag}={}", shell_quote(self.invocation.options.value(flag)?)))
        });
        let denied =
            self.denied.iter().map(|capability| format!(" --deny {}", shell_quote(&capability.to_string())));
        let flags: String = aimed.filter(|_| self.scope().is_some()).chain(denied).collect();
        Problem::new(format!("`{}` {why}; it asks for {}", self.name, self.granted().listed()))
            .hint(format!(
                "to review and approve it, run: temporal extension approve {}{flags}",
                self.name.quoted()
            ))
            .hint("where there is no terminal, add --yes")
            .status(NOT_APPROVED)
    }
}
