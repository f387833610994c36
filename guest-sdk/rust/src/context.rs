use std::rc::Rc;

use crate::backend::Backend;
use crate::client::Client;
use crate::envconfig::EnvConfig;
use crate::http::Http;
use crate::options::Options;
use crate::platform;
use crate::print::Printer;

/// Everything that a command works with, set up from the user's flags.
pub struct Context {
    options: Options,
    printer: Printer,
    backend: Rc<dyn Backend>,
}

impl Context {
    /// Sets up for `options`. Nothing is read or dialled until it is used.
    pub fn new(options: Options) -> Self {
        Self::with(platform::backend(&options), Printer::stdout(&options), options)
    }

    /// Like [`Context::new`], for a person's single command. A server at its rate limit takes such calls
    /// ahead of its workers', so this is not for code that makes many.
    #[cfg(not(target_os = "wasi"))]
    #[doc(hidden)]
    pub fn for_operator(options: Options) -> Self {
        Self::with(
            platform::backend_of(temporal_cli_core::native::Caller::Operator, &options),
            Printer::stdout(&options),
            options,
        )
    }

    pub(crate) fn with(backend: Rc<dyn Backend>, printer: Printer, options: Options) -> Self {
        Self { options, printer, backend }
    }

    /// The common and connection flags. A component never sees those that hold secrets.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Standard output, in the format that the user chose.
    pub fn printer(&self) -> &Printer {
        &self.printer
    }

    /// The Temporal server that the user selected.
    pub fn client(&self) -> Client<'_> {
        Client::new(&*self.backend)
    }

    /// The user's profiles.
    pub fn envconfig(&self) -> EnvConfig<'_> {
        EnvConfig(&*self.backend)
    }

    /// Outgoing HTTP.
    pub fn http(&self) -> Http<'_> {
        Http(&*self.backend)
    }
}
