//! Running whatever was found: a component, a native extension, or the official CLI.

pub mod compile;
pub mod component;
pub mod launcher;
pub mod native;
pub mod official;
pub mod reviewed;

/// The most that is read of a program's answer to Tab.
const MAX_ANSWER: usize = 1 << 20;
