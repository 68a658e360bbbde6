//! Runs the parts of one job side by side, within the job's memory budget.

use crate::memory::{self, OverBudget};
use crate::pool::STACK_BYTES;
use std::panic::resume_unwind;
use std::thread::{Builder, scope};

/// Returns the results in order. The first part runs on this thread, and so does any that the system refuses a thread.
/// A part that unwinds makes the caller unwind.
pub fn map<Part: Send, Output: Send>(parts: Vec<Part>, work: impl Fn(Part) -> Output + Sync) -> Vec<Output> {
    let count = parts.len();
    let share = memory::left() / count;
    let parts = Vec::from_iter(parts.into_iter().map(|part| std::sync::Mutex::new(Some(part))));
    let run = |at: usize| {
        let part = crate::lock::lock(&parts[at]).take().expect("each part runs once");
        memory::apart(share, || work(part))
    };
    let ended: Vec<_> = scope(|scope| {
        let spawn = |at| Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || run(at)).ok();
        let threads = Vec::from_iter((0..count).map(|at| (at > 0).then(|| spawn(at)).flatten()));
        let ends = threads.into_iter().enumerate();
        ends.map(|(at, thread)| thread.map_or_else(|| run(at), |thread| thread.join().flatten())).collect()
    });
    let outputs = ended.into_iter().map(|end| match end {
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
