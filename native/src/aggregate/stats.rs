//! Counts, sums, extremes and variance.

use super::collector::{Block, BucketId, Collector, Output};
use super::plan::{AggregationResult, Metric, OnField};
use super::values::Doubles;
use crate::error::Result;
use tantivy::SegmentReader;

/// Independent sums, so that one addition need not wait for the last.
const LANES: usize = 4;

/// A sum with what its additions rounded away (Kahan and Babuška).
#[derive(Clone, Copy, Default)]
pub struct CompensatedSum {
    sum: f64,
    error: f64,
}

impl CompensatedSum {
    #[inline]
    pub fn add(&mut self, value: f64) {
        let sum = self.sum + value;
        let added = sum - self.sum;
        self.error += (self.sum - (sum - added)) + (value - added);
        self.sum = sum;
    }

    #[inline]
    fn add_all(&mut self, values: &[f64], term: impl Fn(f64) -> f64) {
        let (chunks, rest) = values.as_chunks::<LANES>();
        let mut lanes = [Self::default(); LANES];
        for chunk in chunks {
            lanes.iter_mut().zip(chunk).for_each(|(lane, &value)| lane.add(term(value)));
        }
        for lane in lanes {
            self.add(lane.sum);
            self.error += lane.error;
        }
        rest.iter().for_each(|&value| self.add(term(value)));
    }

    fn of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
        let mut sum = Self::default();
        sum.add_all(values, term);
        sum.total()
    }

    pub fn total(self) -> f64 {
        self.sum + self.error
    }
}

#[derive(Clone, Copy)]
struct Totals {
    count: u64,
    sum: CompensatedSum,
    min: f64,
    max: f64,
}

impl Totals {
    const EMPTY: Self =
        Self { count: 0, sum: CompensatedSum { sum: 0.0, error: 0.0 }, min: f64::INFINITY, max: f64::NEG_INFINITY };

    #[inline]
    fn add(&mut self, value: f64) {
        self.count += 1;
        self.sum.add(value);
        self.update_extremes(value);
    }

    /// Updates the minimum and maximum. No value is NaN, so plain comparisons do, and are faster than `f64::min`.
    #[inline]
    fn update_extremes(&mut self, value: f64) {
        self.min = if value < self.min { value } else { self.min };
        self.max = if value > self.max { value } else { self.max };
    }

    fn add_all(&mut self, values: &[f64]) {
        self.count += values.len() as u64;
        self.sum.add_all(values, |value| value);
        let (chunks, rest) = values.as_chunks::<LANES>();
        let mut lanes = [*self; LANES];
        for chunk in chunks {
            lanes.iter_mut().zip(chunk).for_each(|(lane, &value)| lane.update_extremes(value));
        }
        let extremes = lanes.into_iter().flat_map(|lane| [lane.min, lane.max]).filter(|extreme| extreme.is_finite());
        extremes.chain(rest.iter().copied()).for_each(|value| self.update_extremes(value));
    }

    /// Clamped, since rounding could put it outside the minimum and maximum, as with three times 0.1.
    fn mean(self) -> f64 {
        if self.count == 0 { f64::NAN } else { (self.sum.total() / self.count as f64).clamp(self.min, self.max) }
    }
}

/// Welford's method, on each value's distance from the first, so that a large offset costs no digits.
#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    first: f64,
    mean: f64,
    squared_deviations: f64,
    squares: CompensatedSum,
}

impl Moments {
    #[inline]
    fn add(&mut self, value: f64) {
        if self.count == 0.0 {
            self.first = value;
        }
        self.squares.add(value * value);
        self.merge(1.0, value - self.first, 0.0);
    }

    fn add_all(&mut self, values: &[f64]) {
        let Some(&first_of_block) = values.first() else { return };
        if self.count == 0.0 {
            self.first = first_of_block;
        }
        let first = self.first;
        let count = values.len() as f64;
        self.squares.add_all(values, |value| value * value);
        let mean = CompensatedSum::of(values, |value| value - first) / count;
        self.merge(count, mean, CompensatedSum::of(values, |value| (value - first - mean).powi(2)));
    }

    /// Chan's formula, which for one value is Welford's.
    #[inline]
    fn merge(&mut self, count: f64, mean: f64, squared_deviations: f64) {
        let step = mean - self.mean;
        let share = count / (self.count + count);
        self.squared_deviations += squared_deviations + step * step * self.count * share;
        self.mean += step * share;
        self.count += count;
    }

    fn variance(self) -> f64 {
        self.squared_deviations / self.count
    }
}

pub struct Stats {
    doubles: Doubles,
    totals: Vec<Totals>,
    /// Only for `extended_stats`.
    all_moments: Option<Vec<Moments>>,
}

impl Stats {
    pub fn new(field: OnField, is_extended: bool) -> Self {
        Self { doubles: Doubles::new(field), totals: Vec::new(), all_moments: is_extended.then(Vec::new) }
    }

    fn state(&self, bucket: Option<BucketId>) -> (Totals, Option<Moments>) {
        let at = bucket.map_or(usize::MAX, |bucket| bucket as usize);
        let moments = self.all_moments.as_ref().and_then(|all_moments| all_moments.get(at));
        (self.totals.get(at).copied().unwrap_or(Totals::EMPTY), moments.copied())
    }
}

impl Collector for Stats {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.doubles.enter(segment)
    }

    fn collect(&mut self, block: Block) {
        let loaded = self.doubles.load(block.docs);
        block.grow(&mut self.totals, || Totals::EMPTY);
        match block.buckets {
            None => self.totals[0].add_all(&loaded.values),
            Some(buckets) => loaded.for_each(|row, value| self.totals[buckets[row] as usize].add(value)),
        }
        let Some(all_moments) = &mut self.all_moments else { return };
        block.grow(all_moments, Moments::default);
        match block.buckets {
            None => all_moments[0].add_all(&loaded.values),
            Some(buckets) => loaded.for_each(|row, value| all_moments[buckets[row] as usize].add(value)),
        }
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        let (totals, moments) = self.state(bucket);
        let Totals { count, min, max, .. } = totals;
        let sum = totals.sum.total();
        let avg = totals.mean();
        Ok(match moments {
            _ if count == 0 => AggregationResult::Empty {},
            None => AggregationResult::Stats { count, sum, min, max, avg },
            Some(moments) => {
                let sum_of_squares = moments.squares.total();
                AggregationResult::ExtendedStats {
                    count,
                    sum,
                    min,
                    max,
                    avg,
                    sum_of_squares,
                    variance: moments.variance(),
                }
            }
        })
    }

    fn metric(&mut self, bucket: Option<BucketId>, _: &[usize], metric: Metric) -> f64 {
        let (totals, moments) = self.state(bucket);
        match (metric, moments) {
            (Metric::Count, _) => totals.count as f64,
            (Metric::Sum, _) => totals.sum.total(),
            _ if totals.count == 0 => f64::NAN,
            (Metric::Min, _) => totals.min,
            (Metric::Max, _) => totals.max,
            (Metric::Avg, _) => totals.mean(),
            (Metric::SumOfSquares, Some(moments)) => moments.squares.total(),
            (Metric::Variance, Some(moments)) => moments.variance(),
            _ => f64::NAN,
        }
    }
}
