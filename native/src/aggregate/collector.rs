//! The trait that every aggregation implements. One collector keeps the state for all the buckets of its parent.

use super::plan::{AggregationResult, Metric};
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::memory;
use crate::query::Builder;
use tantivy::query::Weight;
use tantivy::{DocId, SegmentReader};

/// Numbers a bucket among all those of one aggregation. At the top level there is only bucket 0.
pub type BucketId = u32;

pub struct Context<'a> {
    pub builder: &'a Builder<'a>,
    /// The search's query.
    pub weight: &'a dyn Weight,
    pub matches_all: bool,
    /// Use sketches for percentiles and cardinality, to save memory.
    pub estimates: bool,
}

/// Documents in ascending order, each with a bucket that it is in. One that is in several buckets is repeated.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub docs: &'a [DocId],
    /// Absent at the top level.
    pub buckets: Option<&'a [BucketId]>,
    /// Every bucket's id so far is below this.
    pub bucket_count: usize,
}

impl<'a> Block<'a> {
    pub fn root(docs: &'a [DocId]) -> Self {
        Self { docs, buckets: None, bucket_count: 1 }
    }

    #[inline]
    pub fn bucket(self, row: usize) -> BucketId {
        self.buckets.map_or(0, |buckets| buckets[row])
    }

    /// Extends `states` until it has an entry for each bucket.
    pub fn grow<T>(self, states: &mut Vec<T>, empty: impl FnMut() -> T) {
        if states.len() < self.bucket_count {
            memory::reserve(states, self.bucket_count - states.len());
            states.resize_with(self.bucket_count, empty);
        }
    }
}

pub struct Output {
    /// How many more buckets the results may have.
    pub buckets_left: usize,
    pub deadline: Deadline,
}

impl Output {
    pub fn add_bucket(&mut self) -> Result<()> {
        self.deadline.check();
        self.buckets_left = self.buckets_left.checked_sub(1).ok_or(Error::TooManyBuckets)?;
        Ok(())
    }
}

/// A `bucket` argument is a bucket of the parent aggregation. `None` stands for one with no documents.
pub trait Collector {
    /// Called before each segment's blocks.
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()>;

    fn collect(&mut self, block: Block);

    fn result(&mut self, bucket: Option<BucketId>, output: &mut Output) -> Result<AggregationResult>;

    /// The metric by which a parent orders the bucket, or NaN if it has none. `path` selects a sub-aggregation.
    fn metric(&mut self, _bucket: Option<BucketId>, _path: &[usize], _metric: Metric) -> f64 {
        f64::NAN
    }

    /// Whether even an empty bucket's result lists the index's terms, as `terms` does with a `min_doc_count` of 0.
    fn lists_all_terms(&self) -> bool {
        false
    }
}

/// The aggregations at one level.
pub struct Collectors(pub Vec<Box<dyn Collector>>);

impl Collectors {
    pub fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.0.iter_mut().try_for_each(|collector| collector.enter(segment, ordinal))
    }

    pub fn collect(&mut self, block: Block) {
        for collector in &mut self.0 {
            collector.collect(block);
            memory::check();
        }
    }

    pub fn results(&mut self, bucket: Option<BucketId>, output: &mut Output) -> Result<Vec<AggregationResult>> {
        self.0.iter_mut().map(|collector| collector.result(bucket, output)).collect()
    }

    pub fn metric(&mut self, bucket: Option<BucketId>, path: &[usize], metric: Metric) -> f64 {
        self.0[path[0]].metric(bucket, &path[1..], metric)
    }

    pub fn lists_all_terms(&self) -> bool {
        self.0.iter().any(|collector| collector.lists_all_terms())
    }
}

/// Holds the place of an aggregation that is computed elsewhere.
pub struct Nothing;

impl Collector for Nothing {
    fn enter(&mut self, _: &SegmentReader, _: usize) -> Result<()> {
        Ok(())
    }

    fn collect(&mut self, _: Block) {}

    fn result(&mut self, _: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        Ok(AggregationResult::Empty {})
    }
}
