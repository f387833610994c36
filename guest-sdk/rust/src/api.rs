//! Temporal's API: its message types, its methods, and proto JSON.
//!
//! The types are those of `temporalio-protos`, as in `api::workflowservice::v1`.

#[doc(inline)]
pub use temporal_cli_core::api::{
    Duration, Encoding, Json, Method, Paged, Payloads, Request, Timestamp, from_json, to_json,
};
pub use temporalio_protos::temporal::api::*;

/// Messages whose type is known only at run time, for code that must handle the whole API.
pub mod reflect {
    #[doc(inline)]
    pub use temporal_cli_core::api::reflect::{Inside, descriptor, text_at, text_field, value_at, walk};
}
