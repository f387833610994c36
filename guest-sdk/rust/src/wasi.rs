//! The back end of a component: everything goes through the host's WIT interfaces.

use std::pin::pin;
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use futures_util::future::{self, Either};
use temporal_cli_core::client::{Answer, Transport};
use wasip2::http::types::ErrorCode;
use wstd::runtime::AsyncPollable;

use self::bindings::temporal::cli::{client, envconfig, types};
use crate::api::Encoding;
use crate::backend::Backend;
use crate::envconfig::{Change, Profile};
use crate::http::{Request, Response};
use crate::options::Options;
use crate::{CallError, Problem};

pub(crate) mod bindings {
    wit_bindgen::generate!({
        path: env!("TEMPORAL_WIT"),
        world: "imports",
        with: { "wasi:io/poll@0.2.12": wasip2::io::poll },
    });
}

pub(crate) fn backend(_: &Options) -> Rc<dyn Backend> {
    Rc::new(Host)
}

pub(crate) fn block_on<T>(limit: Option<Duration>, work: impl Future<Output = T>) -> Result<T> {
    wstd::runtime::block_on(async {
        let Some(limit) = limit else { return Ok(work.await) };
        match future::select(pin!(work), pin!(sleep(limit))).await {
            Either::Left((output, _)) => Ok(output),
            Either::Right(_) => Err(Problem::timed_out(limit).into()),
        }
    })
}

pub(crate) async fn sleep(duration: Duration) {
    wstd::task::sleep(duration.into()).await;
}

/// `std::process::exit` can only tell success from failure here.
pub(crate) fn exit(status: u8) -> ! {
    let _ = std::io::Write::flush(&mut std::io::stdout());
    wasip2::cli::exit::exit_with_code(status);
    unreachable!("the host does not return from exit-with-code")
}

struct Host;

impl Transport for Host {
    fn namespace(&self) -> Result<String, CallError> {
        Ok(client::namespace()?)
    }

    fn call<'a>(&'a self, method: &'a str, request: Vec<u8>, encoding: Encoding) -> Answer<'a, Vec<u8>> {
        let encoding = match encoding {
            Encoding::Protobuf => client::Encoding::Protobuf,
            Encoding::Json => client::Encoding::Json,
        };
        Box::pin(async move {
            let call = client::PendingCall::start(method, &request, encoding)?;
            AsyncPollable::new(call.subscribe()).wait_for().await;
            Ok(client::PendingCall::finish(call)?)
        })
    }
}

impl Backend for Host {
    fn profiles(&self) -> Result<Vec<String>, CallError> {
        Ok(envconfig::profiles()?)
    }

    fn selected_profile(&self) -> Result<Profile, CallError> {
        let envconfig::Profile { name, exists, address, namespace, tls } = envconfig::selected()?;
        Ok(Profile::new(name, exists, address, namespace, tls))
    }

    fn update_profile(&self, changes: &[Change]) -> Result<(), CallError> {
        let lower = |Change { key, value }| envconfig::Change { key, value };
        Ok(envconfig::update(&changes.iter().cloned().map(lower).collect::<Vec<_>>())?)
    }

    fn send(&self, request: Request) -> Answer<'_, Response> {
        let host = request.uri().host().unwrap_or_default().to_owned();
        let exchange = async {
            let (head, mut body) = wstd::http::Client::new().send(request).await?.into_parts();
            anyhow::Ok(Response::from_parts(head, body.contents().await?.to_vec()))
        };
        Box::pin(async move {
            exchange.await.map_err(|error| match error.downcast_ref() {
                Some(ErrorCode::HttpRequestDenied) => CallError::Denied {
                    capability: format!("net:{host}"),
                    action: format!("a request to {host}"),
                },
                Some(ErrorCode::DestinationIpProhibited) => CallError::Other(format!(
                    "denied: {host} resolves to an address that its net grant does not cover"
                )),
                Some(ErrorCode::InternalError(Some(cause))) => {
                    CallError::Unavailable(format!("cannot reach {host}: {cause}"))
                }
                _ => CallError::Unavailable(format!("cannot reach {host}: {error:#}")),
            })
        })
    }
}

impl From<types::Error> for CallError {
    fn from(error: types::Error) -> Self {
        match error {
            types::Error::Denied(types::Denial { capability, action }) => Self::Denied { capability, action },
            types::Error::Invalid(message) => Self::Invalid(message),
            types::Error::Unavailable(message) => Self::Unavailable(message),
            types::Error::Rpc(types::Status { code, message, details }) => {
                Self::Rpc { code, message, details }
            }
            types::Error::Other(message) => Self::Other(message),
        }
    }
}
