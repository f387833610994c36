//! Schedules as YAML. This part knows no server and no file system.
//!
//! `yaml` reads and writes a tree of [`Node`]s. `form` shows a schedule as such a tree and merges one into a
//! schedule, with `payload` and `scalar` for the leaves. A [`Document`] adds the rules that span keys.
//! `times` works out when a schedule will fire.

mod change;
mod document;
mod form;
mod node;
mod payload;
mod scalar;
mod times;
mod yaml;

pub use change::{Change, changes};
pub use document::{Document, Merged, Schedule, is_paused_by_others, show, state_of};
pub use node::{Mistake, Node};
pub use times::Forecast;
pub use yaml::write;
