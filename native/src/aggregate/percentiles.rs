//! Percentiles, by linear interpolation between the two nearest values, as NumPy's default.

use super::collector::{Block, BucketId, Collector, Context, InBuckets, Output, Renumbering, downcast};
use super::plan::{AggregationResult, Metric, OnField};
use super::values::Doubles;
use crate::error::Result;
use crate::memory;
use datasketches::tdigest::TDigestMut;
use tantivy::SegmentReader;

/// One bucket's values.
trait Sample: Clone + Default + Send + 'static {
    const IS_APPROXIMATE: bool;

    fn add(&mut self, value: f64);

    fn add_all(&mut self, values: &[f64]) {
        values.iter().for_each(|&value| self.add(value));
    }

    fn merge(&mut self, other: Self);

    /// `percents` ascend. `None` if there are no values.
    fn percentiles(&mut self, percents: &[f64]) -> Option<Vec<f64>>;

    /// The values, or a sample that is spread as they are.
    fn values(&mut self) -> Vec<f64>;

    /// Percentiles of the values' distances from their median.
    fn deviations(&mut self, percents: &[f64]) -> Option<Vec<f64>> {
        let median = self.percentiles(&[50.0])?[0];
        let mut distances = self.values();
        distances.iter_mut().for_each(|value| *value = (*value - median).abs());
        distances.percentiles(percents)
    }
}

impl Sample for Vec<f64> {
    const IS_APPROXIMATE: bool = false;

    #[inline]
    fn add(&mut self, value: f64) {
        memory::reserve(self, 1);
        self.push(value);
    }

    fn add_all(&mut self, values: &[f64]) {
        memory::reserve(self, values.len());
        self.extend_from_slice(values);
    }

    fn merge(&mut self, other: Self) {
        self.add_all(&other);
    }

    fn values(&mut self) -> Vec<f64> {
        memory::check_room_for(size_of_val(&self[..]));
        self.clone()
    }

    fn percentiles(&mut self, percents: &[f64]) -> Option<Vec<f64>> {
        let last = self.len().checked_sub(1)?;
        let exact_ranks = || percents.iter().map(|percent| percent / 100.0 * last as f64);
        let mut ranks: Vec<_> = exact_ranks().flat_map(|rank| [rank.floor() as usize, rank.ceil() as usize]).collect();
        ranks.sort_unstable();
        ranks.dedup();
        select(self, 0, &ranks);
        let between = |rank: f64| interpolate(self[rank.floor() as usize], self[rank.ceil() as usize], rank.fract());
        Some(exact_ranks().map(between).collect())
    }
}

/// Puts the value of each of `ranks` where sorting would. The first of `values` has the rank `first`.
fn select(values: &mut [f64], first: usize, ranks: &[usize]) {
    let middle = ranks.len() / 2;
    let Some(&rank) = ranks.get(middle) else { return };
    let (below, _, above) = values.select_nth_unstable_by(rank - first, f64::total_cmp);
    select(below, first, &ranks[..middle]);
    select(above, rank + 1, &ranks[middle + 1..]);
}

/// Interpolates from the nearer end, so that rounding cannot put the result outside the two.
fn interpolate(low: f64, high: f64, fraction: f64) -> f64 {
    let width = high - low;
    if width.is_infinite() {
        low * (1.0 - fraction) + high * fraction
    } else if fraction < 0.5 {
        low + width * fraction
    } else {
        high - width * (1.0 - fraction)
    }
}

impl Sample for TDigestMut {
    const IS_APPROXIMATE: bool = true;

    fn add(&mut self, value: f64) {
        self.update(value);
    }

    fn merge(&mut self, other: Self) {
        TDigestMut::merge(self, &other);
    }

    fn values(&mut self) -> Vec<f64> {
        const SAMPLES: u32 = 1000;
        let percents = Vec::from_iter((0..SAMPLES).map(|at| (f64::from(at) + 0.5) * 100.0 / f64::from(SAMPLES)));
        self.percentiles(&percents).unwrap_or_default()
    }

    fn percentiles(&mut self, percents: &[f64]) -> Option<Vec<f64>> {
        let (min, max) = self.min_value().zip(self.max_value())?;
        percents.iter().map(|percent| Some(self.quantile(percent / 100.0)?.clamp(min, max))).collect()
    }
}

#[derive(Clone)]
struct Percentiles<S> {
    doubles: Doubles,
    percents: Vec<f64>,
    of: Of,
    samples: Vec<S>,
}

/// What the percentiles are taken of.
#[derive(Clone, Copy)]
pub enum Of {
    Values,
    DistancesFromMedian,
}

impl Of {
    fn percentiles(self, sample: &mut impl Sample, percents: &[f64]) -> Option<Vec<f64>> {
        match self {
            Self::Values => sample.percentiles(percents),
            Self::DistancesFromMedian => sample.deviations(percents),
        }
    }
}

pub fn collector(field: OnField, percents: Vec<f64>, of: Of, context: &Context) -> Box<dyn Collector> {
    let doubles = Doubles::new(field);
    if context.estimates {
        Box::new(Percentiles::<TDigestMut> { doubles, percents, of, samples: Vec::new() })
    } else {
        Box::new(Percentiles::<Vec<f64>> { doubles, percents, of, samples: Vec::new() })
    }
}

impl<S: Sample> Collector for Percentiles<S> {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.doubles.enter(segment)
    }

    fn collect(&mut self, block: Block) {
        block.grow(&mut self.samples, S::default);
        let loaded = self.doubles.load(block.docs);
        match block.buckets {
            InBuckets::One(bucket) => self.samples[bucket as usize].add_all(&loaded.values),
            InBuckets::Each(buckets) => loaded.for_each(|row, value| self.samples[buckets[row] as usize].add(value)),
        }
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(self.clone()))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        buckets.merge(&mut self.samples, downcast::<Self>(fork).samples, S::default, S::merge);
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        let found =
            bucket.and_then(|bucket| self.of.percentiles(self.samples.get_mut(bucket as usize)?, &self.percents));
        Ok(found.map_or(AggregationResult::Empty {}, |percentiles| AggregationResult::Percentiles {
            percentiles,
            approximate: S::IS_APPROXIMATE,
        }))
    }

    fn metric(&mut self, bucket: Option<BucketId>, _: &[usize], metric: Metric) -> f64 {
        let Metric::Percent(percent) = metric else { return f64::NAN };
        let found = bucket.and_then(|bucket| self.of.percentiles(self.samples.get_mut(bucket as usize)?, &[percent]));
        found.map_or(f64::NAN, |percentiles| percentiles[0])
    }
}
