//! One bucket for each value. Top-N pruning comes only after all segments are counted, so it is exact in any order.

use super::buckets::{Buckets, Group, Keys};
use super::collector::{Block, BucketId, Collector, Collectors, Context, Output, Renumbering, downcast};
use super::plan::{AggregationResult, BucketOrder, Key, KeyFilter, OrderBy, TermsChoice, TermsOptions};
use super::term_keys::TermKeys;
use crate::error::Result;
use crate::memory;
use rustc_hash::FxHashSet;
use std::cmp::Ordering;
use tantivy::SegmentReader;

/// Keys that stand for values.
pub trait TermSource: Keys {
    /// Whether copies on several cores give a value the same key.
    const CAN_FORK: bool;

    /// Once all is collected: gives the groups keys that order as their values do, and drops any without a value.
    fn put_in_order(&mut self, _groups: &mut Vec<Group>) {}

    fn value_of(&self, key: u64) -> Result<Key>;
}

pub struct Terms<K> {
    buckets: Buckets<K>,
    size: usize,
    order: Vec<BucketOrder>,
    min_doc_count: u64,
    max_doc_count: u64,
    /// With a `min_doc_count` of 0, every key in the index.
    all_keys: Vec<u64>,
    filter: KeySets,
}

/// The keys that `include` and `exclude` name.
#[derive(Default)]
struct KeySets {
    included: Option<FxHashSet<u64>>,
    excluded: FxHashSet<u64>,
}

impl KeySets {
    fn accepts(&self, key: u64) -> bool {
        self.included.as_ref().is_none_or(|included| included.contains(&key)) && !self.excluded.contains(&key)
    }
}

impl Terms<TermKeys> {
    pub fn of_field(options: TermsOptions, children: Collectors, context: &Context, is_root: bool) -> Result<Self> {
        let TermsOptions { field, choice, include, exclude } = options;
        let lists_all = choice.min_doc_count == 0;
        let mut keys = TermKeys::new(field, context, lists_all)?;
        let mut all_keys = if lists_all { keys.all_in_index(context)? } else { Vec::new() };
        let named =
            |filter: Option<KeyFilter>| filter.map(|filter| keys.named_by(&filter, context.builder)).transpose();
        let filter = KeySets { included: named(include)?, excluded: named(exclude)?.unwrap_or_default() };
        all_keys.retain(|&key| filter.accepts(key));
        if choice.order.last().is_some_and(|by_key| by_key.descending) {
            all_keys.reverse();
        }
        Ok(Self { all_keys, filter, ..Self::new(keys, choice, children, context, is_root) })
    }
}

impl<K: TermSource> Terms<K> {
    pub fn new(keys: K, choice: TermsChoice, children: Collectors, context: &Context, is_root: bool) -> Self {
        let TermsChoice { size, order, min_doc_count, max_doc_count } = choice;
        Self {
            buckets: Buckets::new(keys, children, is_root, context.builder.deadline),
            size,
            order,
            min_doc_count,
            max_doc_count: max_doc_count.unwrap_or(u64::MAX),
            all_keys: Vec::new(),
            filter: KeySets::default(),
        }
    }

    /// Empty buckets differ only in their keys, so no more than `size` of them can be in the top N.
    fn add_empty_groups(&self, groups: &mut Vec<Group>) {
        let is_absent = |key: &&u64| groups.binary_search_by_key(*key, |group| group.key).is_err();
        let empty: Vec<_> =
            self.all_keys.iter().filter(is_absent).take(self.size).map(|&key| Group::empty(key)).collect();
        groups.extend(empty);
    }

    /// The positions of the top `size` groups, in order.
    fn top_n(&mut self, groups: &[Group], output: &mut Output) -> Vec<usize> {
        let metrics: Vec<Vec<f64>> = Vec::from_iter(self.order.iter().map(|order| {
            let OrderBy::Metric { children: path, metric } = &order.by else { return Vec::new() };
            memory::check_room_for(groups.len() * size_of::<f64>());
            let each = groups.iter().inspect(|_| output.deadline.tick());
            each.map(|group| self.buckets.children.metric(group.id, path, *metric)).collect()
        }));
        let compare = |&left: &usize, &right: &usize| {
            let by_each = self.order.iter().zip(&metrics).map(|(BucketOrder { by, descending }, metrics)| {
                let ascending = match by {
                    OrderBy::Count => groups[left].count.cmp(&groups[right].count),
                    OrderBy::Key => groups[left].key.cmp(&groups[right].key),
                    OrderBy::Metric { .. } => match metrics[left].partial_cmp(&metrics[right]) {
                        Some(order) => order,
                        // A bucket without the metric comes last in either direction.
                        None => return metrics[left].is_nan().cmp(&metrics[right].is_nan()),
                    },
                };
                if *descending { ascending.reverse() } else { ascending }
            });
            by_each.into_iter().find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        let mut positions = Vec::from_iter(0..groups.len());
        if self.size < positions.len() {
            positions.select_nth_unstable_by(self.size, compare);
            positions.truncate(self.size);
        }
        positions.sort_unstable_by(compare);
        positions
    }
}

impl<K: TermSource> Collector for Terms<K> {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.buckets.enter(segment, ordinal)
    }

    fn collect(&mut self, block: Block) {
        self.buckets.collect(block);
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        if !K::CAN_FORK {
            return None;
        }
        // Only the origin gives results, so a fork needs nothing that chooses among the buckets.
        let (order, all_keys, filter) = Default::default();
        Some(Box::new(Self { buckets: self.buckets.fork()?, order, all_keys, filter, ..*self }))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        self.buckets.merge(downcast::<Self>(fork).buckets, buckets);
    }

    fn result(&mut self, outer: Option<BucketId>, output: &mut Output) -> Result<AggregationResult> {
        let mut groups = self.buckets.groups_in(outer);
        self.buckets.keys.put_in_order(&mut groups);
        let counts = self.min_doc_count..=self.max_doc_count;
        groups.retain(|group| counts.contains(&group.count) && self.filter.accepts(group.key));
        self.add_empty_groups(&mut groups);
        let mut others = groups.iter().map(|group| group.count).sum();
        let mut buckets = Vec::new();
        for position in self.top_n(&groups, output) {
            let group = groups[position];
            others -= group.count;
            let key = self.buckets.keys.value_of(group.key)?;
            buckets.push(self.buckets.result(group, key, output)?);
        }
        Ok(AggregationResult::Terms { buckets, others })
    }

    fn lists_all_terms(&self) -> bool {
        self.min_doc_count == 0
    }
}
