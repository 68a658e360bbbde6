//! The edges of a histogram's buckets.

use crate::aggregate::calendar::Rounding;
use crate::aggregate::decimal_intervals::DecimalIntervals;
use crate::query::parse;
use napi::Result;
use napi_derive::napi;

#[napi]
pub struct NumberIntervals(DecimalIntervals);

#[napi]
impl NumberIntervals {
    #[napi(constructor, catch_unwind)]
    pub fn new(interval: f64, offset: f64) -> Self {
        Self(DecimalIntervals::new(interval, offset))
    }

    /// Of the interval that holds a value, counted from the one that starts at the offset.
    #[napi(catch_unwind)]
    pub fn position(&self, value: f64) -> f64 {
        self.0.position(value)
    }

    #[napi(catch_unwind)]
    pub fn edge(&self, position: f64) -> f64 {
        self.0.edge(position)
    }
}

#[napi]
pub struct DateIntervals(Rounding);

#[napi]
impl DateIntervals {
    #[napi(constructor, catch_unwind)]
    pub fn new(rounding: String) -> Result<Self> {
        Ok(Self(Rounding::new(parse(&rounding)?)?))
    }

    /// Of the interval that holds an instant.
    #[napi(catch_unwind)]
    pub fn start(&self, at: i64) -> i64 {
        self.0.start(at)
    }

    /// The start of the next interval.
    #[napi(catch_unwind)]
    pub fn after(&self, start: i64) -> i64 {
        self.0.after(start)
    }
}
