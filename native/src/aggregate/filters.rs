//! One bucket for each query.

use super::buckets::{Buckets, Group, Keys};
use super::collector::{Block, BucketId, Collector, Collectors, Context, Output, Renumbering, downcast};
use super::plan::{AggregationResult, Key, Metric};
use super::values::Values;
use crate::deadline::Deadline;
use crate::error::Result;
use crate::number::Number;
use crate::query::matches::set_of_matches;
use crate::query::plan::QueryPlan;
use std::ops::Range;
use std::sync::Arc;
use tantivy::query::Weight;
use tantivy::{BitSet, DocId, SegmentReader};

/// The positions of the queries that a document matches.
#[derive(Clone)]
struct FilterKeys {
    weights: Arc<[Box<dyn Weight>]>,
    matches: Vec<BitSet>,
    deadline: Deadline,
}

impl Keys for FilterKeys {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.matches.clear();
        for weight in &*self.weights {
            self.matches.push(set_of_matches(&**weight, segment, self.deadline)?);
        }
        Ok(())
    }

    fn load(&mut self, docs: &[DocId], keys: &mut Values<u64>) {
        keys.clear();
        for (row, &doc) in docs.iter().enumerate() {
            for (_, position) in self.matches.iter().zip(0..).filter(|(set, _)| set.contains(doc)) {
                keys.push(row, position);
            }
        }
    }

    fn dense_range(&self) -> Option<Range<u64>> {
        Some(0..self.weights.len() as u64)
    }
}

pub struct Filters(Buckets<FilterKeys>);

impl Filters {
    pub fn new(
        plans: &[QueryPlan],
        children: Collectors,
        Context { builder, .. }: &Context,
        is_root: bool,
    ) -> Result<Self> {
        let weights = plans.iter().map(|plan| builder.unscored(plan)).collect::<Result<_>>()?;
        let keys = FilterKeys { weights, matches: Vec::new(), deadline: builder.deadline };
        Ok(Self(Buckets::new(keys, children, is_root, builder.deadline)))
    }

    /// One for each query, the empty ones too.
    fn groups_in(&mut self, outer: Option<BucketId>) -> Vec<Group> {
        let mut all: Vec<_> = (0..self.0.keys.weights.len() as u64).map(Group::empty).collect();
        for group in self.0.groups_in(outer) {
            all[group.key as usize] = group;
        }
        all
    }
}

impl Collector for Filters {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.0.enter(segment, ordinal)
    }

    fn collect(&mut self, block: Block) {
        self.0.collect(block);
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(Self(self.0.fork()?)))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        self.0.merge(downcast::<Self>(fork).0, buckets);
    }

    fn result(&mut self, outer: Option<BucketId>, output: &mut Output) -> Result<AggregationResult> {
        let groups = self.groups_in(outer).into_iter();
        let buckets = groups.map(|group| self.0.result(group, Key::Number(Number::Integer(group.key.into())), output));
        Ok(AggregationResult::Buckets { buckets: buckets.collect::<Result<_>>()?, empty_children: None })
    }

    fn metric(&mut self, outer: Option<BucketId>, path: &[usize], metric: Metric) -> f64 {
        let only = self.groups_in(outer)[0];
        if path.is_empty() { only.count as f64 } else { self.0.children.metric(only.id, path, metric) }
    }

    fn lists_all_terms(&self) -> bool {
        self.0.children.lists_all_terms()
    }
}
