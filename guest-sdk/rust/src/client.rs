//! A typed client for all of WorkflowService and OperatorService.
//!
//! Leave `namespace`, `identity` and `request_id` empty: they are filled in. Calls are futures, so
//! the usual combinators run them concurrently, in the sandbox too:
//!
//! ```no_run
//! use temporal_extension::futures::TryStreamExt;
//! # async fn example(cx: &temporal_extension::Context) -> temporal_extension::Result<()> {
//! let client = cx.client();
//! let descriptions: Vec<_> = client
//!     .list_workflows("ExecutionStatus = 'Running'")
//!     .map_ok(|info| async move { client.workflow_of(&info).describe().await })
//!     .try_buffered(32)
//!     .try_collect()
//!     .await?;
//! # Ok(()) }
//! ```

#[doc(inline)]
pub use temporal_cli_core::client::{
    Client, Stream, Workflow, WorkflowFailure, quote, random_id, start_request,
};
