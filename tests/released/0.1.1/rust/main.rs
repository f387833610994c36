//! An extension as it could be written with the Rust SDK of release 0.1.1. It must build and run unchanged.
//!
//! `run` uses the SDK against a server. The modules name every public item, and the compiler checks them.

#![allow(deprecated, reason = "a later release may deprecate an item, though not remove it")]
#![allow(clippy::type_complexity, reason = "signatures are spelled out")]

/// Each item must have this type.
macro_rules! typed {
    ($($item:expr => $type:ty;)+) => { const _: fn() = || { $(let _: $type = $item;)+ }; };
}

/// The struct must have these public fields.
macro_rules! fields {
    ($struct:ty { $($field:tt: $type:ty),+ $(,)? }) => {
        const _: fn($struct) = |value| { $(let _: $type = value.$field;)+ };
    };
}

/// Each type must implement these traits.
macro_rules! implement {
    ($($type:ty),+ => $($traits:tt)+) => {
        const _: fn() = || {
            fn check<T: $($traits)+>() {}
            $(check::<$type>();)+
        };
    };
}

#[expect(dead_code, reason = "it only has to compile")]
mod items {
    mod calls;
    mod command;
    mod history;
    #[cfg(not(target_os = "wasi"))]
    mod native;
    mod output;
}

use std::time::Duration;

use temporal_extension::api::workflowservice::v1::{
    CountWorkflowExecutionsRequest, CountWorkflowExecutionsResponse,
};
use temporal_extension::client::start_request;
use temporal_extension::envconfig::Change;
use temporal_extension::futures::TryStreamExt;
use temporal_extension::history::Builder;
use temporal_extension::print::Card;
use temporal_extension::testing::Harness;
use temporal_extension::{CallError, Context, Problem, Result, payload};

#[derive(clap::Parser)]
struct Args {
    /// A page to fetch.
    url: String,
}

async fn run(cx: &Context, args: Args) -> Result<()> {
    let (client, printer) = (cx.client(), cx.printer());
    let counter = client.start(start_request("Counter", "demo", &[])).await?;
    counter.signal("add", &[payload::json(&2)?]).await?;
    let updated: i32 = counter.update("bar", &[payload::json(&3)?]).await?;
    let state: std::collections::BTreeMap<String, i32> = counter.query("state", &[]).await?;
    counter.signal("finish", &[]).await?;
    let result: i32 = counter.result().await?;

    let mut builder = Builder::new(&counter.execution().workflow_id);
    counter.history().try_concat().await?.into_iter().for_each(|event| builder.add(event));
    let steps = builder.finish().steps;
    printer
        .table(&["Step", "Name"])
        .rows(steps.iter().map(|step| [step.kind.label().into(), step.name.as_str().into()]))?;

    let missing = client.workflow("never-started").describe().await.err();
    cx.envconfig().update(&[Change::set("grpc_meta.x-team", "orders")])?;
    temporal_extension::sleep(Duration::from_millis(1)).await;
    printer.card(
        Card::new()
            .field("Namespace", client.namespace()?)
            .field("Updated", updated)
            .field("State", format!("{state:?}"))
            .field("Result", result)
            .field(
                "Missing",
                format!("{:?}", missing.and_then(|error| error.downcast_ref().and_then(CallError::code))),
            )
            .field("Profiles", cx.envconfig().profiles()?.join(" "))
            .field("Page", String::from_utf8(cx.http().get(&args.url).await?.into_body())?),
    )?;

    // The harness starts an executor of its own, so it needs a thread.
    if cfg!(not(target_os = "wasi")) {
        assert_eq!(std::thread::spawn(count_without_a_server).join().unwrap()?, "3\n");
    }
    Err(Problem::new("that was all").hint("run it again").status(7).into())
}

fn count_without_a_server() -> Result<String> {
    let harness = Harness::new().on(|_: CountWorkflowExecutionsRequest| {
        Ok(CountWorkflowExecutionsResponse { count: 3, ..Default::default() })
    });
    let count = async |cx: &Context, _: Args| {
        cx.printer().line(cx.client().call(CountWorkflowExecutionsRequest::default()).await?.count)
    };
    harness.run(count, &["unused"])
}

temporal_extension::main!(
    run,
    manifest = r#"
    capabilities."client:read" = "to query"
    capabilities."client:write" = "to start, signal and update"
    capabilities."config:read" = "to list the profiles"
    capabilities."config:write:grpc_meta" = "to set a header"
    capabilities."net:127.0.0.1" = "to fetch a page"
"#
);
