use anyhow::Result;
use temporal_cli_core::client::Client;
use temporal_cli_core::native::config::Selection;
use temporal_cli_core::native::{Caller, LazyConnection};
use temporal_cli_core::options::Options;
use temporal_cli_core::print::Printer;

use crate::run::reviewed::ReviewedConnection;

/// What a built-in works with, set up from the user's flags. Nothing is read or dialled until it is used.
pub struct Context {
    options: Options,
    printer: Printer,
    connection: LazyConnection,
    /// It takes the place of `connection`.
    pub(super) reviewed: Option<ReviewedConnection>,
    pub(super) is_dry_run: bool,
}

impl Context {
    pub fn new(options: Options) -> Self {
        let connection = LazyConnection::new(Caller::Operator, &options);
        Self { printer: Printer::stdout(&options), connection, options, reviewed: None, is_dry_run: false }
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    pub fn printer(&self) -> &Printer {
        &self.printer
    }

    pub fn client(&self) -> Client<'_> {
        self.reviewed.as_ref().map_or(Client::new(&self.connection), |reviewed| Client::new(reviewed))
    }

    /// The selected profile, and the file that holds it.
    pub fn profile(&self) -> Result<Selection> {
        Selection::new(&self.options)
    }
}
