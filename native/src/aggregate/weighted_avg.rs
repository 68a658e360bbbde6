//! The sum of each value times its document's weight, divided by the sum of those weights.

use super::collector::{Block, BucketId, Collector, Output, Renumbering, downcast};
use super::plan::{AggregationResult, Metric, OnField};
use super::stats::CompensatedSum;
use super::values::Doubles;
use crate::error::{Error, Result};
use tantivy::SegmentReader;

#[derive(Clone, Copy, Default)]
struct Sums {
    weighted_values: CompensatedSum,
    weights: CompensatedSum,
}

#[derive(Clone, Copy)]
enum Weight {
    Absent,
    One(f64),
    Several,
}

#[derive(Clone)]
pub struct WeightedAvg {
    values: Doubles,
    weights: Doubles,
    /// For each row of the block that is being collected.
    row_weights: Vec<Weight>,
    sums: Vec<Sums>,
    has_met_several_weights: bool,
}

impl WeightedAvg {
    pub fn new(value: OnField, weight: OnField) -> Self {
        Self {
            values: Doubles::new(value),
            weights: Doubles::new(weight),
            row_weights: Vec::new(),
            sums: Vec::new(),
            has_met_several_weights: false,
        }
    }

    /// Not finite where the weights add up to zero.
    fn average(&self, bucket: Option<BucketId>) -> f64 {
        let sums = bucket.and_then(|bucket| self.sums.get(bucket as usize).copied()).unwrap_or_default();
        sums.weighted_values.total() / sums.weights.total()
    }
}

impl Collector for WeightedAvg {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.values.enter(segment)?;
        self.weights.enter(segment)
    }

    fn collect(&mut self, block: Block) {
        block.grow(&mut self.sums, Sums::default);
        self.row_weights.clear();
        self.row_weights.resize(block.docs.len(), Weight::Absent);
        self.weights.load(block.docs).for_each(|row, weight| {
            let is_first = matches!(self.row_weights[row], Weight::Absent);
            self.row_weights[row] = if is_first { Weight::One(weight) } else { Weight::Several };
        });
        self.values.load(block.docs).for_each(|row, value| match self.row_weights[row] {
            Weight::Absent => {}
            Weight::Several => self.has_met_several_weights = true,
            Weight::One(weight) => {
                let sums = &mut self.sums[block.bucket(row) as usize];
                sums.weighted_values.add(value * weight);
                sums.weights.add(weight);
            }
        });
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(self.clone()))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        let fork: Self = downcast(fork);
        self.has_met_several_weights |= fork.has_met_several_weights;
        buckets.merge(&mut self.sums, fork.sums, Sums::default, |sums, more| {
            sums.weighted_values.merge(more.weighted_values);
            sums.weights.merge(more.weights);
        });
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        if self.has_met_several_weights {
            return Err(Error::SeveralWeights);
        }
        Ok(AggregationResult::Avg { avg: self.average(bucket) })
    }

    fn metric(&mut self, bucket: Option<BucketId>, _: &[usize], _: Metric) -> f64 {
        self.average(bucket)
    }
}
