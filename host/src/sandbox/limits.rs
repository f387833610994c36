//! Bounds on what a guest can make the host spend, and plain words for a run that was stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use temporal_cli_core::Problem;
use wasmtime::component::ResourceTableError;
use wasmtime::{ResourceLimiter, Store, Trap};

use super::Guest;
use crate::heap;
use crate::settings::{Limits, Size, over_limit};
use crate::status::STOPPED;

/// Each memory reserves gigabytes of address space. Real components have one or two.
const MAX_MEMORIES: usize = 64;

/// What the host may use on top of `held_bytes`: for the one message that it is decoding or copying, for
/// its connections, and for what WASI keeps behind a guest's handles.
const HOST_OVERHEAD: usize = 120 << 20;

pub(super) fn apply(store: &mut Store<Guest>, limits: &Limits) {
    store.limiter(|guest| &mut guest.limiter);
    store.data_mut().table.set_max_capacity(limits.handles);
    store.set_max_component_handles(limits.handles);
    store.set_hostcall_fuel(limits.held_bytes.bytes());
    // The guest's tables lie on our heap.
    let tables = limits.table_elements.saturating_mul(size_of::<usize>());
    let room = limits.held_bytes.bytes().saturating_add(HOST_OVERHEAD).saturating_add(tables);
    heap::limit(room, held_too_much(limits.held_bytes));
}

/// wasmtime's own limits count each memory and table apart, so a guest could just make more of them.
pub(super) struct Limiter {
    limits: Limits,
    memory: usize,
    table_elements: usize,
}

impl Limiter {
    pub(super) fn new(limits: &Limits) -> Self {
        Self { limits: *limits, memory: 0, table_elements: 0 }
    }
}

impl ResourceLimiter for Limiter {
    fn memory_growing(
        &mut self,
        current: usize,
        desired: usize,
        maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        let limit = self.limits.memory;
        let problem = || over_limit("the extension's memory", "memory", limit);
        let grows = grow(&mut self.memory, current..desired, maximum, limit.bytes(), problem)?;
        heap::exempt(if grows { desired - current } else { 0 });
        Ok(grows)
    }

    /// Told no, the guest would abort, and get the blame.
    fn memory_grow_failed(&mut self, error: wasmtime::Error) -> wasmtime::Result<()> {
        system_fault(&error).map_or(Ok(()), |problem| Err(problem.into()))
    }

    fn table_growing(
        &mut self,
        current: usize,
        desired: usize,
        maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        let limit = self.limits.table_elements;
        let problem = || over_limit("the size of the extension's tables", "table_elements", limit);
        grow(&mut self.table_elements, current..desired, maximum, limit, problem)
    }

    fn memories(&self) -> usize {
        MAX_MEMORIES
    }
}

/// Passing our limit ends the run by name. A guest that was merely told no would abort in its own words.
fn grow(
    total: &mut usize,
    growth: std::ops::Range<usize>,
    own_maximum: Option<usize>,
    limit: usize,
    problem: impl FnOnce() -> Problem,
) -> wasmtime::Result<bool> {
    if own_maximum.is_some_and(|maximum| growth.end > maximum) {
        return Ok(false);
    }
    *total = total.checked_add(growth.len()).filter(|&total| total <= limit).ok_or_else(problem)?;
    Ok(true)
}

/// The bytes that the host holds on a guest's behalf.
pub(super) struct Budget {
    limit: Size,
    used: AtomicUsize,
}

/// A share of the [`Budget`], given back when dropped.
pub(super) struct Held {
    budget: Arc<Budget>,
    bytes: usize,
}

impl Budget {
    pub(super) fn new(limits: &Limits) -> Self {
        Self { limit: limits.held_bytes, used: AtomicUsize::new(0) }
    }

    pub(super) fn hold(self: &Arc<Self>, bytes: usize) -> Result<Held, Problem> {
        let (used, held) =
            (self.used.fetch_add(bytes, Ordering::Relaxed), Held { budget: self.clone(), bytes });
        if used.saturating_add(bytes) <= self.limit.bytes() {
            Ok(held)
        } else {
            Err(held_too_much(self.limit))
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

fn held_too_much(limit: Size) -> Problem {
    over_limit("the data held for the extension", "held_bytes", limit)
}

/// The problem, if `error` is the operating system's refusal and so no fault of the extension.
pub(super) fn system_fault(error: &wasmtime::Error) -> Option<Problem> {
    // wasmtime has these in several types, which all display alike.
    let cause = error.root_cause().to_string();
    (cause.ends_with(')') && cause.contains("(os error ")).then(|| {
        Problem::new(format!("the system refused what the sandbox needs: {cause}")).hint(
            "this is no fault of the extension; free some memory, or raise the limits that `ulimit -a` shows",
        )
    })
}

/// Why the guest stopped.
pub(super) fn explain(error: &wasmtime::Error, limits: &Limits) -> Problem {
    if let Some(problem) = error.downcast_ref::<Problem>().cloned().or_else(|| system_fault(error)) {
        return problem;
    }
    tracing::debug!(error = format!("{error:#}"), "the guest stopped");
    // wasmtime has no public types for its handle and copy limits.
    let cause = error.root_cause().to_string();
    if matches!(error.downcast_ref(), Some(ResourceTableError::Full))
        || cause.contains("handle") && cause.contains("limit")
    {
        return over_limit("the number of the extension's open handles", "handles", limits.handles);
    }
    if cause.contains("too much data is being copied") {
        return held_too_much(limits.held_bytes);
    }
    let what = match error.downcast_ref() {
        Some(Trap::UnreachableCodeReached) => "it aborted",
        Some(Trap::StackOverflow) => "it ran out of stack",
        Some(Trap::MemoryOutOfBounds) => "it reached outside its own memory",
        _ => cause.trim_start_matches("wasm trap: "),
    };
    Problem::new(format!("the extension crashed: {what}"))
        .hint("tell its author; --log-level debug shows where it happened")
        .status(STOPPED)
}
