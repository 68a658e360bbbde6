//! Counts, sums, extremes and variance.

use super::collector::{Block, BucketId, Collector, InBuckets, Output, Renumbering, downcast};
use super::plan::{AggregationResult, Metric, OnField};
use super::values::Doubles;
use crate::error::Result;
use tantivy::SegmentReader;

/// Independent sums, so that one addition need not wait for the last.
const LANES: usize = 8;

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

    pub fn merge(&mut self, other: Self) {
        self.add(other.sum);
        self.error += other.error;
    }

    #[inline]
    fn add_all(&mut self, values: &[f64], term: impl Fn(f64) -> f64) {
        let (chunks, rest) = values.as_chunks::<LANES>();
        let (sums, errors) = Self::in_lanes(chunks, &term);
        sums.into_iter().zip(errors).for_each(|(sum, error)| self.merge(Self { sum, error }));
        rest.iter().for_each(|&value| self.add(term(value)));
    }

    /// Each lane's sum and error. Inlined, or with the two in one array, the loop would not be vectorised.
    #[inline(never)]
    fn in_lanes(chunks: &[[f64; LANES]], term: impl Fn(f64) -> f64) -> ([f64; LANES], [f64; LANES]) {
        let mut sums = [0.0; LANES];
        let mut errors = [0.0; LANES];
        for chunk in chunks {
            for lane in 0..LANES {
                let mut sum = Self { sum: sums[lane], error: errors[lane] };
                sum.add(term(chunk[lane]));
                sums[lane] = sum.sum;
                errors[lane] = sum.error;
            }
        }
        (sums, errors)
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

/// No value is NaN, so a plain comparison does, and is faster than `f64::min`.
fn lesser(left: f64, right: f64) -> f64 {
    if left < right { left } else { right }
}

fn greater(left: f64, right: f64) -> f64 {
    if left > right { left } else { right }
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
        // Seldom true, and a test is faster than two writes for which the bucket's next value must wait.
        if value < self.min || value > self.max {
            self.min = lesser(value, self.min);
            self.max = greater(value, self.max);
        }
    }

    fn add_all(&mut self, values: &[f64]) {
        self.count += values.len() as u64;
        self.sum.add_all(values, |value| value);
        let (chunks, rest) = values.as_chunks::<LANES>();
        let mut mins = [self.min; LANES];
        let mut maxes = [self.max; LANES];
        for chunk in chunks {
            for lane in 0..LANES {
                mins[lane] = lesser(chunk[lane], mins[lane]);
                maxes[lane] = greater(chunk[lane], maxes[lane]);
            }
        }
        self.min = mins.iter().chain(rest).copied().fold(self.min, lesser);
        self.max = maxes.iter().chain(rest).copied().fold(self.max, greater);
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.sum.merge(other.sum);
        self.min = lesser(self.min, other.min);
        self.max = greater(self.max, other.max);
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
        self.combine(1.0, value - self.first, 0.0);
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
        self.combine(count, mean, CompensatedSum::of(values, |value| (value - first - mean).powi(2)));
    }

    fn merge(&mut self, other: Self) {
        if self.count == 0.0 {
            *self = other;
        } else if other.count > 0.0 {
            self.squares.merge(other.squares);
            self.combine(other.count, (other.first - self.first) + other.mean, other.squared_deviations);
        }
    }

    /// Chan's formula, which for one value is Welford's.
    #[inline]
    fn combine(&mut self, count: f64, mean: f64, squared_deviations: f64) {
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

#[derive(Clone)]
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
        let totals = &mut self.totals[..];
        match block.buckets {
            InBuckets::One(bucket) => totals[bucket as usize].add_all(&loaded.values),
            InBuckets::Each(buckets) => loaded.for_each(|row, value| totals[buckets[row] as usize].add(value)),
        }
        let Some(all_moments) = &mut self.all_moments else { return };
        block.grow(all_moments, Moments::default);
        match block.buckets {
            InBuckets::One(bucket) => all_moments[bucket as usize].add_all(&loaded.values),
            InBuckets::Each(buckets) => loaded.for_each(|row, value| all_moments[buckets[row] as usize].add(value)),
        }
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(self.clone()))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        let fork: Self = downcast(fork);
        buckets.merge(&mut self.totals, fork.totals, || Totals::EMPTY, Totals::merge);
        if let (Some(all_moments), Some(forked)) = (&mut self.all_moments, fork.all_moments) {
            buckets.merge(all_moments, forked, Moments::default, Moments::merge);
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
