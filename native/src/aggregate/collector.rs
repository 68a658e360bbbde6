//! The trait that every aggregation implements. One collector keeps the state for all the buckets of its parent.

use super::matches::Matches;
use super::plan::{AggregationResult, Metric};
use crate::deadline::Deadline;
use crate::error::{Error, Result};
use crate::memory;
use crate::query::Builder;
use std::any::Any;
use tantivy::{DocId, SegmentReader};

/// Numbers a bucket among all those of one aggregation. At the top level there is only bucket 0.
pub type BucketId = u32;

pub struct Context<'a> {
    pub builder: &'a Builder<'a>,
    pub matches: &'a Matches,
    /// Use sketches for percentiles and cardinality, to save memory.
    pub estimates: bool,
    pub is_parallel: bool,
}

/// Documents in ascending order, each with a bucket that it is in. One that is in several buckets is repeated.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub docs: &'a [DocId],
    pub buckets: InBuckets<'a>,
    /// Every bucket's id so far is below this.
    pub bucket_count: usize,
}

#[derive(Clone, Copy)]
pub enum InBuckets<'a> {
    /// All are in one bucket, as at the top level, or as consecutive entries of a log share a day.
    One(BucketId),
    Each(&'a [BucketId]),
}

fn grow<T>(states: &mut Vec<T>, bucket_count: usize, empty: impl FnMut() -> T) {
    if states.len() < bucket_count {
        memory::reserve(states, bucket_count - states.len());
        states.resize_with(bucket_count, empty);
    }
}

impl<'a> Block<'a> {
    pub fn root(docs: &'a [DocId]) -> Self {
        Self { docs, buckets: InBuckets::One(0), bucket_count: 1 }
    }

    #[inline]
    pub fn bucket(self, row: usize) -> BucketId {
        match self.buckets {
            InBuckets::One(bucket) => bucket,
            InBuckets::Each(buckets) => buckets[row],
        }
    }

    /// Extends `states` until it has an entry for each bucket.
    pub fn grow<T>(self, states: &mut Vec<T>, empty: impl FnMut() -> T) {
        grow(states, self.bucket_count, empty);
    }
}

/// How the buckets of a fork's parent are numbered in the parent that it is merged into.
#[derive(Clone, Copy)]
pub struct Renumbering<'a> {
    pub ids: &'a [BucketId],
    /// Every new id is below this.
    pub bucket_count: usize,
}

impl Renumbering<'_> {
    pub const ROOT: Self = Self { ids: &[0], bucket_count: 1 };

    /// Adds each of a fork's states to the state of the same bucket.
    pub fn merge<T>(self, states: &mut Vec<T>, forked: Vec<T>, empty: impl FnMut() -> T, add: impl Fn(&mut T, T)) {
        grow(states, self.bucket_count, empty);
        for (state, &id) in forked.into_iter().zip(self.ids) {
            add(&mut states[id as usize], state);
            memory::check();
        }
    }
}

/// A fork, as the type of the collector that made it.
pub fn downcast<T: Collector>(fork: Box<dyn Collector>) -> T {
    *(fork as Box<dyn Any>).downcast().expect("a fork has its origin's type")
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
pub trait Collector: Any + Send {
    /// Called before each segment's blocks.
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()>;

    fn collect(&mut self, block: Block);

    /// Before anything is collected: a copy that collects other documents on another core. With `None`, the whole
    /// search keeps to one core.
    fn fork(&self) -> Option<Box<dyn Collector>> {
        None
    }

    /// Adds what one of its forks has collected.
    fn merge(&mut self, _fork: Box<dyn Collector>, _buckets: Renumbering) {
        unreachable!("a collector that forks must merge")
    }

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

    pub fn fork(&self) -> Option<Self> {
        self.0.iter().map(|collector| collector.fork()).collect::<Option<_>>().map(Self)
    }

    pub fn merge(&mut self, fork: Self, buckets: Renumbering) {
        self.0.iter_mut().zip(fork.0).for_each(|(collector, fork)| collector.merge(fork, buckets));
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

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(Self))
    }

    fn merge(&mut self, _: Box<dyn Collector>, _: Renumbering) {}

    fn result(&mut self, _: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        Ok(AggregationResult::Empty {})
    }
}

/// One bucket whose documents are not those of the search, and were collected beforehand.
pub struct Collected {
    pub count: u64,
    pub children: Collectors,
}

impl Collector for Collected {
    fn enter(&mut self, _: &SegmentReader, _: usize) -> Result<()> {
        Ok(())
    }

    fn collect(&mut self, _: Block) {}

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(Nothing))
    }

    fn merge(&mut self, _: Box<dyn Collector>, _: Renumbering) {}

    fn result(&mut self, _: Option<BucketId>, output: &mut Output) -> Result<AggregationResult> {
        output.add_bucket()?;
        Ok(AggregationResult::one_bucket(self.count, self.children.results(Some(0), output)?))
    }
}
