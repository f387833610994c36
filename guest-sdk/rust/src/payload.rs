//! Payloads, from and to values and raw data.
//!
//! ```
//! use temporal_extension::payload;
//!
//! let encoded = payload::json(&[1, 2])?;
//! assert_eq!(payload::encoding(&encoded), "json/plain");
//! assert_eq!(payload::decode::<Vec<u8>>(&encoded)?, [1, 2]);
//! # temporal_extension::Result::<()>::Ok(())
//! ```

#[doc(inline)]
pub use temporal_cli_core::payload::{
    Payload, Payloads, arguments, decode, decode_first, encoding, hidden, is_hidden, json, raw,
};
