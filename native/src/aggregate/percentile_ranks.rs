//! The percentage of a field's values that are at most each of some numbers. It only counts, so it is always exact.

use super::collector::{Block, BucketId, Collector, Output, Renumbering, downcast};
use super::plan::{AggregationResult, Metric, OnField};
use super::values::Doubles;
use crate::error::Result;
use crate::memory;
use tantivy::SegmentReader;

#[derive(Clone)]
pub struct PercentileRanks {
    doubles: Doubles,
    /// In ascending order.
    limits: Vec<f64>,
    /// By bucket: how many values lie above one limit and up to the next, and last those above all. Empty for none.
    counts: Vec<Vec<u64>>,
}

impl PercentileRanks {
    pub fn new(field: OnField, limits: Vec<f64>) -> Self {
        Self { doubles: Doubles::new(field), limits, counts: Vec::new() }
    }

    fn ranks(&self, bucket: Option<BucketId>) -> Option<Vec<f64>> {
        let counts = self.counts.get(bucket? as usize).filter(|counts| !counts.is_empty())?;
        let total: u64 = counts.iter().sum();
        let mut so_far = 0;
        let ranks = counts[..self.limits.len()].iter().map(|count| {
            so_far += count;
            100.0 * so_far as f64 / total as f64
        });
        Some(ranks.collect())
    }
}

impl Collector for PercentileRanks {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.doubles.enter(segment)
    }

    fn collect(&mut self, block: Block) {
        block.grow(&mut self.counts, Vec::new);
        self.doubles.load(block.docs).for_each(|row, value| {
            let counts = &mut self.counts[block.bucket(row) as usize];
            if counts.is_empty() {
                memory::check();
                counts.resize(self.limits.len() + 1, 0);
            }
            counts[self.limits.partition_point(|&limit| limit < value)] += 1;
        });
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(self.clone()))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        buckets.merge(&mut self.counts, downcast::<Self>(fork).counts, Vec::new, |counts, more| {
            counts.resize(counts.len().max(more.len()), 0);
            counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
        });
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        let of_ranks = |percentiles| AggregationResult::Percentiles { percentiles, approximate: false };
        Ok(self.ranks(bucket).map_or(AggregationResult::Empty {}, of_ranks))
    }

    fn metric(&mut self, bucket: Option<BucketId>, _: &[usize], metric: Metric) -> f64 {
        let Metric::Percent(limit) = metric else { return f64::NAN };
        let position = self.limits.iter().position(|&other| other == limit);
        self.ranks(bucket).zip(position).map_or(f64::NAN, |(ranks, position)| ranks[position])
    }
}
