//! One bucket for each interval that has documents. TypeScript adds the empty ones, for every engine alike.

use super::buckets::{Buckets, Keys};
use super::calendar::{Intervals, Rounding};
use super::collector::{Block, BucketId, Collector, Collectors, Context, Output, Renumbering, downcast};
use super::decimal_intervals::DecimalIntervals;
use super::plan::{AggregationResult, DateIntervals, HistogramOptions, Key, NumberIntervals, OnField};
use super::values::{TypedColumn, Values, as_double, number_columns, read_full};
use crate::error::Result;
use crate::number::Number;
use crate::query::plan::Target;
use crate::segment::reader::Reader;
use crate::segment::zone_map::{ZonedColumn, zone_end};
use std::ops::RangeInclusive;
use std::sync::Arc;
use tantivy::{DocId, SegmentReader, f64_to_u64, i64_to_u64, u64_to_f64, u64_to_i64};

/// With fewer matches in a zone of the zone map, computing its minimum and maximum costs more than it saves.
const MIN_DOCS_FOR_ZONE_MAP: usize = 16;

/// The position of each value's interval, counted from the one that starts at the offset.
#[derive(Clone)]
pub struct NumberKeys {
    target: Target,
    intervals: DecimalIntervals,
    missing: Option<f64>,
    columns: Vec<TypedColumn>,
}

impl NumberKeys {
    pub fn new(NumberIntervals { target, interval, offset, missing }: NumberIntervals) -> Self {
        Self { target, intervals: DecimalIntervals::new(interval, offset), missing, columns: Vec::new() }
    }
}

/// How a histogram's keys, as TypeScript has them, are held as `u64`s of the same order.
pub trait IntervalKeys: Keys {
    fn encode(key: f64) -> u64 {
        i64_to_u64(key as i64)
    }

    fn decode(key: u64) -> Number {
        Number::Integer(u64_to_i64(key).into())
    }
}

impl IntervalKeys for NumberKeys {
    fn encode(key: f64) -> u64 {
        f64_to_u64(key + 0.0)
    }

    fn decode(key: u64) -> Number {
        Number::Float(u64_to_f64(key))
    }
}

impl Keys for NumberKeys {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.columns = number_columns(segment, &self.target)?;
        Ok(())
    }

    fn load(&mut self, docs: &[DocId], keys: &mut Values<u64>) {
        let missing = self.missing.map(|missing| f64_to_u64(self.intervals.position(missing)));
        keys.load(&self.columns, docs, missing, |kind, raw| f64_to_u64(self.intervals.position(as_double(kind, raw))));
    }
}

/// The start of each date's interval.
#[derive(Clone)]
pub struct DateKeys {
    target: Target,
    intervals: Intervals,
    missing: Option<i64>,
    reader: Reader,
    columns: Vec<TypedColumn>,
    /// Set if each document of the segment has exactly one date.
    full_column: Option<Arc<ZonedColumn>>,
    dates: Vec<u64>,
}

impl IntervalKeys for DateKeys {}

impl DateKeys {
    pub fn new(DateIntervals { slot, rounding, offset, missing }: DateIntervals, context: &Context) -> Result<Self> {
        Ok(Self {
            target: Target { slot, path: None },
            intervals: Intervals::new(Rounding::new(rounding)?, offset),
            missing,
            reader: context.builder.reader.clone(),
            columns: Vec::new(),
            full_column: None,
            dates: Vec::new(),
        })
    }

    /// `docs` lie in one zone of the zone map. Logs arrive in time order, so a zone's minimum and maximum mostly share
    /// an interval, and its dates need not be read.
    fn load_zone(&mut self, column: &ZonedColumn, docs: &[DocId], starts: &mut Vec<u64>) {
        if docs.len() >= MIN_DOCS_FOR_ZONE_MAP {
            let zone = column.zone_of(docs[0]);
            let (start, same_interval) = self.intervals.around(u64_to_i64(zone.min));
            if same_interval.contains(&u64_to_i64(zone.max)) {
                starts.resize(starts.len() + docs.len(), i64_to_u64(start));
                return;
            }
        }
        read_full(&column.column, docs, &mut self.dates);
        let mut last = (0, 0..0);
        starts.extend(self.dates.iter().map(|&raw| {
            let at = u64_to_i64(raw);
            if !last.1.contains(&at) {
                last = self.intervals.around(at);
            }
            i64_to_u64(last.0)
        }));
    }
}

impl Keys for DateKeys {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.full_column = self.reader.numbers(segment, &self.target.slot)?.filter(|column| column.is_full());
        self.columns = if self.full_column.is_some() { Vec::new() } else { number_columns(segment, &self.target)? };
        Ok(())
    }

    fn load(&mut self, mut docs: &[DocId], keys: &mut Values<u64>) {
        let Some(column) = self.full_column.clone() else {
            let mut key_of = |at: i64| i64_to_u64(self.intervals.around(at).0);
            return keys.load(&self.columns, docs, self.missing.map(&mut key_of), |_, raw| key_of(u64_to_i64(raw)));
        };
        keys.clear();
        while let [first, ..] = *docs {
            let (in_zone, later) = docs.split_at(docs.partition_point(|&doc| doc < zone_end(first)));
            self.load_zone(&column, in_zone, &mut keys.values);
            docs = later;
        }
    }
}

/// The last of some instants that is not after each date.
#[derive(Clone)]
pub struct EdgeKeys {
    field: OnField,
    edges: Arc<[i64]>,
    columns: Vec<TypedColumn>,
}

impl EdgeKeys {
    pub fn new(field: OnField, edges: Vec<i64>) -> Self {
        Self { field, edges: edges.into(), columns: Vec::new() }
    }
}

impl IntervalKeys for EdgeKeys {}

impl Keys for EdgeKeys {
    fn enter(&mut self, segment: &SegmentReader, _: usize) -> Result<()> {
        self.columns = number_columns(segment, &self.field.target)?;
        Ok(())
    }

    fn load(&mut self, docs: &[DocId], keys: &mut Values<u64>) {
        let edges = &self.edges;
        let key_of = |at: i64| i64_to_u64(edges[edges.partition_point(|&edge| edge <= at).saturating_sub(1)]);
        let missing = self.field.missing.as_ref().and_then(|missing| missing.as_i64()).map(key_of);
        keys.load(&self.columns, docs, missing, |_, raw| key_of(u64_to_i64(raw)));
    }
}

/// Only the keys within a histogram's hard bounds, if it has any.
#[derive(Clone)]
struct Bounded<K>(K, Option<RangeInclusive<u64>>);

impl<K: Keys> Keys for Bounded<K> {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.0.enter(segment, ordinal)
    }

    fn load(&mut self, docs: &[DocId], keys: &mut Values<u64>) {
        self.0.load(docs, keys);
        if let Some(bounds) = &self.1 {
            keys.retain(|key| bounds.contains(&key));
        }
    }
}

struct Histogram<K> {
    buckets: Buckets<Bounded<K>>,
    min_doc_count: u64,
}

pub fn collector<K: IntervalKeys>(
    keys: K,
    HistogramOptions { min_doc_count, min_key, max_key }: HistogramOptions,
    children: Collectors,
    context: &Context,
) -> Box<dyn Collector> {
    let bounds = min_key.or(max_key).map(|_| min_key.map_or(0, K::encode)..=max_key.map_or(u64::MAX, K::encode));
    let buckets = Buckets::new(Bounded(keys, bounds), children, false, context.builder.deadline);
    Box::new(Histogram { buckets, min_doc_count })
}

impl<K: IntervalKeys> Collector for Histogram<K> {
    fn enter(&mut self, segment: &SegmentReader, ordinal: usize) -> Result<()> {
        self.buckets.enter(segment, ordinal)
    }

    fn collect(&mut self, block: Block) {
        self.buckets.collect(block);
    }

    fn fork(&self) -> Option<Box<dyn Collector>> {
        Some(Box::new(Self { buckets: self.buckets.fork()?, ..*self }))
    }

    fn merge(&mut self, fork: Box<dyn Collector>, buckets: Renumbering) {
        self.buckets.merge(downcast::<Self>(fork).buckets, buckets);
    }

    fn result(&mut self, outer: Option<BucketId>, output: &mut Output) -> Result<AggregationResult> {
        let mut buckets = Vec::new();
        for group in self.buckets.groups_in(outer).into_iter().filter(|group| group.count >= self.min_doc_count) {
            buckets.push(self.buckets.result(group, Key::Number(K::decode(group.key)), output)?);
        }
        let mut empty_children = None;
        if self.lists_all_terms() {
            // TypeScript copies these into each empty bucket that it adds, and counts them against the limit then.
            let mut unlimited = Output { buckets_left: usize::MAX, deadline: output.deadline };
            empty_children = Some(self.buckets.children.results(None, &mut unlimited)?);
        }
        Ok(AggregationResult::Buckets { buckets, empty_children })
    }

    fn lists_all_terms(&self) -> bool {
        self.min_doc_count == 0 && self.buckets.children.lists_all_terms()
    }
}
