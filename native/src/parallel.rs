//! Runs the parts of one job side by side, within the job's memory budget.

use crate::memory::{self, OverBudget};
use crate::pool::{STACK_BYTES, cores};
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::panic::resume_unwind;
use std::sync::LazyLock;

pub const MAX_PARTS: usize = 8;

static HELPERS: LazyLock<ThreadPool> = LazyLock::new(|| {
    let builder = ThreadPoolBuilder::new().num_threads(cores().min(MAX_PARTS)).stack_size(STACK_BYTES);
    builder.thread_name(|_| "sockdex-slice".into()).build().expect("the system refused a thread")
});

/// Returns the results in order. The first part runs on this thread. A part that unwinds makes the caller unwind.
pub fn map<Part: Send, Output: Send>(parts: Vec<Part>, work: impl Fn(Part) -> Output + Sync) -> Vec<Output> {
    let count = parts.len();
    if count == 1 {
        return parts.into_iter().map(work).collect();
    }
    let share = memory::left() / count;
    let run = |(part, end): (Part, &mut Option<_>)| *end = Some(memory::apart(share, || work(part)));
    let mut ends = Vec::from_iter((0..count).map(|_| None));
    HELPERS.in_place_scope(|scope| {
        let mut jobs = parts.into_iter().zip(&mut ends);
        let first = jobs.next();
        jobs.for_each(|job| scope.spawn(move |_| run(job)));
        first.into_iter().for_each(run);
    });
    let outputs = ends.into_iter().flatten().map(|end| match end {
        Ok((output, held_bytes)) => {
            memory::count(held_bytes);
            output
        }
        Err(panic) => match panic.downcast::<OverBudget>() {
            Ok(over) => memory::unwind_for(over.0.saturating_mul(count)),
            Err(other) => resume_unwind(other),
        },
    });
    outputs.collect()
}
