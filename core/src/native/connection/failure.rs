//! Why an attempt failed, and what that says about trying again.

use std::error::Error;
use std::fmt;
use std::time::Duration;

use http::StatusCode;
use prost::Message;
use tonic::{Code, Status};

use crate::api::enums::v1::ResourceExhaustedCause as Cause;
use crate::api::errordetails::v1::ResourceExhaustedFailure;
use crate::native::web;

#[derive(Debug, Clone)]
pub(super) enum Failure {
    /// There was no connection, or the other side said that it did not look at the request.
    Unsent(String),
    /// The connection broke with the request under way.
    Lost(String),
    /// Something in front of the server answered, in plain HTTP.
    Gateway(NotGrpc),
    TimedOut(Duration),
    Status(Status),
}

#[derive(Debug, Clone, thiserror::Error)]
#[error("the answer was HTTP {status}, not gRPC{}{text}", if text.is_empty() { "" } else { ": " })]
pub(super) struct NotGrpc {
    pub status: StatusCode,
    pub text: String,
}

/// What another attempt could bring.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Retryability {
    /// The request had no effect, and the obstacle will pass.
    NotApplied,
    /// The obstacle may pass, and the request may have had its effect.
    Unknown,
    /// This is the answer.
    Final,
}

impl Failure {
    pub(super) fn of(status: Status, timeout: Option<Duration>) -> Self {
        let causes = || std::iter::successors(status.source(), |&error| error.source());
        let was_not_taken = |error: &(dyn Error + 'static)| {
            let refused = error.downcast_ref::<h2::Error>().is_some_and(|error| {
                // A GOAWAY fails only the streams that came after it.
                let is_farewell = error.is_go_away() && error.reason() == Some(h2::Reason::NO_ERROR);
                error.is_remote() && (is_farewell || error.reason() == Some(h2::Reason::REFUSED_STREAM))
            });
            refused || error.is::<tonic::ConnectError>()
        };
        let cause = web::root_cause(&status);
        match (causes().find_map(|error| error.downcast_ref::<NotGrpc>()), timeout) {
            (Some(answer), _) => Self::Gateway(answer.clone()),
            (_, Some(limit)) if cause == tonic::TimeoutExpired(()).to_string() => Self::TimedOut(limit),
            _ if causes().any(was_not_taken) => Self::Unsent(cause),
            _ if status.source().is_some() => Self::Lost(cause),
            _ => Self::Status(status),
        }
    }

    /// The gRPC code that stands for it.
    pub(super) fn code(&self) -> Code {
        match self {
            Self::Unsent(_) | Self::Lost(_) => Code::Unavailable,
            Self::TimedOut(_) => Code::DeadlineExceeded,
            Self::Status(status) => status.code(),
            Self::Gateway(answer) => match answer.status.as_u16() {
                400 => Code::Internal,
                401 => Code::Unauthenticated,
                403 => Code::PermissionDenied,
                404 => Code::Unimplemented,
                429 | 502..=504 => Code::Unavailable,
                _ => Code::Unknown,
            },
        }
    }

    /// Whether a Temporal server is there. A load balancer with nothing behind it says "unavailable" too.
    pub(super) fn shows_a_server(&self) -> bool {
        matches!(self, Self::Status(status) if !matches!(status.code(), Code::Unavailable | Code::Unknown))
    }

    /// Whether the server may have carried the request out before this went wrong.
    pub(super) fn may_follow_effect(&self) -> bool {
        use Code::{Aborted, Cancelled, DataLoss, DeadlineExceeded, Internal, Unavailable, Unknown};
        match self {
            Self::Unsent(_) => false,
            Self::Gateway(answer) => !answer.status.is_client_error(),
            _ => matches!(
                self.code(),
                Aborted | Cancelled | DataLoss | DeadlineExceeded | Internal | Unavailable | Unknown
            ),
        }
    }

    pub(super) fn retryability(&self, method: &str) -> Retryability {
        match (self, self.code()) {
            (Self::Unsent(_), _) => Retryability::NotApplied,
            (Self::Gateway(answer), _) if answer.status == StatusCode::TOO_MANY_REQUESTS => {
                Retryability::NotApplied
            }
            (Self::Status(status), Code::ResourceExhausted) if is_passing(status, method) => {
                Retryability::NotApplied
            }
            (_, Code::Unavailable | Code::Unknown | Code::Aborted) => Retryability::Unknown,
            _ => Retryability::Final,
        }
    }
}

/// Load passes. A quota or a size limit is a refusal, which must not turn into a success a minute later.
fn is_passing(status: &Status, method: &str) -> bool {
    let details =
        temporalio_protos::google::rpc::Status::decode(status.details()).unwrap_or_default().details;
    let detail = details.iter().find(|detail| detail.type_url.ends_with(".ResourceExhaustedFailure"));
    let cause = detail.and_then(|detail| ResourceExhaustedFailure::decode(&detail.value[..]).ok());
    match cause.unwrap_or_default().cause() {
        Cause::PersistenceStorageLimit | Cause::WorkerDeploymentLimits => false,
        // For a batch, it means that another is running. For other methods, that many calls are.
        Cause::ConcurrentLimit | Cause::Unspecified if method == "StartBatchOperation" => false,
        _ => !["larger than max", "too large"].iter().any(|words| status.message().contains(words)),
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsent(cause) | Self::Lost(cause) => f.write_str(cause),
            Self::Gateway(answer) => answer.fmt(f),
            Self::TimedOut(limit) => write!(f, "the server did not answer within {limit:?}"),
            Self::Status(status) if status.message().is_empty() => {
                f.write_str(&status.code().description().to_lowercase())
            }
            Self::Status(status) => f.write_str(status.message()),
        }
    }
}
