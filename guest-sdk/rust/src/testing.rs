//! Runs an extension in a unit test, with no server, network or files.
//!
//! ```
//! use temporal_extension::api::workflowservice::v1::*;
//! use temporal_extension::{Context, Result, testing::Harness};
//!
//! #[derive(clap::Parser)]
//! struct Args {}
//!
//! async fn run(cx: &Context, _: Args) -> Result<()> {
//!     let reply = cx.client().call(CountWorkflowExecutionsRequest::default()).await?;
//!     cx.printer().line(reply.count)
//! }
//!
//! let harness = Harness::new().on(|_: CountWorkflowExecutionsRequest| {
//!     Ok(CountWorkflowExecutionsResponse { count: 3, ..Default::default() })
//! });
//! assert_eq!(harness.run(run, &[])?, "3\n");
//! # Result::<()>::Ok(())
//! ```

use std::cell::RefCell;
use std::collections::HashMap;
use std::ffi::OsString;
use std::future::ready;
use std::io::{self, Write};
use std::rc::Rc;

use anyhow::Result;
use prost::Message;
use temporal_cli_core::client::{Answer, Transport};

use crate::api::{self, Encoding, Method};
use crate::backend::Backend;
use crate::envconfig::{Change, Profile};
use crate::options::{self, Parsed};
use crate::print::Printer;
use crate::{CallError, Context, http, platform};

type Handler<In = Vec<u8>, Out = Vec<u8>> = Box<dyn FnMut(In) -> Result<Out, CallError>>;

/// A stand-in for everything outside the extension. A call that it has no answer for is an error.
#[derive(Default)]
pub struct Harness(Rc<Fake>);

#[derive(Default)]
struct Fake {
    methods: RefCell<HashMap<&'static str, Handler>>,
    http: RefCell<Option<Handler<http::Request, http::Response>>>,
    changes: RefCell<Vec<Change>>,
}

impl Harness {
    /// A harness with the profile and the namespace `default`, and no answers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Answers the method that takes `R`.
    #[must_use]
    pub fn on<R: api::Request>(
        self,
        mut answer: impl FnMut(R) -> Result<R::Response, CallError> + 'static,
    ) -> Self {
        let handler = move |request: Vec<u8>| {
            let request = R::decode(&request[..]).map_err(|error| CallError::Invalid(error.to_string()))?;
            Ok(answer(request)?.encode_to_vec())
        };
        self.0.methods.borrow_mut().insert(R::METHOD, Box::new(handler));
        self
    }

    /// Answers HTTP requests.
    #[must_use]
    pub fn on_http(
        self,
        answer: impl FnMut(http::Request) -> Result<http::Response, CallError> + 'static,
    ) -> Self {
        self.0.http.replace(Some(Box::new(answer)));
        self
    }

    /// Runs `body` with these arguments, and returns what it printed.
    pub fn run<A: clap::Parser>(
        &self,
        body: impl AsyncFnOnce(&Context, A) -> Result<()>,
        args: &[&str],
    ) -> Result<String> {
        let (options, matches) =
            match options::parse(A::command(), &args.iter().map(OsString::from).collect::<Vec<_>>())? {
                Parsed::Run(options, matches) => (options, matches),
                Parsed::Help(text) => return Ok(text),
            };
        let output = Captured::default();
        let cx =
            Context::with(self.0.clone(), Printer::new(&options, Box::new(output.clone()), false), options);
        platform::block_on(cx.options().command_timeout(), body(&cx, A::from_arg_matches(&matches)?))??;
        Ok(String::from_utf8(output.0.take())?)
    }

    /// The changes made to the profile so far.
    pub fn profile_changes(&self) -> Vec<Change> {
        self.0.changes.borrow().clone()
    }
}

fn unanswered(what: &str) -> CallError {
    CallError::Other(format!("the test's harness has no answer for {what}"))
}

impl Fake {
    fn answer(&self, method: &str, request: &[u8], encoding: Encoding) -> Result<Vec<u8>, CallError> {
        let method = Method::named(method)?;
        let request = method.decode_request(request, encoding)?.encode_to_vec();
        let reply =
            self.methods.borrow_mut().get_mut(method.name()).ok_or_else(|| unanswered(method.name()))?(
                request,
            )?;
        method.encode_response(reply, encoding)
    }
}

impl Transport for Fake {
    fn namespace(&self) -> Result<String, CallError> {
        Ok(self.selected_profile()?.namespace)
    }

    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>> {
        Box::pin(ready(self.answer(method, &request, encoding)))
    }
}

impl Backend for Fake {
    fn profiles(&self) -> Result<Vec<String>, CallError> {
        Ok(vec![self.selected_profile()?.name])
    }

    fn selected_profile(&self) -> Result<Profile, CallError> {
        let (name, address) = (String::from("default"), "localhost:7233".into());
        Ok(Profile::new(name.clone(), true, address, name, false))
    }

    fn update_profile(&self, changes: &[Change]) -> Result<(), CallError> {
        self.changes.borrow_mut().extend_from_slice(changes);
        Ok(())
    }

    fn send(&self, request: http::Request) -> Answer<'_, http::Response> {
        let response = self
            .http
            .borrow_mut()
            .as_mut()
            .ok_or_else(|| unanswered("HTTP"))
            .and_then(|answer| answer(request));
        Box::pin(ready(response))
    }
}

#[derive(Clone, Default)]
struct Captured(Rc<RefCell<Vec<u8>>>);

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
