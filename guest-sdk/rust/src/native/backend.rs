//! A native executable has no host, so it reads profiles and dials by itself.

use std::cell::OnceCell;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result};
use temporal_cli_core::client::{Answer, Transport};
use temporal_cli_core::native::config::Selection;
use temporal_cli_core::native::{Caller, LazyConnection, web};

use crate::CallError;
use crate::api::Encoding;
use crate::backend::Backend;
use crate::envconfig::{Change, Profile};
use crate::http::{Request, Response};
use crate::options::Options;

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
    let connection = LazyConnection::new(caller, options);
    Rc::new(Native { options: options.clone(), connection, web: OnceCell::new() })
}

struct Native {
    options: Options,
    connection: LazyConnection,
    web: OnceCell<Result<reqwest::Client, CallError>>,
}

impl Native {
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

impl Transport for Native {
    fn namespace(&self) -> Result<String, CallError> {
        self.connection.namespace()
    }

    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>> {
        self.connection.call(method, request, encoding)
    }
}

impl Backend for Native {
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
