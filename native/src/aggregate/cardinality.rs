//! The number of distinct values: counted, or else estimated by HyperLogLog.

use super::buckets::Keys;
use super::collector::{Block, BucketId, Collector, Context, Output, Renumbering, downcast};
use super::plan::{AggregationResult, Metric, OnField};
use super::term_keys::TermKeys;
use super::values::{TypedColumn, Values, all_columns};
use crate::error::Result;
use crate::memory;
use crate::number::Number;
use crate::query::columns::number_from_raw;
use datasketches::hll::{HllSketch, HllType};
use rustc_hash::FxHashSet;
use serde_json::Value;
use std::hash::{DefaultHasher, Hash, Hasher};
use tantivy::SegmentReader;
use tantivy::columnar::ColumnType;

/// 2^14 registers give an error of about 0.8%.
const SKETCH_PRECISION: u8 = 14;

pub fn collector(field: OnField, context: &Context, is_root: bool) -> Result<Box<dyn Collector>> {
    if context.estimates {
        return Ok(Box::new(Estimate {
            field,
            columns: Vec::new(),
            string_hashes: Vec::new(),
            loaded: Values::default(),
            sketches: Vec::new(),
        }));
    }
    let keys = TermKeys::new(field, context, false)?;
    let seen = match keys.dense_range().filter(|_| is_root) {
        Some(range) => Seen::Flags { min_key: range.start, flags: vec![false; range.count()] },
        None => Seen::Sets(Vec::new()),
    };
    Ok(Box::new(Count { keys, loaded: Values::default(), seen }))
}

#[derive(Clone)]
enum Seen {
    /// For the one bucket of the top level, a flag for each key from `min_key` on.
    Flags {
        min_key: u64,
        flags: Vec<bool>,
    },
    Sets(Vec<FxHashSet<u64>>),
}

#[derive(Clone)]
struct Count {
    keys: TermKeys,
    loaded: Values<u64>,
    seen: Seen,
}

impl Count {
    fn distinct(&self, bucket: Option<BucketId>) -> usize {
        match &self.seen {
            Seen::Flags { flags, .. } => flags.iter().filter(|&&flag| flag).count(),
            Seen::Sets(sets) => bucket.and_then(|bucket| sets.get(bucket as usize)).map_or(0, FxHashSet::len),
        }
    }
}

impl Collector for Count {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.keys.enter(segment, ordinal)
    }

    fn collect(&mut self, block: Block) {
        self.keys.load(block.docs, &mut self.loaded);
        match &mut self.seen {
            Seen::Flags { min_key, flags } => self.loaded.for_each(|_, key| flags[(key - *min_key) as usize] = true),
            Seen::Sets(sets) => {
                block.grow(sets, FxHashSet::default);
                self.loaded.for_each(|row, key| {
                    let set = &mut sets[block.bucket(row) as usize];
                    if set.len() == set.capacity() {
                        memory::check_room_for(2 * set.len() * size_of::<u64>());
                    }
                    set.insert(key);
                });
            }
        }
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(self.clone()))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        match (&mut self.seen, downcast::<Self>(fork).seen) {
            (Seen::Flags { flags, .. }, Seen::Flags { flags: forked, .. }) => {
                flags.iter_mut().zip(forked).for_each(|(flag, other)| *flag |= other);
            }
            (Seen::Sets(sets), Seen::Sets(forked)) => buckets.merge(sets, forked, FxHashSet::default, |set, other| {
                memory::check_room_for(2 * other.len() * size_of::<u64>());
                set.extend(other);
            }),
            _ => unreachable!("a fork counts as its origin does"),
        }
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        Ok(AggregationResult::Distinct { distinct: self.distinct(bucket) as u64, approximate: false })
    }

    fn metric(&mut self, bucket: Option<BucketId>, _: &[usize], _: Metric) -> f64 {
        self.distinct(bucket) as f64
    }
}

/// HyperLogLog over hashes of the values. It needs no global ordinals, only one segment's hashes at a time.
struct Estimate {
    field: OnField,
    columns: Vec<TypedColumn>,
    /// By the segment's ordinals.
    string_hashes: Vec<u64>,
    loaded: Values<u64>,
    sketches: Vec<HllSketch>,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Estimate {
    fn distinct(&self, bucket: Option<BucketId>) -> f64 {
        bucket.and_then(|bucket| self.sketches.get(bucket as usize)).map_or(0.0, |sketch| sketch.estimate().round())
    }
}

impl Collector for Estimate {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.columns = all_columns(segment, &self.field.target)?;
        self.string_hashes.clear();
        if let Some(strings) = segment.fast_fields().str(&self.field.target.column())? {
            memory::reserve(&mut self.string_hashes, strings.num_terms());
            let mut terms = strings.dictionary().stream()?;
            while let Some((term, _)) = terms.next() {
                self.string_hashes.push(hash(term));
            }
        }
        Ok(())
    }

    fn collect(&mut self, block: Block) {
        let new_sketch = || HllSketch::new(SKETCH_PRECISION, HllType::Hll6).expect("the precision is in range");
        block.grow(&mut self.sketches, new_sketch);
        let missing = self.field.missing.as_ref().map(|missing| match missing {
            Value::String(text) => hash(text.as_bytes()),
            Value::Bool(flag) => hash(flag),
            number => hash(Number::from_json(number).map_or(0, Number::sort_key)),
        });
        self.loaded.load(&self.columns, block.docs, missing, |kind, raw| match kind {
            ColumnType::Str => self.string_hashes[raw as usize],
            ColumnType::Bool => hash(raw == 1),
            _ => hash(number_from_raw(raw, kind).sort_key()),
        });
        self.loaded.for_each(|row, hash| self.sketches[block.bucket(row) as usize].update(hash));
    }

    fn result(&mut self, bucket: Option<BucketId>, _: &mut Output) -> Result<AggregationResult> {
        let distinct = self.distinct(bucket) as u64;
        Ok(AggregationResult::Distinct { distinct, approximate: distinct > 0 })
    }

    fn metric(&mut self, bucket: Option<BucketId>, _: &[usize], _: Metric) -> f64 {
        self.distinct(bucket)
    }
}
