//! Moments on a timeline.

use std::time::{Duration, SystemTime};

use prost_reflect::prost_types;
use serde::{Serialize, Serializer};

use crate::api::Timestamp;
use crate::print;

/// Milliseconds since 1970. Its JSON is RFC 3339 text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub i64);

impl Time {
    /// The first moment of the year 9999.
    const LATEST: Self = Self(253_370_764_800_000);

    /// The present, by this machine's clock.
    pub fn now() -> Self {
        Timestamp::from(SystemTime::now()).into()
    }

    /// How long after `earlier` this is, or zero.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).max(0).unsigned_abs())
    }

    /// The same moment in the API's type.
    pub fn timestamp(self) -> Timestamp {
        Timestamp { seconds: self.0.div_euclid(1000), nanos: self.0.rem_euclid(1000) as i32 * 1_000_000 }
    }

    /// Whether it is a zero, which means "not set": 1970 in protobuf, and the year 1 in Go.
    pub(super) fn is_unset(self) -> bool {
        self.0 <= 0
    }

    /// Whether it is set, and can be written as a date.
    pub(super) fn is_real(self) -> bool {
        !self.is_unset() && self < Self::LATEST
    }
}

impl From<Timestamp> for Time {
    fn from(time: Timestamp) -> Self {
        Self(time.seconds.saturating_mul(1000).saturating_add(i64::from(time.nanos) / 1_000_000))
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&print::rfc3339(&self.timestamp()))
    }
}

/// Reads RFC 3339. The parser alone would take a time with no zone for UTC, which is a guess.
pub(super) fn parse(text: &str) -> Option<Timestamp> {
    let has_zone = text.get("YYYY-MM-DD".len()..)?.contains(['Z', 'z', '+', '-']);
    let prost_types::Timestamp { seconds, nanos } = text.parse().ok().filter(|_| has_zone)?;
    Some(Timestamp { seconds, nanos })
}
