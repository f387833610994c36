//! A ceiling on the host's own memory while a guest runs.
//!
//! Dozens of calls in WASI and `wasi:http` keep a guest's bytes, and decoding multiplies them. Rather than
//! count in each, we count in the allocator, which none of them can avoid.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};
use std::thread;
use std::time::Duration;

use temporal_cli_core::Problem;

use crate::{os, shutdown};

/// About what the system's allocator adds to each block.
const OVERHEAD: isize = 24;

/// Zero while there is no ceiling. Nothing is counted then, so the compiler's threads do not contend.
static LIMIT: AtomicIsize = AtomicIsize::new(0);
/// What has been allocated under the ceiling, and not freed.
static LIVE: AtomicIsize = AtomicIsize::new(0);
/// The most that the heap can have grown by. A freed block counts until a measurement shows that it was
/// used again, because a guest can leave holes that nothing fits into.
static SPENT: AtomicIsize = AtomicIsize::new(0);
/// The resident memory that is not ours to count: what was there before, and the guest's own.
static EXEMPT: AtomicIsize = AtomicIsize::new(0);
static PROBLEM: OnceLock<Problem> = OnceLock::new();

/// The system's allocator, under the ceiling once there is one.
pub struct Allocator;

/// From now on, ends the process with `problem` before its heap grows by more than `bytes`.
pub fn limit(bytes: usize, problem: Problem) {
    PROBLEM.get_or_init(|| problem);
    EXEMPT.store(os::resident_bytes().map_or(0, signed), Relaxed);
    LIMIT.store(signed(bytes), Relaxed);
}

/// Allows for more of the guest's linear memory, which is resident but not on the heap.
pub fn exempt(bytes: usize) {
    EXEMPT.fetch_add(signed(bytes), Relaxed);
}

/// Small enough that no sum of a few overflows.
fn signed(bytes: usize) -> isize {
    bytes.min(usize::MAX >> 4).cast_signed()
}

/// Counts the growth of the heap before it happens, or its shrinking.
#[inline]
fn count(bytes: isize) {
    let limit = LIMIT.load(Relaxed);
    if limit != 0 {
        let live = LIVE.fetch_add(bytes, Relaxed) + bytes;
        if bytes > 0 && SPENT.fetch_add(bytes, Relaxed) + bytes > limit {
            measure(live, bytes, limit);
        }
    }
}

#[cold]
fn measure(live: isize, wanted: isize, limit: isize) {
    let resident = os::resident_bytes().map_or(0, signed) - EXEMPT.load(Relaxed);
    let spent = live.max(resident + wanted);
    SPENT.store(spent, Relaxed);
    if spent > limit {
        stop();
    }
}

/// An allocator cannot fail gracefully, so the first thread to get here reports and exits, and others wait.
fn stop() {
    static IS_STOPPING: AtomicBool = AtomicBool::new(false);
    thread_local!(static REPORTS: Cell<bool> = const { Cell::new(false) });

    if !IS_STOPPING.swap(true, Relaxed) {
        REPORTS.set(true);
        shutdown::fail(PROBLEM.get().cloned().unwrap_or_else(|| Problem::silent(1)));
    }
    if !REPORTS.get() {
        // The report could be waiting for a lock that this thread holds, or for a full pipe.
        thread::sleep(Duration::from_secs(1));
        os::exit_now(crate::status::STOPPED.into());
    }
}

/// Rust would abort, which a shell shows with the status of a guest's crash.
#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        let _ = io::stderr().write_all(
            b"Error: the system gives temporal no more memory\nHint: free some, or raise `ulimit -v`\n",
        );
        os::exit_now(1);
    }
    block
}

// SAFETY: every call goes to `System` unchanged. Counting does not unwind, and allocates only once it is
// certain that the process ends.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(signed(layout.size()) + OVERHEAD);
        // SAFETY: the caller keeps the same contract.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(signed(layout.size()) + OVERHEAD);
        // SAFETY: the caller keeps the same contract.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(signed(size) - signed(layout.size()));
        // SAFETY: the caller keeps the same contract.
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-signed(layout.size()) - OVERHEAD);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}
