//! A schedule's calendars, as cron strings in the server's dialect.
//!
//! ```
//! use temporal_extension::cron;
//!
//! assert_eq!(cron::show(&cron::parse("30 2 * * 1,2,3,4,5").unwrap()), "30 2 * * MON-FRI");
//! ```

#[doc(inline)]
pub use temporal_cli_core::cron::{parse, show};
