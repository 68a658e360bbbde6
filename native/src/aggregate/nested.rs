//! `nested` and `reverse_nested`: one bucket, of the documents' items or of what holds the items.

use super::collector::{Block, BucketId, Collector, Collectors, InBuckets, Output, Renumbering, downcast};
use super::matches::Direction;
use super::plan::{AggregationResult, Metric};
use crate::deadline::Deadline;
use crate::error::Result;
use crate::query::matches::BLOCK;
use crate::segment::items::Join;
use crate::segment::reader::Reader;
use tantivy::{DocId, SegmentReader, TERMINATED};

#[derive(Clone)]
pub struct Step {
    pub from: Reader,
    pub to: Reader,
    pub direction: Direction,
    pub deadline: Deadline,
}

/// Its bucket within each of its parent's has that one's id.
pub struct Nested {
    step: Step,
    children: Collectors,
    join: Option<Join>,
    counts: Vec<u64>,
    /// By bucket, the last document that it got in this segment. Several items lead to one parent, which counts once.
    last_docs: Vec<DocId>,
    docs: Vec<DocId>,
    buckets: Vec<BucketId>,
}

impl Nested {
    pub fn new(step: Step, children: Collectors) -> Self {
        Self {
            step,
            children,
            join: None,
            counts: Vec::new(),
            last_docs: Vec::new(),
            docs: Vec::new(),
            buckets: Vec::new(),
        }
    }

    fn add(&mut self, doc: DocId, bucket: BucketId) {
        if std::mem::replace(&mut self.last_docs[bucket as usize], doc) == doc {
            return;
        }
        self.counts[bucket as usize] += 1;
        self.docs.push(doc);
        self.buckets.push(bucket);
        if self.docs.len() == BLOCK {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.step.deadline.check();
        if !self.docs.is_empty() {
            let bucket_count = self.counts.len();
            let buckets = if bucket_count == 1 { InBuckets::One(0) } else { InBuckets::Each(&self.buckets) };
            self.children.collect(Block { docs: &self.docs, buckets, bucket_count });
        }
        self.docs.clear();
        self.buckets.clear();
    }

    fn count(&self, bucket: Option<BucketId>) -> u64 {
        bucket.and_then(|bucket| self.counts.get(bucket as usize).copied()).unwrap_or(0)
    }
}

impl Collector for Nested {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        let Step { from, to, direction, .. } = &self.step;
        self.join = Some(direction.join(from, to, segment)?);
        self.last_docs.clear();
        self.children.enter(&to.segment_readers()[ordinal], ordinal)
    }

    fn collect(&mut self, block: Block) {
        let Some(join) = self.join.clone() else { return };
        block.grow(&mut self.counts, || 0);
        block.grow(&mut self.last_docs, || TERMINATED);
        let mut first_row = 0;
        // A document that is in several buckets is repeated, and what it leads to must still come in order.
        for repeats in block.docs.chunk_by(|left, right| left == right) {
            let rows = first_row..first_row + repeats.len();
            first_row = rows.end;
            let direction = self.step.direction;
            direction.visit(&join, repeats[0], |doc| rows.clone().for_each(|row| self.add(doc, block.bucket(row))));
        }
        self.flush();
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(Self::new(self.step.clone(), self.children.fork()?)))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        let fork: Self = downcast(fork);
        buckets.merge(&mut self.counts, fork.counts, || 0, |count, more| *count += more);
        self.children.merge(fork.children, buckets);
    }

    fn result(&mut self, bucket: Option<BucketId>, output: &mut Output) -> Result<AggregationResult> {
        output.add_bucket()?;
        let count = self.count(bucket);
        Ok(AggregationResult::one_bucket(count, self.children.results(bucket.filter(|_| count > 0), output)?))
    }

    fn metric(&mut self, bucket: Option<BucketId>, path: &[usize], metric: Metric) -> f64 {
        if path.is_empty() { self.count(bucket) as f64 } else { self.children.metric(bucket, path, metric) }
    }

    fn lists_all_terms(&self) -> bool {
        self.children.lists_all_terms()
    }
}
