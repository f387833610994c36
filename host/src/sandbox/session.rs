//! A guest's calls on their way to the server: through the gate, past the user, and back behind the veil.

use prost_reflect::DynamicMessage;
use prost_reflect::prost::Message;
use temporal_cli_core::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;
use temporal_cli_core::api::update::v1::{Outcome as UpdateOutcome, outcome};
use temporal_cli_core::api::workflowservice::v1::{
    CountActivityExecutionsRequest, CountWorkflowExecutionsRequest, DescribeWorkflowExecutionRequest,
    UpdateWorkflowExecutionResponse,
};
use temporal_cli_core::api::{Encoding, Method, reflect};
use temporal_cli_core::native::config::Target;
use temporal_cli_core::native::{Call, Connection};
use temporal_cli_core::{CallError, Problem};
use tokio::sync::Semaphore;

use super::oversight::{Overseer, Verdict};
use crate::activity::{Journal, Outcome};
use crate::policy::{self, Bounds, Gate, Grants, Selection, Veil, Write, logged};

/// Further calls queue.
const CONCURRENT_CALLS: usize = 64;

pub(super) struct Session {
    gate: Gate,
    veil: Veil,
    journal: Journal,
    connection: Result<Connection, CallError>,
    turns: Semaphore,
}

/// A request that the grants allow.
struct Checked {
    method: &'static Method,
    request: DynamicMessage,
    write: Option<Write>,
    hides_payloads: bool,
}

/// A call that may go ahead.
pub(super) struct Admitted {
    method: &'static Method,
    /// Absent in a dry run.
    call: Option<Call>,
    write: Option<Write>,
    hides_payloads: bool,
}

impl Admitted {
    pub(super) fn size(&self) -> usize {
        self.call.as_ref().map_or(0, Call::size)
    }

    /// The method, if the host will have to decode its reply.
    pub(super) fn decoded(&self, encoding: Encoding) -> Option<&'static Method> {
        (self.hides_payloads || encoding == Encoding::Json).then_some(self.method)
    }
}

impl Session {
    pub(super) fn new(grants: Grants, target: Option<Result<Target, CallError>>, journal: Journal) -> Self {
        let target =
            target.unwrap_or_else(|| Err(CallError::Unavailable("this run has no connection".into())));
        Self {
            gate: Gate::new(grants),
            veil: Veil::default(),
            journal,
            connection: target.map(Connection::new),
            turns: Semaphore::new(CONCURRENT_CALLS),
        }
    }

    pub(super) fn namespace(&self) -> Result<String, CallError> {
        let allowed =
            logged("client", "namespace", self.gate.grants().require_any_client("learning the namespace"));
        allowed.inspect_err(|denial| self.journal.denial("namespace", "", &denial.to_string()))?;
        Ok(self.connection()?.target().namespace().to_owned())
    }

    /// The outer error ends the run, and the inner one is the guest's to handle.
    pub(super) async fn admit(
        &self,
        name: &str,
        request: &[u8],
        encoding: Encoding,
        overseer: &mut Overseer,
    ) -> Result<Result<Admitted, CallError>, Problem> {
        let admitted = match self.check(name, request, encoding, &overseer.bounds).await {
            Ok(checked) => match &checked.write {
                Some(write) => overseer.review(write, Some(&checked.request))?,
                None => {
                    self.journal.read(checked.method.name());
                    Ok(Verdict::Send)
                }
            }
            .map(|verdict| checked.admitted(verdict)),
            Err(denial @ CallError::Denied { .. }) => {
                let request = Method::named(name).and_then(|method| method.decode_request(request, encoding));
                let target = request.map(|request| policy::target_of(&request)).unwrap_or_default();
                self.journal.denial(name, &target, &denial.to_string());
                Err(denial)
            }
            Err(other) => Err(other),
        };
        Ok(logged("client", name, admitted))
    }

    async fn check(
        &self,
        name: &str,
        request: &[u8],
        encoding: Encoding,
        bounds: &Bounds,
    ) -> Result<Checked, CallError> {
        let (method, connection) = (self.gate.method(name)?, self.connection()?);
        let mut request = method.decode_request(request, encoding)?;
        connection.fill_in(&mut request)?;
        self.veil.restore_token(&mut request);

        // The guest sees none of what is looked up here. A workflow that is not found is an error, since a
        // batch job could take its ID a moment later.
        for doubt in self.gate.check(method, &mut request, connection.target().namespace())? {
            let (namespace, execution) = (doubt.namespace.clone(), Some(doubt.execution.clone()));
            let reply = connection.call(DescribeWorkflowExecutionRequest { namespace, execution }).await?;
            self.gate.settle(&doubt, &reply.workflow_execution_info.unwrap_or_default())?;
        }
        let (namespaces, mut write) = self.gate.assess(method, &mut request)?;
        if let Some(Write { selection: Some(selection), count, .. }) = &mut write
            && bounds.needs_count(&namespaces)
        {
            *count =
                self.count(reflect::text_field(&request, "namespace").unwrap_or_default(), selection).await?;
        }
        let hides_payloads = !self.gate.grants().shows_payloads(method) || bounds.hides_payloads(&namespaces);
        Ok(Checked { method, request, write, hides_payloads })
    }

    async fn count(&self, namespace: &str, selection: &Selection) -> Result<u64, CallError> {
        let (connection, namespace, query) =
            (self.connection()?, namespace.to_owned(), selection.query.clone());
        let count = match selection.of_activities {
            true => connection.call(CountActivityExecutionsRequest { namespace, query }).await?.count,
            false => connection.call(CountWorkflowExecutionsRequest { namespace, query }).await?.count,
        };
        Ok(count.unsigned_abs())
    }

    pub(super) async fn send(&self, admitted: Admitted, encoding: Encoding) -> Result<Vec<u8>, CallError> {
        let Admitted { method, call, write, hides_payloads } = admitted;
        let Some(call) = call else { return method.encode_response(empty_reply(method), encoding) };
        let _turn = self.turns.acquire().await;
        let mut reply = self.connection()?.send(call).await.map_err(|mut error| {
            // Only the code: a worker's message could quote a payload.
            let reason = error.code().map_or("no answer".into(), |code| format!("gRPC code {code}"));
            write.inspect(|write| self.journal.miss(write, Outcome::Failed, &reason));
            if let (CallError::Rpc { details, .. }, true) = (&mut error, hides_payloads) {
                *details = self.veil.cover_details(details);
            }
            error
        })?;
        let invalid = |error| CallError::Other(format!("invalid reply: {error:#}"));
        self.gate.note_reply(method, &reply).map_err(invalid)?;
        if hides_payloads {
            reply = method.response_type().and_then(|kind| self.veil.cover(kind, &reply)).map_err(invalid)?;
        }
        method.encode_response(reply, encoding)
    }

    fn connection(&self) -> Result<&Connection, CallError> {
        self.connection.as_ref().map_err(Clone::clone)
    }
}

impl Checked {
    fn admitted(self, verdict: Verdict) -> Admitted {
        let Self { method, request, write, hides_payloads } = self;
        let call = (verdict == Verdict::Send).then(|| Call::new(method, &request).decoding(!hides_payloads));
        Admitted { method, call, write, hides_payloads }
    }
}

/// What a write gets in a dry run. Clients send an update again until it has an outcome, so that has one.
fn empty_reply(method: &Method) -> Vec<u8> {
    if method.name() != "UpdateWorkflowExecution" {
        return Vec::new();
    }
    let outcome = Some(UpdateOutcome { value: Some(outcome::Value::Success(Default::default())) });
    UpdateWorkflowExecutionResponse { outcome, stage: Stage::Completed.into(), ..Default::default() }
        .encode_to_vec()
}
