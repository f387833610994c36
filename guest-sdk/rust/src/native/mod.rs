//! The back end of a native executable: profiles, dialling, sign-in and the codec.
//!
//! The `temporal` host is built on it too, for its own commands and to serve components. An
//! extension that also builds as a component has no need of it.

pub mod config;
pub mod dirs;
pub mod file;
pub mod web;

mod address;
mod codec;
mod connection;
mod dial;
mod keyboard;
mod oauth;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod os;
mod proxy;
mod tls;

use std::cell::OnceCell;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result};
pub(crate) use connection::Caller;
pub use connection::{Call, Connection};
pub use keyboard::Keyboard;

use self::config::{Selection, Target};
use crate::api::{Encoding, Method};
use crate::backend::{Answer, Backend};
use crate::envconfig::{Change, Profile};
use crate::http::{Request, Response};
use crate::options::Options;
use crate::{CallError, Problem};

/// Runs `work` on this thread with a tokio runtime, for at most `limit`.
pub fn block_on<T>(limit: Option<Duration>, work: impl Future<Output = T>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.context("cannot start the async runtime")?;
    let output = runtime.block_on(async {
        let Some(limit) = limit else { return Ok(work.await) };
        tokio::time::timeout(limit, work).await.map_err(|_| Problem::timed_out(limit).into())
    });
    // Dropping it would wait for a DNS lookup that hangs.
    runtime.shutdown_background();
    output
}

/// The width of the terminal, if there is one.
pub fn terminal_columns() -> Option<usize> {
    terminal_size::terminal_size().map(|(width, _)| width.0.into())
}

/// The name of the user that the process runs as.
pub fn user_name() -> String {
    // A static program does not see the users of a directory service.
    whoami::username().or_else(|_| std::env::var("USER")).unwrap_or_else(|_| "unknown-user".into())
}

pub(crate) async fn sleep(duration: Duration) {
    tokio::time::sleep(duration).await;
}

pub(crate) fn exit(status: u8) -> ! {
    std::process::exit(status.into())
}

pub(crate) fn backend(options: &Options) -> Rc<dyn Backend> {
    backend_of(Caller::Extension, options)
}

pub(crate) fn backend_of(caller: Caller, options: &Options) -> Rc<dyn Backend> {
    Rc::new(Native { caller, options: options.clone(), connection: OnceCell::new(), web: OnceCell::new() })
}

impl CallError {
    /// A fault in the user's settings, or a server out of reach.
    pub fn unavailable(error: anyhow::Error) -> Self {
        Self::Unavailable(format!("{error:#}"))
    }
}

struct Native {
    caller: Caller,
    options: Options,
    connection: OnceCell<Result<Connection, CallError>>,
    web: OnceCell<Result<reqwest::Client, CallError>>,
}

impl Native {
    fn connection(&self) -> Result<&Connection, CallError> {
        let resolve = || {
            Ok(Connection::of(self.caller, Target::resolve(&self.options).map_err(CallError::unavailable)?))
        };
        self.connection.get_or_init(resolve).as_ref().map_err(Clone::clone)
    }

    async fn exchange(&self, request: Request) -> Result<Response> {
        let build = || {
            web::build(web::client().redirect(reqwest::redirect::Policy::none()))
                .map_err(CallError::unavailable)
        };
        let client = self.web.get_or_init(build).as_ref().map_err(Clone::clone)?;
        let answer = client.execute(request.try_into().map_err(web::cause)?).await.map_err(web::cause)?;
        let mut response = Response::default();
        (*response.status_mut(), *response.headers_mut()) = (answer.status(), answer.headers().clone());
        *response.body_mut() = answer.bytes().await.map_err(web::cause)?.into();
        Ok(response)
    }
}

impl Backend for Native {
    fn namespace(&self) -> Result<String, CallError> {
        Ok(self.connection()?.target().namespace().to_owned())
    }

    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>> {
        Box::pin(async move {
            let (method, connection) = (Method::named(method)?, self.connection()?);
            let mut message = method.decode_request(&request, encoding)?;
            connection.fill_in(&mut message)?;
            method.encode_response(connection.send(Call::new(method, &message)).await?, encoding)
        })
    }

    fn profiles(&self) -> Result<Vec<String>, CallError> {
        Selection::new(&self.options).and_then(|selection| selection.names()).map_err(CallError::unavailable)
    }

    fn selected_profile(&self) -> Result<Profile, CallError> {
        Selection::new(&self.options)
            .and_then(|selection| selection.summary())
            .map_err(CallError::unavailable)
    }

    fn update_profile(&self, changes: &[Change]) -> Result<(), CallError> {
        let selection = Selection::new(&self.options).map_err(CallError::unavailable)?;
        selection.update(changes, |_, _| Ok(()))
    }

    fn send(&self, request: Request) -> Answer<'_, Response> {
        let failure = format!("cannot reach {}", request.uri().host().unwrap_or_default());
        Box::pin(async { self.exchange(request).await.context(failure).map_err(CallError::unavailable) })
    }
}
