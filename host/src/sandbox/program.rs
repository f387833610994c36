//! `temporal:cli/program`: what a program needs that knows nothing of us.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use temporal_cli_core::api::{Encoding, Method};
use temporal_cli_core::{CallError, text};
use wasmtime::component::Resource;

use super::bindings::temporal::cli::program::{self, LocalTime, Zone};
use super::client::PendingCall;
use super::session::Asked;
use super::{Answer, Guest};

const HEALTH_CHECK: &str = "/grpc.health.v1.Health/Check";
/// A `HealthCheckResponse` with the status `SERVING`.
const SERVING: [u8; 2] = [8, 1];

fn system_zone() -> TimeZone {
    TimeZone::try_system().unwrap_or(TimeZone::UTC)
}

impl program::Host for Guest {
    async fn time_zone(&mut self) -> wasmtime::Result<Zone> {
        let zone = system_zone();
        let offset = zone.to_offset(Timestamp::now()).seconds();
        Ok(Zone { name: zone.iana_name().unwrap_or_default().into(), offset })
    }

    async fn local_time_at(&mut self, seconds: i64) -> wasmtime::Result<LocalTime> {
        let nearest = if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX };
        let zone = system_zone();
        let local = zone.to_offset_info(Timestamp::from_second(seconds).unwrap_or(nearest));
        Ok(LocalTime {
            offset: local.offset().seconds(),
            abbreviation: local.abbreviation().into(),
            is_dst: local.dst().is_dst(),
        })
    }

    async fn sources(&mut self) -> wasmtime::Result<Vec<u8>> {
        Ok(self.sources.to_vec())
    }

    async fn start_call(&mut self, path: String, request: Vec<u8>) -> Answer<Resource<PendingCall>> {
        let method = Method::all().iter().find(|method| method.path() == path);
        let (name, request) = match method {
            Some(method) => (method.name(), request),
            None if path == HEALTH_CHECK => ("GetSystemInfo", Vec::new()),
            None => {
                let message =
                    format!("the sandbox reaches only Temporal's API, and not {}", text::excerpt(&path, 120));
                return Ok(Err(CallError::Invalid(message).into()));
            }
        };
        let call = if method.is_some() && name == "GetSystemInfo" && !self.client.session.may_call(name) {
            Ok(PendingCall::answered(Vec::new(), &self.client)?)
        } else {
            self.begin(Asked { name, request: &request, encoding: Encoding::Protobuf, is_own_client: true })
                .await?
        };
        match call {
            Ok(call) if method.is_none() => Ok(Ok(self.table.push(call.replying(SERVING.into()))?)),
            Ok(call) => Ok(Ok(self.table.push(call)?)),
            Err(refusal) => Ok(Err(refusal)),
        }
    }
}
