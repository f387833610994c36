//! `api`, `client`, `payload`, `envconfig` and `http`.

use std::error::Error;
use std::fmt::Debug;

use prost_reflect::{DynamicMessage, MessageDescriptor, Value};
use temporal_extension::api::common::v1::WorkflowExecution;
use temporal_extension::api::enums::v1::UpdateWorkflowExecutionLifecycleStage as Stage;
use temporal_extension::api::failure::v1::Failure;
use temporal_extension::api::history::v1::HistoryEvent;
use temporal_extension::api::operatorservice::v1::{ListClustersRequest, ListClustersResponse};
use temporal_extension::api::reflect::{self, Inside};
use temporal_extension::api::update::v1::{Input, Outcome};
use temporal_extension::api::workflow::v1::WorkflowExecutionInfo;
use temporal_extension::api::workflowservice::v1::{
    DescribeWorkflowExecutionResponse, StartWorkflowExecutionRequest, UpdateWorkflowExecutionRequest,
};
use temporal_extension::api::{self, Encoding, Json, Method, Paged, Request};
use temporal_extension::client::{self, Client, Stream, Workflow, WorkflowFailure};
use temporal_extension::envconfig::{Change, EnvConfig, Profile};
use temporal_extension::futures::stream::LocalBoxStream;
use temporal_extension::http::{self, Http};
use temporal_extension::payload::{self, Payload, Payloads};
use temporal_extension::{CallError, Result};

#[expect(unused_imports, reason = "each package of the API only has to be there")]
mod packages {
    use temporal_extension::api::{
        activity, batch, callback, cloud, command, common, compute, deployment, enums, errordetails, failure,
        filter, history, namespace, nexus, nexusoperation, nexusservices, operatorservice, protocol, query,
        replication, rules, schedule, sdk, taskqueue, testservice, update, version, worker, workflow,
        workflowservice,
    };
}

fields!(api::Duration { seconds: i64, nanos: i32 });
fields!(api::Timestamp { seconds: i64, nanos: i32 });
implement!(api::Payloads, Encoding, Inside => Debug + Copy + Eq);
implement!(Method => Debug + Ord + Send + Sync);
implement!(ListClustersRequest => Paged + Request<Response = ListClustersResponse>);
typed! {
    <ListClustersRequest as Request>::METHOD => &str;
    Paged::after => fn(ListClustersRequest, &ListClustersResponse) -> Option<ListClustersRequest>;
    api::to_json => fn(&Failure, api::Payloads) -> Result<Json>;
    api::from_json => fn(&str) -> Result<Failure>;
    |json| json => fn(Json) -> Box<serde_json::value::RawValue>;
    |(api::Payloads::Canonical | api::Payloads::Shorthand)| () => fn(api::Payloads);
    |(Encoding::Protobuf | Encoding::Json)| () => fn(Encoding);
    Method::all => fn() -> &'static [Method];
    Method::named => fn(&str) -> Result<&'static Method, CallError>;
    [Method::name, Method::path] => [fn(&Method) -> &'static str; 2];
    [Method::request_type, Method::response_type] => [fn(&Method) -> Result<MessageDescriptor>; 2];
    Method::decode_request => fn(&Method, &[u8], Encoding) -> Result<DynamicMessage, CallError>;
    Method::encode_response => fn(&Method, Vec<u8>, Encoding) -> Result<Vec<u8>, CallError>;

    |(Inside::Visit | Inside::Skip)| () => fn(Inside);
    reflect::descriptor => fn(&str) -> Result<MessageDescriptor>;
    reflect::walk => fn(&mut DynamicMessage, &mut dyn FnMut(&mut DynamicMessage) -> Result<Inside>) -> Result<()>;
    [reflect::text_field, reflect::text_at] => [for<'a> fn(&'a DynamicMessage, &str) -> Option<&'a str>; 2];
    reflect::value_at => for<'a> fn(&'a DynamicMessage, &str) -> Option<&'a Value>;
}

implement!(Client, EnvConfig, Http => Copy);
implement!(Workflow => Clone);
implement!(WorkflowFailure => Error + Clone + PartialEq + Send + Sync);
typed! {
    client::start_request => fn(&str, &str, &[Payload]) -> StartWorkflowExecutionRequest;
    client::random_id => fn() -> String;
    client::quote => fn(&str) -> String;
    WorkflowFailure => fn(Failure) -> WorkflowFailure;
    |failure| failure.chain().collect() => fn(&WorkflowFailure) -> Vec<&Failure>;
    WorkflowFailure::root_cause => fn(&WorkflowFailure) -> &Failure;
    WorkflowFailure::reason => fn(&WorkflowFailure) -> String;
    [WorkflowFailure::message_of, WorkflowFailure::text_of] => [fn(&Failure) -> String; 2];
}

async fn client<'a>(client: Client<'a>, info: &WorkflowExecutionInfo) {
    let _: Result<String, CallError> = client.namespace();
    let _: Result<ListClustersResponse, CallError> = client.call(ListClustersRequest::default()).await;
    let _: Result<String, CallError> = client.call_json("", "").await;
    let _: Stream<'a, ListClustersResponse> = client.pages(ListClustersRequest::default());
    let _: LocalBoxStream<'a, Result<WorkflowExecutionInfo>> = client.list_workflows("");
    let _: [Workflow<'a>; 3] =
        [client.workflow(""), client.workflow(String::new()), client.workflow_of(info)];
    let _: Result<Workflow<'a>> = client.start(StartWorkflowExecutionRequest::default()).await;
    let _: Result<Option<Outcome>, CallError> =
        client.update(UpdateWorkflowExecutionRequest::default()).await;
}

async fn workflow<'a>(workflow: Workflow<'a>, input: &[Payload]) {
    let _: &WorkflowExecution = workflow.execution();
    let _: Result<DescribeWorkflowExecutionResponse> = workflow.describe().await;
    let _: [Result<()>; 3] =
        [workflow.signal("", input).await, workflow.cancel().await, workflow.terminate("").await];
    let _: [Result<u8>; 3] = [
        workflow.query::<u8>("", input).await,
        workflow.update::<u8>("", input).await,
        workflow.result::<u8>().await,
    ];
    let _: UpdateWorkflowExecutionRequest =
        workflow.update_request(String::new(), Input::default(), Stage::Accepted);
    let _: [Stream<'a, Vec<HistoryEvent>>; 3] =
        [workflow.history(), workflow.follow(), workflow.history_reversed()];
    let _: [Result<HistoryEvent>; 2] = [workflow.close_event().await, workflow.final_event().await];
    let _: Workflow<'a> = workflow.run("").run(String::new());
}

typed! {
    |payloads| payloads.payloads => fn(Payloads) -> Vec<api::common::v1::Payload>;
    payload::raw => fn(&str, &'static [u8]) -> Payload;
    payload::json => fn(&str) -> Result<Payload>;
    payload::hidden => fn() -> Payload;
    payload::is_hidden => fn(&Payload) -> bool;
    payload::encoding => fn(&Payload) -> &str;
    payload::decode::<u8> => fn(&Payload) -> Result<u8>;
    payload::decode_first::<u8> => fn(Option<&Payloads>) -> Result<u8>;
    payload::arguments => fn([Payload; 2]) -> Option<Payloads>;
}

fields!(Profile { name: String, exists: bool, address: String, namespace: String, tls: bool });
implement!(Profile => Debug + Clone + Default + Eq);
implement!(Change => Debug + Clone + Eq);
typed! {
    |key, value| Change { key, value } => fn(String, Option<String>) -> Change;
    Change::set => fn(&'static str, String) -> Change;
    Change::remove => fn(&'static str) -> Change;
    EnvConfig::profiles => fn(EnvConfig<'static>) -> Result<Vec<String>, CallError>;
    EnvConfig::selected => fn(EnvConfig<'static>) -> Result<Profile, CallError>;
    EnvConfig::update => fn(EnvConfig<'static>, &[Change]) -> Result<(), CallError>;
}

async fn http(http: Http<'_>, request: http::Request) {
    let _: (&http::Method, &Vec<u8>) = (request.method(), request.body());
    let _: Option<&http::header::HeaderValue> = request.headers().get(http::header::ACCEPT);
    let sent: Result<http::Response, CallError> = http.send(request).await;
    let _: Option<(http::StatusCode, Vec<u8>)> = sent.ok().map(|reply| (reply.status(), reply.into_body()));
    let _: [Result<http::Response>; 3] =
        [http.get("").await, http.post_json("", &1).await, http.post_form("", &[("", "")]).await];
}
