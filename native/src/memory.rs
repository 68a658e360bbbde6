//! Counts what each thread allocates, so that a job can be held to its memory budget.
//! That covers Tantivy's own bitsets and automata, which no estimate made beforehand could.

use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ffi::{c_int, c_long};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The panic payload of a job that exceeds its budget, with a lower bound on the bytes that it needs.
pub struct OverBudget(pub usize);

thread_local! {
    /// Allocated less freed, since this thread's job began.
    static USED: Cell<isize> = const { Cell::new(0) };
    static BUDGET: Cell<isize> = const { Cell::new(isize::MAX) };
}

/// Has the allocator give freed memory back to the system after a tenth of a second, and not a whole one. That takes a
/// fifth off the peak of a bulk load, whose buffers are large and short-lived.
pub fn return_freed_memory_sooner() {
    /// `mi_option_purge_delay`, for which the crate has no constant.
    const PURGE_DELAY: c_int = 15;
    unsafe extern "C" {
        safe fn mi_option_set_default(option: c_int, value: c_long);
    }
    mi_option_set_default(PURGE_DELAY, 100);
}

pub struct CountingAllocator;

/// Adds to what this thread's job holds.
pub fn count(bytes: isize) {
    USED.set(USED.get().wrapping_add(bytes));
}

// SAFETY: every call is passed on to mimalloc unchanged, and the counters allocate nothing.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { MiMalloc.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        count(new_size as isize - layout.size() as isize);
        unsafe { MiMalloc.realloc(pointer, layout, new_size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }
}

/// Runs a job under a budget. Allocation itself never fails: the job unwinds at its next `check` once it is over.
pub fn within<T>(budget_bytes: f64, job: impl FnOnce() -> T) -> T {
    struct Reset;
    impl Drop for Reset {
        fn drop(&mut self) {
            BUDGET.set(isize::MAX);
        }
    }
    let _reset = Reset;
    USED.set(0);
    BUDGET.set(budget_bytes as isize);
    job()
}

/// Runs a part of a job, on any thread, under a budget of its own. It gives the bytes that the part still holds, for the
/// job to `count`, or else the payload with which the part unwound.
pub fn apart<T>(budget_bytes: usize, part: impl FnOnce() -> T) -> std::thread::Result<(T, isize)> {
    let outer = (USED.replace(0), BUDGET.replace(budget_bytes as isize));
    let outcome = catch_unwind(AssertUnwindSafe(part)).map(|output| (output, USED.get()));
    USED.set(outer.0);
    BUDGET.set(outer.1);
    outcome
}

/// What the job may still allocate.
pub fn left() -> usize {
    BUDGET.get().saturating_sub(USED.get()).max(0) as usize
}

/// Unwinds as a job that needs this many more bytes than it holds.
pub fn unwind_for(bytes: usize) -> ! {
    resume_unwind(Box::new(OverBudget(USED.get().saturating_add_unsigned(bytes) as usize)))
}

/// Unwinds if the job could not allocate this many more bytes.
#[inline]
pub fn check_room_for(bytes: usize) {
    if USED.get().saturating_add_unsigned(bytes) > BUDGET.get() {
        unwind_for(bytes);
    }
}

#[inline]
pub fn check() {
    check_room_for(0);
}

/// Makes room in a vector that may grow very large, and checks the budget before it allocates.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, additional: usize) {
    if items.capacity() - items.len() < additional {
        let more = additional.max(items.capacity() / 2).max(4);
        check_room_for(more * size_of::<T>());
        items.reserve_exact(more);
    }
}
