//! Tantivy cannot be told to stop, so an overdue search unwinds out of it. The pool turns that into an error.

use std::time::{Duration, Instant};

pub struct Overdue;

#[derive(Clone, Copy)]
pub struct Deadline {
    at: Instant,
    ticks: u32,
}

impl Deadline {
    pub fn after(millis: f64) -> Self {
        Self { at: Instant::now() + Duration::from_millis(millis as u64), ticks: 0 }
    }

    /// Unwinds if the deadline has passed. It checks the memory budget too, which needs the same cancellation points.
    pub fn check(&self) {
        crate::memory::check();
        if Instant::now() >= self.at {
            std::panic::resume_unwind(Box::new(Overdue));
        }
    }

    /// Cheap enough to call for each document: only every 1,024th call does a `check`.
    #[inline]
    pub fn tick(&mut self) {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(1024) {
            self.check();
        }
    }
}
